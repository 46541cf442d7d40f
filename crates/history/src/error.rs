//! Why a history was refused.

use std::fmt;

use crate::escape;

/// A history could not be read. It displays as `FILE: line N: cause`, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    name: String,
    refusal: Refusal,
}

impl ReadError {
    /// The line at fault, counted from 1, unless the cause lies with the file as a whole.
    pub fn line(&self) -> Option<u64> {
        self.refusal.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", escape(&self.name))?;
        if let Some(line) = self.refusal.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&escape(&self.refusal.cause))
    }
}

impl std::error::Error for ReadError {}

/// A [`ReadError`] that does not know its file yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub line: Option<u64>,
    pub cause: String,
}

impl Refusal {
    pub(crate) fn at(line: impl Into<u64>, cause: impl Into<String>) -> Self {
        Self { line: Some(line.into()), cause: cause.into() }
    }

    pub(crate) fn of_file(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub(crate) fn in_file(self, name: &str) -> ReadError {
        ReadError { name: name.to_owned(), refusal: self }
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Self {
        Self::of_file(error.to_string())
    }
}

/// The start of some input, short enough to quote in a message.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    shorten(bytes, 60)
}

pub(crate) fn shorten(bytes: &[u8], limit: usize) -> String {
    if bytes.len() <= limit {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let start = String::from_utf8_lossy(&bytes[..limit]);
    format!("{}…", start.trim_end_matches(char::REPLACEMENT_CHARACTER))
}
