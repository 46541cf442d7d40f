//! A map around a whole history, such as `{"name": "run 3", "history": […]}`.

use super::cursor::{Cursor, Parse};
use super::names::Role;
use super::{Aliases, edn, json};
use crate::Format;

/// Offsets in the file.
#[derive(Clone, Copy)]
pub(crate) struct Opening {
    /// Just after the opening brace.
    pub members: usize,
    /// Of the bracket before the first event.
    pub history: usize,
}

pub(crate) fn find(format: Format, head: &[u8], aliases: &Aliases) -> Option<Opening> {
    let mut cursor = Cursor::new(head);
    cursor.skip_whitespace();
    let members = cursor.eat(b'{').then(|| cursor.offset())?;
    loop {
        cursor.take_while(|byte| byte.is_ascii_whitespace() || byte == b',');
        if member(format, &mut cursor, aliases).ok()?.is_none() {
            return Some(Opening { members, history: cursor.offset() });
        }
    }
}

/// Passes over one member, and gives its name. Of the history it passes over only the name, and gives `None`.
pub(super) fn member(format: Format, cursor: &mut Cursor, aliases: &Aliases) -> Parse<Option<Vec<u8>>> {
    let datum = if format == Format::Edn { edn::datum } else { json::datum };
    let name = datum(cursor)?.text().ok_or("expected the name of a field")?.to_vec();
    cursor.skip_whitespace();
    if format != Format::Edn && !cursor.eat(b':') {
        return Err(cursor.expected("`:` after the field name"));
    }
    cursor.skip_whitespace();
    let holds_maps = matches!(cursor.rest(), [b'[' | b'(', rest @ ..]
        if matches!(rest.trim_ascii_start(), [b'{' | b'#', ..]));
    if holds_maps && Role::of(aliases.field(b"", &name)) == Some(Role::History) {
        return Ok(None);
    }
    datum(cursor).map(|_| Some(name))
}
