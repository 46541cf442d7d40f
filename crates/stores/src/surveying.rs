//! Asks a running store what it is made of.

use crate::Survey;
use crate::help::{NamedIn, explain};
use crate::{AnyStore, StoreConfig, cassandra, etcd, redis};
use anyhow::{Context, Result, bail};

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
