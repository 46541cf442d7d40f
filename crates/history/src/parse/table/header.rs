//! Finds the row that names the columns of a table, below any title.

use super::rows::Rows;
use crate::error::{Refusal, excerpt};
use crate::parse::Aliases;
use crate::parse::names::Role;
use crate::parse::record::found_and_needed;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// How many lines with text may stand above the header.
const TITLE_LINES: usize = 50;

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(super) separator: u8,
    /// Under our names for them.
    pub(super) columns: Vec<(Box<[u8]>, Option<Role>)>,
    /// As the file has them.
    pub(super) names: Vec<Box<[u8]>>,
    /// Its line, from 1.
    pub line: u32,
    /// The bytes up to the first row of operations.
    pub length: usize,
}

impl Header {
    /// The first line that names every column that is needed or, failing that, the one that names most.
    pub(crate) fn find(head: &[u8], aliases: &Aliases) -> Option<Self> {
        let mut readers = SEPARATORS.map(|separator| (separator, Rows::new(separator)));
        let mut best: Option<Self> = None;
        let (mut length, mut titles) = (0, 0);
        for (text, line) in head.split_inclusive(|&byte| byte == b'\n').zip(1..) {
            length += text.len();
            if matches!(text.trim_ascii(), [] | [b'{', ..]) {
                continue;
            }
            for (separator, rows) in &mut readers {
                if rows.read(text, true).is_none() {
                    continue;
                }
                let ours = rows.cells().map(|name| aliases.field(b"", name));
                let columns = ours.map(|name| (name.into(), Role::of(name))).collect();
                let names = rows.cells().map(Into::into).collect();
                let header = Self { separator: *separator, columns, names, line, length };
                if header.missing().is_none() {
                    return Some(header);
                }
                if header.known() > best.as_ref().map_or(0, Self::known) && header.columns.len() > 1 {
                    best = Some(header);
                }
            }
            titles += 1;
            if titles > TITLE_LINES {
                break;
            }
        }
        best
    }

    fn known(&self) -> usize {
        self.columns.iter().filter(|(_, role)| role.is_some()).count()
    }

    fn has(&self, roles: &[Role]) -> bool {
        self.columns.iter().any(|(_, role)| role.is_some_and(|role| roles.contains(&role)))
    }

    /// Whether each row is an invocation or a completion, and not a whole operation.
    pub(crate) fn has_events(&self) -> bool {
        self.has(&[Role::Type, Role::Status])
            && self.has(&[Role::Function])
            && self.has(&[Role::Process])
            && !self.has(&[Role::Start, Role::End])
    }

    /// The first needed column that it lacks.
    pub(crate) fn missing(&self) -> Option<&'static str> {
        let needed: [(_, &[Role]); 3] = [
            ("op", &[Role::Function, Role::Type]),
            ("start", &[Role::Start]),
            ("end", &[Role::End, Role::Duration]),
        ];
        needed.into_iter().find(|(_, roles)| !self.has(roles) && !self.has_events()).map(|(name, _)| name)
    }

    pub(crate) fn check(self) -> Result<Self, Refusal> {
        let Some(missing) = self.missing() else { return Ok(self) };
        let cause = format!("expected a history, but the table has no column for the {missing}");
        Err(Refusal::at(self.line, found_and_needed(&cause, self.names.iter().map(|name| excerpt(name)))))
    }
}
