//! Tells a history's format from its first bytes.

use memchr::memmem;

use crate::Format;
use crate::error::{Refusal, excerpt};
use crate::parse::{is_json_log, starts_with_event};

/// How much of the file there is to go by.
pub(super) const HEAD_BYTES: usize = 1 << 16;

const BINARY: &str = "this is binary data, not a history. Text must be UTF-8, or UTF-16 with a byte-order mark, and of \
                      packed files only gzip and zstd of one history are read";

pub(super) fn format_of(head: &[u8]) -> Result<Format, Refusal> {
    let text = head.trim_ascii_start();
    let first_line = text.split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace()).copied();
    match [marks.next(), marks.next(), marks.next()] {
        [_, Some(0), _] => Err(Refusal::of_file(BINARY)),
        _ if is_json_log(first_line) => Ok(Format::Log),
        [Some(b';' | b'('), ..]
        | [Some(b'#'), Some(b'_' | b'a'..=b'z'), _]
        | [Some(b'{'), Some(b':' | b';' | b','), _]
        | [Some(b'['), Some(b';' | b'#'), _]
        | [Some(b'['), Some(b'{'), Some(b':' | b';' | b',')]
            if !first_line.starts_with(b"# ") =>
        {
            Ok(Format::Edn)
        }
        [Some(b'['), ..] if starts_with_vector_event(text) => Ok(Format::Edn),
        [None | Some(b'{'), ..] => Ok(Format::JsonLines),
        [Some(b'['), None | Some(b'{' | b']'), _] => Ok(Format::JsonArray),
        _ if starts_with_event(first_line) => Ok(Format::Text),
        _ if memmem::find(head, b"jepsen.").is_some() && !head.contains(&0) => Ok(Format::Log),
        _ if head.contains(&0) => Err(Refusal::of_file(BINARY)),
        _ => {
            let blank_lines = memchr::memchr_iter(b'\n', &head[..head.len() - text.len()]).count();
            Err(Refusal::at(
                blank_lines as u64 + 1,
                format!(
                    "expected a history as JSON Lines, a JSON array, CSV with a header, EDN, history.txt or \
                     jepsen.log, found `{}`",
                    excerpt(first_line)
                ),
            ))
        }
    }
}

/// Such as `[[0 :invoke :write 5]`.
fn starts_with_vector_event(text: &[u8]) -> bool {
    let words: Vec<u8> =
        text.iter().take(200).map(|&byte| if b"[,".contains(&byte) { b' ' } else { byte }).collect();
    starts_with_event(&words)
}
