//! The fields of one record, sorted by what they are for.

use super::outcome;
use crate::error::excerpt;
use crate::parse::cursor::Parse;
use crate::parse::datum::Datum;
use crate::parse::names::Role;
use crate::{Vocabulary, parse::attributes};

/// One field of a record.
#[derive(Clone, Copy)]
pub(in crate::parse) struct Member<'r> {
    pub name: &'r [u8],
    pub role: Option<Role>,
    pub datum: &'r Datum<'r>,
}

impl<'r> Member<'r> {
    pub(in crate::parse) fn new(name: &'r [u8], datum: &'r Datum<'r>) -> Self {
        Self { name, role: Role::of(name), datum }
    }

    /// Whether it is neither nil nor an empty cell.
    pub(super) fn is_filled(&self) -> bool {
        !matches!(self.datum, Datum::Nil | Datum::Blank)
    }

    /// A sentence about it.
    pub(super) fn refusal(&self, cause: &str) -> String {
        format!("the {} `{}` {cause}", excerpt(self.name.trim_ascii()), self.datum.excerpt())
    }

    fn inner(&self) -> Option<impl Iterator<Item = Member<'r>> + use<'r>> {
        let Datum::Map(entries) = self.datum else { return None };
        Some(entries.iter().map(|(name, datum)| Member::new(name.text().unwrap_or_default(), datum)))
    }
}

pub(in crate::parse) struct Members<'r> {
    all: &'r [Member<'r>],
    pub unknown: Vec<Member<'r>>,
    by_role: [Option<Member<'r>>; Role::COUNT],
}

impl<'r> Members<'r> {
    /// Takes the fields inside Porcupine's `input` and `output` as the record's own.
    pub(in crate::parse) fn new(all: &'r [Member<'r>], vocabulary: Option<&Vocabulary>) -> Parse<Self> {
        let mut members = Self { all, unknown: Vec::new(), by_role: [None; Role::COUNT] };
        for member in all {
            match (member.role, member.inner()) {
                (Some(Role::Input), Some(inner)) => {
                    for member in inner {
                        let role =
                            member.role.map(|role| if role == Role::Value { Role::Input } else { role });
                        members.add(role, member)?;
                    }
                }
                (Some(Role::Output), Some(inner)) => {
                    for member in inner {
                        let role = match member.role {
                            Some(Role::Value) => Some(Role::Returned),
                            // A response that repeats the request adds nothing to it.
                            Some(Role::Key | Role::Function | Role::Type | Role::Process) => {
                                Some(Role::Unused)
                            }
                            role => role,
                        };
                        members.add(role, member)?;
                    }
                }
                (role, _) => members.add(role, *member)?,
            }
        }
        members.unknown.retain(|member| !attributes::is_known(member.name, vocabulary));
        Ok(members)
    }

    fn add(&mut self, role: Option<Role>, member: Member<'r>) -> Parse<()> {
        let role = match role {
            Some(Role::Unused | Role::History) => return Ok(()),
            Some(Role::Time) if self.has_own(Role::Start) => return Ok(()),
            Some(Role::Duration) if self.has_own(Role::End) || !self.has_own(Role::Start) => return Ok(()),
            Some(Role::Type) if outcome::is_word(member.datum) => Role::Status,
            Some(Role::Type) => Role::Function,
            Some(role) => role,
            None => {
                self.unknown.push(member);
                return Ok(());
            }
        };
        match self.by_role[role as usize].replace(member) {
            Some(other) if other.name == member.name => {
                Err(format!("the field `{}` is given twice", excerpt(member.name)))
            }
            Some(other) => Err(self.ambiguous(&other, &member)),
            None => Ok(()),
        }
    }

    /// Whether it has such a field outside its `input` and `output`.
    pub(in crate::parse) fn has_own(&self, role: Role) -> bool {
        self.all.iter().any(|member| member.role == Some(role))
    }

    pub(in crate::parse) fn get(&self, role: Role) -> Option<Member<'r>> {
        self.by_role[role as usize]
    }

    pub(in crate::parse) fn filled(&self, role: Role) -> Option<Member<'r>> {
        self.get(role).filter(Member::is_filled)
    }

    pub(super) fn ambiguous(&self, one: &Member, other: &Member) -> String {
        let (one, other) = (excerpt(one.name), excerpt(other.name));
        self.refusal(&format!(
            "`{one}` and `{other}` could mean the same, so leave one out with `--field ignore=NAME`"
        ))
    }

    pub(super) fn refusal(&self, cause: &str) -> String {
        let names = self.all.iter().flat_map(|member| match member.inner() {
            Some(inner) => {
                inner.map(|inner| format!("{}.{}", excerpt(member.name), excerpt(inner.name))).collect()
            }
            None => vec![excerpt(member.name)],
        });
        found_and_needed(cause, names)
    }
}

pub(crate) fn found_and_needed(cause: &str, names: impl Iterator<Item = String>) -> String {
    const MOST: usize = 20;

    let mut names: Vec<String> = names.filter(|name| !name.is_empty()).take(MOST + 1).collect();
    if let Some(last) = names.get_mut(MOST) {
        *last = "…".to_owned();
    }
    format!(
        "{cause}. Fields found: {}. Fields needed: op, value, start and end for an operation, with client \
         and key if there are several; or type, f, process and value for an event. Give a field one of these names \
         as in `--field start=NAME`",
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    )
}
