//! JSON syntax.
//!
//! A general JSON library would round `1.7000000000000001e18` and could not say that an event merely
//! goes on in the next block.

use super::cursor::{Cursor, Parse};
use super::datum::Datum;
use super::datum::Members;
use crate::error::excerpt;

pub(super) fn event<'a>(cursor: &mut Cursor<'a>, fields: &mut impl Members<'a>) -> Parse<()> {
    if !cursor.eat(b'{') {
        return Err(cursor.expected("an event in the form of a JSON object"));
    }
    members(
        cursor,
        #[inline(always)]
        |name, value, source| fields.set(name, value, source),
    )
}

/// Reads the rest of an object, and passes on each member's name, value and the value's source text.
#[inline]
fn members<'a>(cursor: &mut Cursor<'a>, mut visit: impl FnMut(&[u8], Datum<'a>, &'a [u8])) -> Parse<()> {
    sequence(cursor, b'}', |cursor| {
        let escaped;
        let name = if let Some(name) = cursor.plain_string() {
            name
        } else if cursor.eat(b'"') {
            escaped = cursor.string(false)?;
            &escaped
        } else {
            return Err(cursor.expected("a field name in double quotes"));
        };
        cursor.skip_whitespace();
        if !cursor.eat(b':') {
            return Err(cursor.expected("`:` after the field name"));
        }
        cursor.skip_whitespace();
        let start = cursor.offset();
        // Nearly every value is one of the first two. Keeping them out of a `Result` saves a copy that
        // stalls the processor.
        if let Some(text) = cursor.plain_string() {
            visit(name, Datum::Text(text.into()), cursor.since(start));
        } else if let Some(number) = cursor.plain_integer() {
            visit(name, Datum::Integer(number), cursor.since(start));
        } else {
            let value = datum(cursor)?;
            visit(name, value, cursor.since(start));
        }
        Ok(())
    })
}

#[inline]
fn sequence<'a>(
    cursor: &mut Cursor<'a>,
    close: u8,
    mut element: impl FnMut(&mut Cursor<'a>) -> Parse<()>,
) -> Parse<()> {
    cursor.skip_whitespace();
    if cursor.eat(close) {
        return Ok(());
    }
    loop {
        element(cursor)?;
        cursor.skip_whitespace();
        if cursor.eat(close) {
            return Ok(());
        }
        if !cursor.eat(b',') {
            return Err(cursor.expected(&format!("`,` or `{}`", char::from(close))));
        }
        cursor.skip_whitespace();
    }
}

#[inline]
pub(super) fn datum<'a>(cursor: &mut Cursor<'a>) -> Parse<Datum<'a>> {
    if cursor.eat(b'"') {
        return cursor.string(false).map(Datum::Text);
    }
    match cursor.take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.')) {
        b"" => cursor.nested(collection),
        // Python writes `NaN` for what a table lacks.
        b"null" | b"NaN" => Ok(Datum::Nil),
        word @ (b"true" | b"false") => Ok(Datum::Text(word.into())),
        word => Datum::number(word).ok_or_else(|| format!("`{}` is not a JSON value", excerpt(word))),
    }
}

fn collection<'a>(cursor: &mut Cursor<'a>) -> Parse<Datum<'a>> {
    if cursor.eat(b'[') {
        let mut items = Vec::new();
        sequence(cursor, b']', |cursor| datum(cursor).map(|item| items.push(item)))?;
        Ok(Datum::List(items))
    } else if cursor.eat(b'{') {
        let mut entries = Vec::new();
        members(cursor, |name, value, _| entries.push((Datum::Text(name.to_vec().into()), value)))?;
        Ok(Datum::Map(entries))
    } else {
        Err(cursor.expected("a JSON value"))
    }
}
