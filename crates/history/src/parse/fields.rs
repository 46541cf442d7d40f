//! The fields of one event, whatever syntax they came in.

use super::datum::Datum;
use crate::error::{excerpt, shorten};
use crate::limits;

#[derive(Debug)]
pub(super) struct Field<'a> {
    pub datum: Datum<'a>,
    pub source: &'a [u8],
}

impl Field<'_> {
    pub(super) fn quoted(&self) -> String {
        format!("`{}`", excerpt(self.source))
    }

    /// The field as text to show, unless it is nil.
    pub(super) fn remark(&self) -> Option<String> {
        (self.datum != Datum::Nil).then(|| remark(self.datum.text().unwrap_or(self.source)))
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
    /// The name of a field that was given twice.
    pub repeated: Option<String>,
}

impl<'a> Fields<'a> {
    /// Keeps a field that has a meaning, and ignores any other.
    #[inline]
    pub(super) fn set(&mut self, name: &[u8], datum: Datum<'a>, source: &'a [u8]) {
        let Some(slot) = lookup(name, slot_named) else { return };
        if slot(self).replace(Field { datum, source }).is_some() {
            self.repeated = Some(excerpt(name));
        }
    }
}

type Slot = for<'f, 'a> fn(&'f mut Fields<'a>) -> &'f mut Option<Field<'a>>;

#[inline]
fn slot_named(name: &[u8]) -> Option<Slot> {
    Some(match name {
        b"type" => |fields| &mut fields.kind,
        b"f" => |fields| &mut fields.function,
        b"process" => |fields| &mut fields.process,
        b"key" => |fields| &mut fields.key,
        b"value" => |fields| &mut fields.value,
        b"time" => |fields| &mut fields.time,
        b"node" => |fields| &mut fields.node,
        b"error" => |fields| &mut fields.error,
        _ => return None,
    })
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
