//! Changes to a document from outside it, such as `--set load.duration=2s`.

use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use toml::{Table, Value};

use super::source::Source;

/// A new value for the setting at a dotted path. A number in the path picks an item of a list, from 0.
#[derive(Clone, Debug)]
pub struct Override {
    /// Dotted, as in `load.rate`.
    pub path: String,
    value: Value,
    /// `None` if it comes from the command line.
    pub(super) origin: Option<Origin>,
}

/// Where in a file an override is written.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub(super) source: Arc<Source>,
    /// The dotted path of the table that holds it.
    pub(super) table: String,
}

impl FromStr for Override {
    type Err = &'static str;

    /// The value is TOML if it parses as such, and otherwise a string, so that `2s` needs no quotes.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (path, value) = text.split_once('=').ok_or("write it as PATH=VALUE, such as load.duration=2s")?;
        let value = value.trim().parse().unwrap_or_else(|_| value.trim().into());
        Ok(Self { path: path.trim().to_owned(), value, origin: None })
    }
}

impl Override {
    pub(super) fn each_of(prefix: &str, settings: Table, origin: &Origin) -> Vec<Self> {
        let changes = settings.into_iter().flat_map(|(key, value)| match value {
            Value::Table(inner) => Self::each_of(&format!("{prefix}{key}."), inner, origin),
            value => vec![Self { path: format!("{prefix}{key}"), value, origin: Some(origin.clone()) }],
        });
        changes.collect()
    }

    pub(super) fn apply(&self, root: &mut Value) -> Result<()> {
        let mut place = root;
        for step in self.path.split('.') {
            place = match place {
                Value::Table(table) if table.is_empty() && step.parse::<usize>().is_ok() => {
                    bail!("cannot set `{}`: the workload has no such list, so no item {step}", self.path)
                }
                Value::Table(table) => {
                    let name = table
                        .keys()
                        .find(|name| name.eq_ignore_ascii_case(step))
                        .map_or(step, String::as_str);
                    table.entry(name.to_owned()).or_insert_with(|| Table::new().into())
                }
                Value::Array(items) => {
                    let count = items.len();
                    step.parse::<usize>().ok().and_then(|index| items.get_mut(index)).with_context(|| {
                        format!(
                            "cannot set `{}`: `{step}` is no position, from 0, in a list of {count}",
                            self.path
                        )
                    })?
                }
                _ => bail!("cannot set `{}`: what comes before `{step}` is not a table", self.path),
            };
        }
        *place = self.value.clone();
        Ok(())
    }
}
