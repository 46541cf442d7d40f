//! The syntaxes of a history.

use std::fmt;
use std::str::FromStr;

/// The syntax of a history. Any of them may be compressed with gzip or zstd.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One JSON object an event, or an operation. Times order them, wherever they stand in the file.
    JsonLines,
    /// A JSON array of events, in the order in which they happened, or of operations.
    JsonArray,
    /// Jepsen's `history.edn`: maps, alone or wrapped in a vector or list.
    Edn,
    /// Jepsen's `history.txt`: process, type, function, value and error in columns.
    Text,
    /// `jepsen.log`: those columns among other log messages.
    Log,
    /// A table with a header, and one row for each operation or event.
    Csv,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::JsonLines, Self::JsonArray, Self::Edn, Self::Text, Self::Log, Self::Csv];

    /// The name that [`FromStr`] accepts, which is also the usual file extension.
    pub fn name(self) -> &'static str {
        match self {
            Self::JsonLines => "jsonl",
            Self::JsonArray => "json",
            Self::Edn => "edn",
            Self::Text => "txt",
            Self::Log => "log",
            Self::Csv => "csv",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that belongs to no [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the formats are jsonl, json, edn, txt, log and csv")]
pub struct UnknownFormat;

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        Self::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or(UnknownFormat)
    }
}
