//! A store's own settings, passed through from `[store.settings]`.

use std::collections::BTreeMap;

use disorder_harness::Mistake;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a setting must be a string, a number, true or false")]
enum Setting {
    Switch(bool),
    Whole(i64),
    Fraction(f64),
    Text(String),
}

/// Settings of the server itself, by its own names.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct Settings(BTreeMap<String, Setting>);

impl Settings {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Names and values, with the server's words for true and false.
    pub(crate) fn spelled(&self, yes: &str, no: &str) -> Vec<(String, String)> {
        let spell = |setting: &Setting| match setting {
            Setting::Switch(on) => if *on { yes } else { no }.to_owned(),
            Setting::Whole(number) => number.to_string(),
            Setting::Fraction(number) => number.to_string(),
            Setting::Text(text) => text.clone(),
        };
        self.0.iter().map(|(name, setting)| (name.to_lowercase(), spell(setting))).collect()
    }

    /// Refuses those that would break a run. A `reserved` name that ends in `-` stands for a family.
    pub(crate) fn validate(&self, existing: bool, reserved: &[&str]) -> Result<(), Mistake> {
        Mistake::when(
            existing && !self.is_empty(),
            "store.settings",
            "disorder changes no setting of an existing cluster",
            "remove `settings`, and configure the servers yourself",
        )?;
        for (name, value) in self.spelled("", "") {
            let path = format!("store.settings.{name}");
            let is_word = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter));
            let malformed = name.is_empty() || !is_word || value.contains(['\n', '\r']);
            Mistake::when(
                malformed,
                &path,
                "this is not one setting",
                "give each a line, as `name = value`",
            )?;
            let taken =
                reserved.iter().any(|ours| name == *ours || (ours.ends_with('-') && name.starts_with(ours)));
            Mistake::when(taken, &path, format!("disorder decides `{name}` itself"), "remove this setting")?;
        }
        Ok(())
    }
}
