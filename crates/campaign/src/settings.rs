//! A workload as a flat list of settings, to say how two workloads differ.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::hidden;

/// Values by dotted path, without the name and seed. Empty when the workload is not known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings(BTreeMap<String, String>);

impl Settings {
    /// A workload that cannot be read merely has none.
    pub(crate) fn parse(workload_toml: &str) -> Self {
        let mut table: toml::Table = workload_toml.parse().unwrap_or_default();
        table.retain(|key, _| key != "name" && key != "seed");
        let mut settings = Self::default();
        settings.add("", table);
        settings.hide_env();
        settings
    }

    pub(crate) fn hide_env(&mut self) {
        for (path, value) in &mut self.0 {
            if let Some(name) = path.strip_prefix("store.env.") {
                *value = hidden::value(name, value);
            }
        }
    }

    fn add(&mut self, prefix: &str, table: toml::Table) {
        for (key, value) in table {
            let path = format!("{prefix}{key}");
            match value {
                toml::Value::Table(inner) => self.add(&format!("{path}."), inner),
                toml::Value::String(text) => drop(self.0.insert(path, text)),
                other => drop(self.0.insert(path, other.to_string())),
            }
        }
    }

    pub(crate) fn get(&self, path: &str) -> Option<&str> {
        self.0.get(path).map(String::as_str)
    }

    /// Whether some setting's path starts so.
    pub(crate) fn has_any(&self, prefix: &str) -> bool {
        self.0.keys().any(|path| path.starts_with(prefix))
    }

    fn are_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// Each difference, such as `network.delay: 20ms → 40ms`.
    pub(crate) fn changes_to(&self, other: &Self) -> Vec<String> {
        if !self.are_known() || !other.are_known() {
            return Vec::new();
        }
        let paths: BTreeSet<&String> = self.0.keys().chain(other.0.keys()).collect();
        let change = |path: &String| {
            let [old, new] = [self, other].map(|settings| settings.get(path).unwrap_or("unset"));
            (old != new).then(|| format!("{path}: {old} → {new}"))
        };
        paths.into_iter().filter_map(change).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_leave_out_the_name_and_seed() {
        let old = Settings::parse("name = 'a'\nseed = 1\nnetwork.delay = '20ms'\nload.keys = 8");
        let new =
            Settings::parse("name = 'b'\nseed = 2\nnetwork.delay = '40ms'\nload.keys = 8\nstore.wait = 2");
        assert_eq!(old.changes_to(&new), ["network.delay: 20ms → 40ms", "store.wait: unset → 2"]);
    }
}
