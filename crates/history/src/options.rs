//! How to read a history.

use crate::parse::Aliases;
use crate::{Alias, Format};
use crate::{TimeUnit, Vocabulary};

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

/// Text that is no [`Alias`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "write OURS=THEIRS, as in key=obj. OURS is a field (type, op, client, key, value, read_value, expected, time, \
     start, end, duration, status, swapped, error, node, history, ttl, revision or group), an operation (such as read, write, delete or cas), \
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
