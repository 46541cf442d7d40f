//! TOML files as people write them, with errors that point at the line.

mod decode;
mod lenient;
mod misreading;
mod overrides;
mod source;

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use disorder_harness::Mistake;
use serde::de::DeserializeOwned;

pub(crate) use lenient::Lenient;
pub(crate) use misreading::Misreading;
pub(crate) use overrides::Override;
use source::Source;

pub(crate) struct Document {
    source: Source,
    root: toml::Value,
    /// The paths that overrides have set, where the file's own text says nothing true.
    overridden: Vec<String>,
}

impl Document {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = decode::read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::from_text(&path.display().to_string(), text)
    }

    pub(crate) fn from_text(name: &str, text: String) -> Result<Self> {
        let source = Source { name: name.to_owned(), text };
        match source.text.parse::<toml::Table>() {
            Ok(table) => Ok(Self { source, root: table.into(), overridden: Vec::new() }),
            Err(error) => {
                let unquoted =
                    error.message().contains("must be quoted") || error.message().contains("invalid");
                let fix =
                    if unquoted { "words and times go in quotes, as in `duration = \"10s\"`" } else { "" };
                Err(anyhow!(source.point_at(error.span(), error.message().trim(), fix)))
            }
        }
    }

    pub(crate) fn apply(&mut self, change: &Override) -> Result<()> {
        change.apply(&mut self.root)?;
        self.overridden.push(change.path.to_lowercase());
        Ok(())
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(Lenient(self.root.clone())).map_err(|error| self.error(&error.into_mistake()))
    }

    /// An error that shows where the mistake is, in the file or in an override.
    pub(crate) fn error(&self, mistake: &Mistake) -> anyhow::Error {
        let Mistake { path, problem, fix, .. } = mistake;
        let within = |outer: &str, inner: &str| inner == outer || inner.starts_with(&format!("{outer}."));
        let lowered = path.to_lowercase();
        let place = self.source.locate(path);
        // The second case is a table that the override itself made, such as the `lod` of `lod.rate`.
        let from_override = |set: &String| within(set, &lowered) || (!place.exact && within(&lowered, set));
        if self.overridden.iter().any(from_override) {
            anyhow!(self.source.point_at(None, &format!("in the override of `{path}`: {problem}"), fix))
        } else {
            anyhow!(self.source.point_at(place.span, problem, fix))
        }
    }
}
