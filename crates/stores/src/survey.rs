//! What one address of a running store tells about the rest of it.

use anyhow::{Context, Result, bail};

use crate::existing::Endpoint;
use crate::help::{NamedIn, explain};
use crate::{AnyStore, StoreConfig, cassandra, etcd, redis};

/// What [`StoreConfig::survey`] found.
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

impl StoreConfig {
    /// Asks the first endpoint of `[store.existing]` what it is part of. It changes nothing there.
    ///
    /// An error gives its fix for a user who wrote an address, such as `redis://HOST:PORT`.
    pub async fn survey(&self) -> Result<Survey> {
        let existing = self.setup().existing().context("the store has no [store.existing]")?;
        let first = existing.endpoints.first().context("there is no endpoint")?;
        let surveyed = match &self.0 {
            AnyStore::Redis(config) => redis::survey(config, existing, first).await,
            AnyStore::Etcd(_) => etcd::survey(existing, first).await,
            AnyStore::Cassandra(_) => cassandra::survey(existing, first).await,
            _ => bail!("this kind of store cannot be asked for its nodes"),
        };
        let mut plan = disorder_harness::Plan::default();
        plan.secrets = self.secrets();
        match surveyed {
            Ok(survey) => Ok(survey),
            Err(error) => Err(explain(error, self.setup(), NamedIn::Address, &plan).await),
        }
    }
}
