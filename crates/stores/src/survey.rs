//! What one address of a running store tells about the rest of it.

use crate::existing::Endpoint;

/// What [`StoreConfig::survey`](crate::StoreConfig::survey) found.
#[derive(Clone, Debug)]
pub struct Survey {
    /// In words, such as "Redis 7.4.1: a primary and 2 replicas".
    pub found: String,
    /// What belongs in `[store.existing]`'s `endpoints`.
    pub endpoints: Vec<String>,
    /// What belongs in `[store]`.
    pub settings: toml::Table,
    /// What was left out, and why.
    pub left_out: Vec<String>,
}

impl Survey {
    pub(crate) fn new(found: String, endpoints: &[Endpoint]) -> Self {
        let endpoints = endpoints.iter().map(Endpoint::to_string).collect();
        Self { found, endpoints, settings: toml::Table::new(), left_out: Vec::new() }
    }

    pub(crate) fn with(mut self, setting: &str, value: impl Into<toml::Value>) -> Self {
        self.settings.insert(setting.to_owned(), value.into());
        self
    }
}
