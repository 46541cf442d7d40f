//! EDN syntax, with the extras that Clojure prints: records, objects, regular expressions and vars.

use super::cursor::{Cursor, Parse};
use super::datum::Datum;
use super::datum::Members;

pub(super) fn event<'a>(cursor: &mut Cursor<'a>, fields: &mut impl Members<'a>) -> Parse<()> {
    if cursor.eat(b'#') {
        token(cursor);
        skip_filler(cursor)?;
    }
    if !cursor.eat(b'{') {
        return Err(cursor.expected("an event in the form of an EDN map"));
    }
    entries(cursor, |name, value, source| {
        match name.text() {
            Some(name) => fields.set(name, value, source),
            // Most likely a value was left out, and names and values have changed places.
            None => return Err("a field's name must be a keyword".to_owned()),
        }
        Ok(())
    })
}

/// Reads an event such as `[0 :invoke :write 5]`, which has the columns of `history.txt`.
pub(super) fn vector_event<'a>(cursor: &mut Cursor<'a>, fields: &mut impl Members<'a>) -> Parse<()> {
    cursor.advance(1);
    let mut names = ["process", "type", "f", "value", "error"].into_iter();
    loop {
        skip_filler(cursor)?;
        if cursor.eat(b']') {
            return Ok(());
        }
        let name =
            names.next().ok_or_else(|| cursor.expected("`]` after process, type, f, value and error"))?;
        let start = cursor.offset();
        let value = datum(cursor)?;
        // It could as well be a time.
        if name == "error" && !cursor.at_end() && matches!(value, Datum::Integer(_) | Datum::Number(_)) {
            return Err(
                "a number follows the value of an event in a vector; write events with times as maps"
                    .to_owned(),
            );
        }
        fields.set(name.as_bytes(), value, cursor.since(start));
    }
}

/// Skips whitespace, commas, comments, and forms discarded with `#_`.
fn skip_filler(cursor: &mut Cursor) -> Parse<()> {
    loop {
        cursor.take_while(|byte| byte.is_ascii_whitespace() || byte == b',');
        if !skip_comment(cursor)? {
            return Ok(());
        }
    }
}

/// Skips one comment or discarded form, and says whether there was one.
pub(super) fn skip_comment(cursor: &mut Cursor) -> Parse<bool> {
    match cursor.rest() {
        [b';', ..] => {
            cursor.take_while(|byte| byte != b'\n');
        }
        [b'#', b'_', ..] => {
            cursor.advance(2);
            cursor.nested(datum)?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

pub(super) fn datum<'a>(cursor: &mut Cursor<'a>) -> Parse<Datum<'a>> {
    skip_filler(cursor)?;
    if cursor.eat(b':') {
        Ok(Datum::Text(token(cursor).into()))
    } else if cursor.eat(b'"') {
        cursor.string(true).map(Datum::Text)
    } else if cursor.eat(b'[') {
        items(cursor, b']').map(Datum::List)
    } else if cursor.eat(b'(') {
        items(cursor, b')').map(Datum::List)
    } else if cursor.eat(b'{') {
        let mut pairs = Vec::new();
        cursor.nested(|cursor| {
            entries(cursor, |name, value, _| {
                pairs.push((name, value));
                Ok(())
            })
        })?;
        Ok(Datum::Map(pairs))
    } else if cursor.eat(b'#') {
        cursor.nested(dispatch)
    } else if cursor.eat(b'\\') {
        // A character, which may itself be a delimiter.
        let start = cursor.offset();
        cursor.advance(1);
        token(cursor);
        Ok(Datum::Text(cursor.since(start).into()))
    } else {
        match token(cursor) {
            b"" => Err(cursor.expected("an EDN value")),
            b"nil" => Ok(Datum::Nil),
            word => {
                let without_precision = word.strip_suffix(b"N").or(word.strip_suffix(b"M")).unwrap_or(word);
                Ok(Datum::number(without_precision).unwrap_or(Datum::Text(word.into())))
            }
        }
    }
}

/// Reads what follows a `#`. A tagged form stands for the form itself.
fn dispatch<'a>(cursor: &mut Cursor<'a>) -> Parse<Datum<'a>> {
    if cursor.eat(b'{') {
        items(cursor, b'}').map(Datum::Set)
    } else if cursor.eat(b'"') {
        regular_expression(cursor)
    } else if cursor.eat(b'#') || cursor.eat(b'\'') {
        Ok(Datum::Text(token(cursor).into()))
    } else {
        token(cursor);
        datum(cursor)
    }
}

fn regular_expression<'a>(cursor: &mut Cursor<'a>) -> Parse<Datum<'a>> {
    let start = cursor.offset();
    while cursor.peek().ok_or("a regular expression has no closing quote")? != b'"' {
        cursor.eat(b'\\');
        cursor.advance(1);
    }
    let pattern = cursor.since(start);
    cursor.advance(1);
    Ok(Datum::Text(pattern.into()))
}

fn items<'a>(cursor: &mut Cursor<'a>, close: u8) -> Parse<Vec<Datum<'a>>> {
    cursor.nested(|cursor| {
        let mut items = Vec::new();
        loop {
            skip_filler(cursor)?;
            if cursor.eat(close) {
                return Ok(items);
            }
            items.push(datum(cursor)?);
        }
    })
}

/// Reads the rest of a map, and passes on each entry's name, value and the value's source text.
fn entries<'a>(
    cursor: &mut Cursor<'a>,
    mut visit: impl FnMut(Datum<'a>, Datum<'a>, &'a [u8]) -> Parse<()>,
) -> Parse<()> {
    loop {
        skip_filler(cursor)?;
        if cursor.eat(b'}') {
            return Ok(());
        }
        let name = datum(cursor)?;
        skip_filler(cursor)?;
        let start = cursor.offset();
        let value = datum(cursor)?;
        visit(name, value, cursor.since(start))?;
    }
}

fn token<'a>(cursor: &mut Cursor<'a>) -> &'a [u8] {
    cursor.take_while(|byte| {
        byte > b' ' && !matches!(byte, b',' | b';' | b'"' | b'(' | b')' | b'[' | b']' | b'{' | b'}')
    })
}
