//! Changes to a document from outside it, such as `--set load.duration=2s`.

use std::str::FromStr;

use anyhow::{Context, Result, bail};
use toml::{Table, Value};

/// A new value for the setting at a dotted path. A number in the path picks an item of a list, from 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Override {
    pub(crate) path: String,
    pub(crate) value: Value,
}

impl FromStr for Override {
    type Err = &'static str;

    /// The value is TOML if it parses as such, and otherwise a string, so that `2s` needs no quotes.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (path, value) = text.split_once('=').ok_or("write it as PATH=VALUE, such as load.duration=2s")?;
        let value = value.trim();
        Ok(Self { path: path.trim().to_owned(), value: value.parse().unwrap_or_else(|_| value.into()) })
    }
}

impl Override {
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
