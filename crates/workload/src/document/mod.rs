//! TOML files as people write them, with errors that point at the line.

mod decode;
mod hints;
mod lenient;
mod misreading;
mod overrides;
mod source;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use disorder_harness::Mistake;
use serde::de::DeserializeOwned;

pub(crate) use lenient::Lenient;
pub(crate) use misreading::Misreading;
use overrides::Origin;
pub use overrides::Override;
use source::{Part, Source};

/// A TOML file with its overrides.
pub struct Document {
    source: Arc<Source>,
    root: toml::Value,
    /// Where these apply, the file's own text says nothing true.
    overrides: Vec<Override>,
}

impl Document {
    /// Fails if the file is not TOML.
    pub fn read(path: &Path) -> Result<Self> {
        let text = decode::read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::from_text(&path.display().to_string(), text)
    }

    /// `name` stands for the file in errors.
    pub fn from_text(name: &str, text: String) -> Result<Self> {
        let source = Arc::new(Source { name: name.to_owned(), text });
        match source.text.parse::<toml::Table>() {
            Ok(table) => Ok(Self { source, root: table.into(), overrides: Vec::new() }),
            Err(error) => {
                let unquoted =
                    error.message().contains("must be quoted") || error.message().contains("invalid");
                let fix =
                    if unquoted { "words and times go in quotes, as in `duration = \"10s\"`" } else { "" };
                Err(anyhow!(source.point_at(error.span(), error.message().trim(), fix)))
            }
        }
    }

    /// Changes one setting.
    pub fn apply(&mut self, change: &Override) -> Result<()> {
        change.apply(&mut self.root).map_err(|error| match &change.origin {
            Some(origin) => {
                self.error_at(origin, &Mistake::new(&change.path, error.to_string(), ""), Part::Name)
            }
            None => error,
        })?;
        self.overrides.push(change.clone());
        Ok(())
    }

    /// The `settings` that stand under `path` here, as changes to another document. Each has its own dotted path, so
    /// that it leaves its neighbours there alone.
    pub fn overrides_under(&self, path: &str, settings: toml::Table) -> Vec<Override> {
        Override::each_of("", settings, &Origin { source: Arc::clone(&self.source), table: path.to_owned() })
    }

    /// Whatever the letter case of its names and words, and with numbers in quotes.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(Lenient(self.root.clone())).map_err(|misreading| self.misread(misreading))
    }

    /// As [`Self::error`], for a setting that cannot even be read.
    pub(crate) fn misread(&self, misreading: Misreading) -> anyhow::Error {
        let (mistake, part) = misreading.into_mistake();
        self.error_in(&mistake, part)
    }

    /// An error that shows where the mistake is, in the file or in an override.
    pub fn error(&self, mistake: &Mistake) -> anyhow::Error {
        self.error_in(mistake, Part::Whole)
    }

    fn error_in(&self, mistake: &Mistake, part: Part) -> anyhow::Error {
        let Mistake { path, problem, fix, .. } = mistake;
        let within = |outer: &str, inner: &str| inner == outer || inner.starts_with(&format!("{outer}."));
        let lowered = path.to_lowercase();
        let place = self.source.locate(path, part);
        // The second case is a table that the override itself made, such as the `lod` of `lod.rate`.
        let is_cause = |change: &&Override| {
            let set = change.path.to_lowercase();
            within(&set, &lowered) || (!place.exact && within(&lowered, &set))
        };
        match self.overrides.iter().rfind(is_cause).map(|change| &change.origin) {
            Some(Some(origin)) => self.error_at(origin, mistake, part),
            Some(None) => {
                anyhow!(self.source.point_at(None, &format!("in the override of `{path}`: {problem}"), fix))
            }
            None => anyhow!(self.source.point_at(place.span, problem, fix)),
        }
    }

    /// Shows a mistake in this document where another file made it.
    fn error_at(&self, Origin { source, table }: &Origin, mistake: &Mistake, part: Part) -> anyhow::Error {
        let place = source.locate(&format!("{table}.{}", mistake.path), part);
        let problem = format!("{} (for {})", mistake.problem, self.source.name);
        anyhow!(source.point_at(place.span, &problem, &mistake.fix))
    }
}
