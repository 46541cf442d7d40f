//! The fields of one event, whatever syntax they came in.

use super::datum::Datum;
use crate::error::{excerpt, shorten};
use crate::limits;

#[derive(Clone, Debug)]
pub(super) struct Field<'a> {
    pub datum: Datum<'a>,
    /// Empty if it is not known.
    pub source: &'a [u8],
}

impl Field<'_> {
    pub(super) fn quoted(&self) -> String {
        format!("`{}`", if self.source.is_empty() { self.datum.excerpt() } else { excerpt(self.source) })
    }

    /// The field as text to show, unless it is nil.
    pub(super) fn remark(&self) -> Option<String> {
        match (&self.datum, self.source) {
            (Datum::Nil | Datum::Blank, _) => None,
            (Datum::Text(text), _) => Some(remark(text)),
            (datum, []) => Some(datum.excerpt()),
            (_, source) => Some(remark(source)),
        }
    }
}

pub(super) fn remark(text: &[u8]) -> String {
    shorten(text, limits::REMARK_BYTES)
}

#[derive(Debug, Default)]
pub(super) struct Fields<'a> {
    pub kind: Option<Field<'a>>,
    pub function: Option<Field<'a>>,
    pub process: Option<Field<'a>>,
    pub key: Option<Field<'a>>,
    pub value: Option<Field<'a>>,
    pub time: Option<Field<'a>>,
    pub node: Option<Field<'a>>,
    pub error: Option<Field<'a>>,
    /// Whether it has an `index`, as Jepsen's events do.
    pub indexed: bool,
    /// The name of a field that was given twice.
    pub repeated: Option<String>,
    /// The fields under any but Jepsen's names.
    pub others: Vec<(Vec<u8>, Datum<'a>)>,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(super) fn set(&mut self, name: &[u8], datum: Datum<'a>, source: &'a [u8]) {
        // Called through `lookup`, the match on the exact name would not be inlined.
        let slot = match Name::of(name).or_else(|| lookup(name, Name::of)) {
            Some(Name::Type) => &mut self.kind,
            Some(Name::F) => &mut self.function,
            Some(Name::Process) => &mut self.process,
            Some(Name::Key) => &mut self.key,
            Some(Name::Value) => &mut self.value,
            Some(Name::Time) => &mut self.time,
            Some(Name::Node) => &mut self.node,
            Some(Name::Error) => &mut self.error,
            Some(Name::Index) => return self.indexed = true,
            None => return self.others.push((name.to_vec(), datum)),
        };
        match slot {
            None => *slot = Some(Field { datum, source }),
            Some(_) => self.repeated = Some(excerpt(name)),
        }
    }
}

enum Name {
    Type,
    F,
    Process,
    Key,
    Value,
    Time,
    Node,
    Error,
    Index,
}

impl Name {
    #[inline(always)]
    fn of(word: &[u8]) -> Option<Self> {
        Some(match word {
            b"type" => Self::Type,
            b"f" => Self::F,
            b"process" => Self::Process,
            b"key" => Self::Key,
            b"value" => Self::Value,
            b"time" => Self::Time,
            b"node" => Self::Node,
            b"error" => Self::Error,
            b"index" => Self::Index,
            _ => return None,
        })
    }
}

/// Looks a word up as it stands or, failing that, without regard to case, padding and a leading colon.
#[inline]
pub(super) fn lookup<T>(word: &[u8], meaning: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    meaning(word).or_else(|| {
        let word = word.trim_ascii();
        let word = word.strip_prefix(b":").unwrap_or(word);
        let mut buffer = [0; 16];
        let folded = buffer.get_mut(..word.len())?;
        folded.copy_from_slice(word);
        folded.make_ascii_lowercase();
        meaning(folded)
    })
}
