//! The formats whose events are maps: JSON Lines, a JSON array and EDN.

use super::cursor::{Cursor, Parse};
use super::fields::Fields;
use super::{BYTE_ORDER_MARK, Item, Parsed, edn, event, json, too_long};
use crate::{Format, limits};

pub(super) fn parse(format: Format, block: &[u8], is_last: bool, parsed: &mut Parsed) -> Parse<()> {
    let mut cursor = Cursor::new(block);
    loop {
        // Events are all maps, so commas between them carry nothing and may as well be missing.
        cursor.take_while(|byte| byte.is_ascii_whitespace() || byte == b',');
        parsed.lines += memchr::memchr_iter(b'\n', cursor.since(parsed.consumed)).count() as u32;
        parsed.consumed = cursor.offset();
        if cursor.at_end() {
            return Ok(());
        }

        let mut fields = Fields::default();
        let form = next_form(format, &mut cursor, &mut fields);
        if cursor.offset() - parsed.consumed > limits::EVENT_BYTES {
            return Err(too_long());
        }
        let item = match form {
            Ok(Form::Event) => event::interpret(&fields, &mut parsed.symbols)?,
            Ok(Form::Bracket(bracket)) => Item::Bracket(bracket),
            Ok(Form::Filler) if is_last || !cursor.at_end() => continue,
            Err(cause) if !cursor.at_end() => return Err(cause),
            Ok(Form::Filler) | Err(_) => return Ok(()),
        };
        parsed.items.push((parsed.lines, item));
    }
}

enum Form {
    Event,
    Bracket(u8),
    Filler,
}

fn next_form<'a>(format: Format, cursor: &mut Cursor<'a>, fields: &mut Fields<'a>) -> Parse<Form> {
    match (format, cursor.rest()) {
        (Format::JsonArray | Format::Edn, &[bracket @ (b'[' | b']'), ..])
        | (Format::Edn, &[bracket @ (b'(' | b')'), ..]) => {
            cursor.advance(1);
            Ok(Form::Bracket(bracket))
        }
        // Files that were joined keep their marks.
        (_, rest) if rest.starts_with(BYTE_ORDER_MARK) => {
            cursor.advance(BYTE_ORDER_MARK.len());
            Ok(Form::Filler)
        }
        // Part of a mark, or the zeros that a file system may show for the last write before a crash.
        (_, rest) if BYTE_ORDER_MARK.starts_with(rest) || rest.iter().all(|&byte| byte == 0) => {
            cursor.advance(rest.len());
            Err("expected an event".to_owned())
        }
        (Format::Edn, _) if edn::skip_comment(cursor)? => Ok(Form::Filler),
        (Format::Edn, _) => edn::event(cursor, fields).map(|()| Form::Event),
        _ => json::event(cursor, fields).map(|()| Form::Event),
    }
}
