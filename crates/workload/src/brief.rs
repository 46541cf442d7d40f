//! Writes a workload for people to read, without the settings that are at their defaults.

use std::path::Path;

use anyhow::Result;
use toml::{Table, Value};

use super::Workload;
use crate::document::Document;

impl Workload {
    /// Some defaults depend on the `path` that the text will have.
    pub fn to_brief_toml(&self, path: &Path) -> Result<String> {
        let whole = self.to_toml()?;
        let means_the_same = |table: &Table| {
            let document = Document::from_text("", table.to_string());
            let read = document.and_then(|document| Self::from_document(&document, path)?.to_toml());
            read.is_ok_and(|text| text == whole)
        };
        let mut table: Table = whole.parse()?;
        for section in ["store", "load", "network"] {
            let names = table.get(section).and_then(Value::as_table).into_iter().flat_map(Table::keys);
            for name in Vec::from_iter(names.cloned()) {
                let mut without = table.clone();
                if let Some(Value::Table(settings)) = without.get_mut(section) {
                    settings.retain(|other, _| other != name);
                }
                if means_the_same(&without) {
                    table = without;
                }
            }
        }
        table.retain(|_, value| value.as_table().is_none_or(|settings| !settings.is_empty()));
        Ok(table.to_string())
    }
}
