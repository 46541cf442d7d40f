//! Keeps the values of `[store.env]` out of results, and finds them again when a run is repeated.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use disorder_analysis::RunFolder;
use disorder_campaign::hidden;
use disorder_harness::Mistake;
use tempfile::NamedTempFile;

use super::Workload;

const ENV_FILE: &str = RunFolder::ENV;

impl Workload {
    /// Stores the values that [`to_toml`](Self::to_toml) hides, for a copy of the workload in `folder`.
    pub fn save_env(&self, folder: &Path) -> Result<()> {
        let Some(variables) = self.store.env().filter(|variables| !variables.is_empty()) else {
            return Ok(());
        };
        let path = folder.join(ENV_FILE);
        let save = || {
            let mut private = NamedTempFile::new_in(folder)?;
            private.write_all(toml::to_string(variables)?.as_bytes())?;
            anyhow::Ok(private.persist(&path)?)
        };
        save().map(drop).with_context(|| format!("cannot write {}", path.display()))
    }

    /// Takes each hidden value from the file in `folder`, or else from our own environment.
    pub(super) fn restore_env(&mut self, folder: &Path) -> Result<(), Mistake> {
        for (name, value) in
            self.store.env_mut().into_iter().flatten().filter(|(_, value)| hidden::is_hidden(value))
        {
            let saved: Option<BTreeMap<String, String>> =
                fs::read(folder.join(ENV_FILE)).ok().and_then(|text| toml::from_slice(&text).ok());
            let found =
                saved.and_then(|mut saved| saved.remove(name)).into_iter().chain(std::env::var(name).ok());
            // A variable of the same name may hold something else, and the run would not be the one that was stored.
            let found = found.into_iter().find(|found| hidden::value(name, found) == *value);
            *value = found.ok_or_else(|| {
                Mistake::new(
                    format!("store.env.{name}"),
                    format!("results do not hold this value, and there is no {ENV_FILE} with it beside the workload"),
                    format!("write a value here, or set the environment variable {name} to the one that the run had"),
                )
            })?;
        }
        Ok(())
    }
}
