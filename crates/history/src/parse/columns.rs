//! The formats whose events are lines of columns: `history.txt` and `jepsen.log`.

use memchr::memmem;

use super::cursor::{Cursor, Parse};
use super::datum::Datum;
use super::fields::{Field, Fields};
use super::{BYTE_ORDER_MARK, Item, Parsed, edn, event, too_long};
use crate::error::excerpt;
use crate::{Format, limits};

pub(super) fn parse(format: Format, block: &[u8], is_last: bool, parsed: &mut Parsed) -> Parse<()> {
    let jepsen = memmem::Finder::new("jepsen.");
    while parsed.consumed < block.len() {
        let rest = &block[parsed.consumed..];
        let end = memchr::memchr(b'\n', rest);
        if end.is_none() && !is_last {
            break;
        }
        let length = end.map_or(rest.len(), |end| end + 1);
        if length > limits::EVENT_BYTES {
            return Err(too_long());
        }
        let line = &rest[..length];
        let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii();
        let item = match format {
            _ if line.is_empty() => Ok(None),
            Format::Log if is_json_log(line) => json_log_line(line, &jepsen, parsed),
            Format::Log => log_line(line, &jepsen, parsed),
            _ if starts_with_event(line) => event(line, parsed).map(Some),
            _ => Ok(Some(Item::Stray(excerpt(line)))),
        };
        match item {
            Ok(item) => parsed.items.extend(item.map(|item| (parsed.lines, item))),
            // Left unconsumed, it is reported as a torn last line.
            Err(Failure::EndsEarly(_)) if end.is_none() => break,
            Err(Failure::EndsEarly(cause) | Failure::Malformed(cause)) => return Err(cause),
        }
        parsed.consumed += length;
        parsed.lines += 1;
    }
    Ok(())
}

enum Failure {
    EndsEarly(String),
    Malformed(String),
}

/// Whether a line begins with a process and a keyword, as every event does.
pub(crate) fn starts_with_event(line: &[u8]) -> bool {
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let is_process = |word: &[u8]| {
        let unquoted = word.strip_prefix(b"\"").and_then(|word| word.strip_suffix(b"\"")).unwrap_or(word);
        word.starts_with(b":") || Datum::number(unquoted).is_some()
    };
    words.next().is_some_and(is_process) && words.next().is_some_and(|kind| kind.starts_with(b":"))
}

/// Layouts differ between versions of Jepsen, but in all of them the message follows the logger's name.
fn log_line(line: &[u8], jepsen: &memmem::Finder, parsed: &mut Parsed) -> Result<Option<Item>, Failure> {
    for start in jepsen.find_iter(line) {
        let mut cursor = Cursor::new(&line[start..]);
        let logger = cursor.take_while(|byte| byte.is_ascii_lowercase() || byte == b'.');
        cursor.eat(b':');
        cursor.take_while(|byte| byte.is_ascii_whitespace() || byte == b'-');
        match (logger, cursor.rest()) {
            (b"jepsen.util" | b"jepsen.print", message) if starts_with_event(message) => {
                return event(message, parsed).map(Some);
            }
            (b"jepsen.core", message) if message.starts_with(b"Running test") => {
                return Ok(Some(Item::TestBegins));
            }
            (b"jepsen.util" | b"jepsen.print" | b"jepsen.core", _) => break,
            _ if logger.len() > 100 => break,
            _ => {}
        }
    }
    Ok(None)
}

/// Whether it is a message as Jepsen's `--logging-json` writes them.
pub(crate) fn is_json_log(line: &[u8]) -> bool {
    line.starts_with(b"{") && memmem::find(line, b"\"logger_name\"").is_some()
}

fn json_log_line(line: &[u8], jepsen: &memmem::Finder, parsed: &mut Parsed) -> Result<Option<Item>, Failure> {
    #[derive(serde::Deserialize)]
    struct Entry {
        logger_name: String,
        message: String,
    }

    let Entry { logger_name, message } = serde_json::from_slice(line)
        .map_err(|error| Failure::EndsEarly(format!("expected a log message in JSON: {error}")))?;
    log_line(format!("{logger_name} {message}").trim_end().as_bytes(), jepsen, parsed)
}

fn event(line: &[u8], parsed: &mut Parsed) -> Result<Item, Failure> {
    let mut cursor = Cursor::new(line);
    let fields = split(&mut cursor).map_err(|cause| {
        if cursor.at_end() { Failure::EndsEarly(cause) } else { Failure::Malformed(cause) }
    })?;
    event::interpret(&fields, parsed).map_err(Failure::Malformed)
}

fn split<'a>(cursor: &mut Cursor<'a>) -> Parse<Fields<'a>> {
    let process = column(cursor, "process")?;
    let is_nemesis = event::is_nemesis(&process.datum);
    let mut fields = Fields {
        process: Some(process),
        kind: Some(column(cursor, "type")?),
        function: Some(column(cursor, "function")?),
        ..Fields::default()
    };
    cursor.skip_whitespace();
    // The value of a fault, like an error, may be anything that Clojure can print.
    if is_nemesis {
        let whole_column = |value: &Field| value.source.len() == cursor.rest().len();
        fields.value = column(&mut Cursor::new(cursor.rest()), "value").ok().filter(whole_column);
        fields.value = fields.value.or_else(|| free_text(cursor.rest()));
    } else {
        fields.value = Some(column(cursor, "value")?);
        if cursor.peek().is_some_and(|byte| !byte.is_ascii_whitespace()) {
            return Err(cursor.expected("a tab after the value"));
        }
        fields.error = free_text(cursor.rest().trim_ascii());
    }
    Ok(fields)
}

fn column<'a>(cursor: &mut Cursor<'a>, name: &str) -> Parse<Field<'a>> {
    cursor.skip_whitespace();
    if cursor.at_end() {
        return Err(format!("the event has no {name}"));
    }
    let start = cursor.offset();
    let datum = edn::datum(cursor)?;
    Ok(Field { datum, source: cursor.since(start) })
}

fn free_text(source: &[u8]) -> Option<Field<'_>> {
    (!source.is_empty()).then(|| Field { datum: Datum::Text(source.into()), source })
}
