//! How to read a history.

use std::fmt;
use std::str::FromStr;

use crate::parse::Aliases;
use crate::{TimeUnit, Vocabulary};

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

/// Choices that a file cannot make for itself. By default the content tells the format, and the history is of
/// registers that start at nil.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) initial: Option<String>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) aliases: Aliases,
    pub(crate) vocabularies: Vec<&'static Vocabulary>,
    pub(crate) model: Option<String>,
}

/// A field or an operation of the file's, under a name that the reader knows. It is written `OURS=THEIRS`, as in
/// `key=obj`, `read=0` or `ignore=region`.
#[derive(Clone, Debug)]
pub struct Alias {
    pub(crate) ours: String,
    pub(crate) theirs: String,
}

/// Text that is no [`Alias`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "write OURS=THEIRS, as in key=obj. OURS is a field (type, op, client, key, value, read_value, expected, time, \
     start, end, duration, status, swapped, error, node or history), an operation (such as read, write, delete or cas), \
     or ignore"
)]
pub struct InvalidAlias;

impl Alias {
    /// As a user writes it, for a reader with these `options`.
    pub fn parse(text: &str, options: &ReadOptions) -> Result<Self, InvalidAlias> {
        let (ours, theirs) = text.split_once('=').ok_or(InvalidAlias)?;
        let (ours, theirs) = (ours.trim().to_owned(), theirs.trim().to_owned());
        let is_known = Aliases::is_known(&ours, &options.vocabularies);
        (is_known && !theirs.is_empty()).then_some(Self { ours, theirs }).ok_or(InvalidAlias)
    }
}

impl ReadOptions {
    /// Reads the file as this format, whatever it looks like.
    #[must_use]
    pub fn with_format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Also reads the histories of this model, and tells them by their operations.
    #[must_use]
    pub fn with_vocabulary(mut self, vocabulary: &'static Vocabulary) -> Self {
        self.vocabularies.push(vocabulary);
        self
    }

    /// Reads the file as a history of this model, whatever it looks like.
    #[must_use]
    pub fn with_model(mut self, model: &str) -> Self {
        self.model = Some(model.to_owned());
        self
    }

    /// Says what the file's times count. Without it they are nanoseconds, unless they are plainly times
    /// since 1970 in another unit. Dates, and fields such as `start_ms`, keep their own unit.
    #[must_use]
    pub fn with_time_unit(mut self, unit: TimeUnit) -> Self {
        self.time_unit = Some(unit);
        self
    }

    /// Reads a field or an operation under another name.
    #[must_use]
    pub fn with_alias(mut self, alias: Alias) -> Self {
        self.aliases.add(alias);
        self
    }

    /// Sets the value that every register starts with, spelled as in a history (`0`, `"a"`, `:a`, `nil`,
    /// `null`) or as bare text.
    #[must_use]
    pub fn with_initial(mut self, value: &str) -> Self {
        self.initial = Some(value.to_owned());
        self
    }
}
