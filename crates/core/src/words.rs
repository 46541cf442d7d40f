//! Text from a history or a path, made safe to show.

use std::fmt;

use disorder_history::{escape, recorded::FINAL_READ};

use crate::summary::{ExampleOperation, Scalar};

/// Keys, values and errors are cut to this many characters, so that one cannot flood a summary.
const LONGEST_QUOTE: usize = 120;

/// `text` without raw control characters.
pub fn plain(text: &str) -> String {
    escape(text).into_owned()
}

/// Like [`plain`], and cut to a length that fits in a line.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((cut, _)) => plain(&text[..cut]) + "…",
        None => plain(text),
    }
}

/// `a`, `a and b`, or `a, b and c`. A `separator` other than a comma also stands before the "and".
pub fn listed(items: impl IntoIterator<Item = impl Into<String>>, separator: &str) -> String {
    let mut items: Vec<String> = items.into_iter().map(Into::into).collect();
    let last = items.pop().unwrap_or_default();
    let gap = if separator == ", " { " " } else { separator };
    if items.is_empty() { last } else { format!("{}{gap}and {last}", items.join(separator)) }
}

/// The verb that goes with so many things.
pub fn were(count: u64) -> &'static str {
    if count == 1 { "was" } else { "were" }
}

/// `word`, quoted if a POSIX shell would not take it as it is.
pub fn shell_word(word: &str) -> String {
    // No path or argument can hold a NUL, the one character that cannot be quoted.
    shlex::Quoter::new().allow_nul(true).quote(word).map_or_else(|_| word.to_owned(), Into::into)
}

/// Such as `write 7`, `cas 1 → 2`, `release` or `T1: append x 5`.
pub fn action(operation: &ExampleOperation) -> String {
    let ExampleOperation { f, value, .. } = operation;
    match (&operation.name, &operation.expected) {
        (Some(name), _) => format!("{}: {value}", quote(name)),
        (None, Some(expected)) => format!("{} {expected} → {value}", quote(f)),
        (None, None) if *value == Scalar::Null && !matches!(&**f, "read" | "write" | FINAL_READ) => quote(f),
        (None, None) => format!("{} {value}", quote(f).replace('_', " ")),
    }
}

/// Escapes control characters, and cuts a very long text short.
impl fmt::Display for Scalar {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Null => to.write_str("null"),
            Self::Integer(number) => write!(to, "{number}"),
            Self::Text(text) => to.write_str(&quote(text)),
        }
    }
}
