//! The workload file, and the TOML documents that it and a campaign's file are read from.

mod brief;
mod document;
mod env;
mod running;
mod shipped;
mod url;

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use disorder_analysis::{Limit, Limits, Options, Unit, files, measures, measures::Prominence};
use disorder_campaign::hidden;
use disorder_harness::{Fault, Load, Mistake, Plan, StandingDelay};
use disorder_history::parts::MOST_OPERATIONS;
use disorder_stores::StoreConfig;
use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Serialize, Serializer};

pub use document::{Document, Override};
use document::{Lenient, Misreading};

pub use shipped::SHIPPED;

/// However slow the load, so long a run may have too many faults to list.
const LONG_TIME: Duration = Duration::from_secs(600);
/// What one Redis reaches.
const UNTHROTTLED_RATE: f64 = 100_000.0;

/// A disorder workload: a store, the load on it, its faults, and what to expect of it.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Workload<Store = StoreConfig> {
    /// What results are filed and compared under. By default, the file's name.
    #[serde(default)]
    pub name: String,
    /// The source of every random choice. By default, a new one each run.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "quote_if_large")]
    pub seed: Option<u64>,
    /// The store under test.
    pub store: Store,
    /// The operations that clients send.
    #[serde(default)]
    pub load: Load,
    #[serde(default)]
    network: StandingDelay,
    /// What goes wrong, and when.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<Fault>,
    /// The limits.
    #[serde(default)]
    pub expect: Limits,
}

/// TOML's integers are signed.
fn quote_if_large<S: Serializer>(seed: &Option<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    match seed {
        Some(seed) if i64::try_from(*seed).is_err() => serializer.collect_str(seed),
        _ => seed.serialize(serializer),
    }
}

impl Workload {
    /// What `disorder run` was given: a file, the name of a shipped workload, or the address of a running store.
    ///
    /// It must be called before the process starts a thread.
    pub fn find(given: &Path, overrides: &[Override]) -> Result<Self> {
        let text = given.to_string_lossy();
        if text.contains("://") {
            running::workload(&text, overrides)
        } else if given.is_file() || text.contains(['/', '.']) {
            Self::load(given, overrides)
        } else {
            let mut document = shipped::find(&text)?;
            overrides.iter().try_for_each(|change| document.apply(change))?;
            Self::from_document(&document, given)
        }
    }

    /// Reads a workload, and refuses it if it cannot be carried out as written.
    pub fn load(path: &Path, overrides: &[Override]) -> Result<Self> {
        let mut document = Document::read(path)?;
        if document.parse::<toml::Table>()?.contains_key("workloads") {
            let mistake = Mistake::new("workloads", "this is a campaign", "run it with `disorder campaign`");
            return Err(document.error(&mistake));
        }
        overrides.iter().try_for_each(|change| document.apply(change))?;
        Self::from_document(&document, path)
    }

    /// `path` gives the default name, and the folder of the store's commands.
    pub fn from_document(document: &Document, path: &Path) -> Result<Self> {
        // The store's kind decides which type the rest of its table has.
        let Workload { name, seed, store, mut load, network, faults, expect } = document.parse()?;
        let mut store = read_store(store).map_err(|error| document.misread(error.inside("store")))?;
        let folder = files::folder_of(path);
        store.default_folder(folder);
        if store.has_one_key(&load.model) {
            (load.keys, load.retire_keys_after, load.retire_keys_after_operations) = (1, None, None);
        }
        let name = if name.is_empty() {
            path.file_stem().unwrap_or_default().to_string_lossy().into()
        } else {
            name
        };
        let mut workload = Self { name, seed, store, load, network, faults, expect };
        workload
            .restore_env(folder)
            .and_then(|()| workload.validate())
            .map_err(|mistake| document.error(&mistake))?;
        Ok(workload)
    }

    /// Refuses a workload that cannot be carried out as written.
    pub fn validate(&self) -> Result<(), Mistake> {
        let unprintable = self.name.chars().any(char::is_control);
        Mistake::when(unprintable, "name", "the name has a control character", "remove it")?;
        if let Some((measure, name, _)) =
            self.expect.stated().find(|(measure, ..)| !self.load.model.gives(measure))
        {
            let setting = if measure.prominence == Prominence::Guarantee { "guarantees" } else { name };
            let problem = format!("{} is not measured for a {}", measure.name, self.load.model.name);
            return Err(Mistake::new(format!("expect.{setting}"), problem, "remove it"));
        }
        if let (Some(_), Some(reason)) =
            (self.expect.get(&measures::DIVERGED_KEYS), self.store.hides_divergence())
        {
            let problem = format!("this limit could never be exceeded, since {reason}");
            return Err(Mistake::new("expect.max_diverged_keys", problem, "remove it"));
        }
        let operations =
            self.load.operations().unwrap_or(UNTHROTTLED_RATE * self.load.duration.0.as_secs_f64());
        Mistake::when(
            self.scoring().needs_whole_history() && operations > MOST_OPERATIONS as f64,
            "load.duration",
            format!(
                "`causal` needs the whole history in memory, which takes {MOST_OPERATIONS} operations at most"
            ),
            "shorten the load, set a lower `load.rate`, or leave `causal` out",
        )?;
        self.store.validate(&self.plan())
    }

    /// What the harness is to do.
    pub fn plan(&self) -> Plan {
        let mut plan = Plan::default();
        (plan.name, plan.store) = (self.name.clone(), self.store.describe());
        plan.seed = self.seed.unwrap_or_default();
        plan.load = self.load.clone();
        plan.network = self.network;
        plan.faults = self.faults.clone();
        plan.compress = self.load.is_long();
        let limit = |measure| self.expect.get(measure).map(Limit::value);
        // A limit on time could not be seen to hold on keys that live for less.
        let lags =
            measures::ALL.iter().copied().filter(|it| it.is_score_of_load() && it.unit == Unit::Nanoseconds);
        let longest = lags.filter_map(limit).fold(0.0, f64::max);
        let life = Duration::from_nanos((2.0 * longest) as u64);
        let may_retire = !self.scoring().needs_whole_history() && !self.store.has_one_key(&self.load.model);
        plan.least_key_life = (plan.compress && may_retire).then_some(life);
        // A key that has been read back is not looked at again, so only these show a later loss of old data.
        plan.write_once_keys =
            limit(&measures::LOST_WRITES).or(limit(&measures::DIVERGED_KEYS)).is_some() || plan.compress;
        plan.secrets = self.store.secrets();
        plan
    }

    /// How its history is to be scored.
    pub fn scoring(&self) -> Options {
        let is_long = self.load.is_long() || self.load.duration.0 > LONG_TIME;
        Options::default().limits(self.expect.clone()).charts(true).condensed(is_long)
    }

    /// A warning for each limit that this workload can be seen not to put to the test.
    pub fn warnings(&self) -> Vec<String> {
        self.expect.untested_by(&self.plan().intent(), self.store.has_one_node())
    }

    /// The workload with its overrides and defaults written out, and the values of `[store.env]` hidden.
    pub fn to_toml(&self) -> Result<String> {
        Ok(hidden::env(&toml::to_string(self)?))
    }
}

fn read_store(mut table: toml::Table) -> Result<StoreConfig, Misreading> {
    let key = table.keys().find(|key| key.eq_ignore_ascii_case("kind")).cloned();
    let kind = key.and_then(|key| table.remove(&key)).ok_or_else(|| {
        Misreading::custom(format!(
            "the store has no `kind`; add one of `{}`",
            StoreConfig::KINDS.join("`, `")
        ))
    })?;
    let kind =
        String::deserialize(Lenient(kind)).map_err(|error| error.inside("kind"))?.trim().to_lowercase();
    if !StoreConfig::KINDS.contains(&kind.as_str()) {
        return Err(Misreading::unknown_variant(&kind, StoreConfig::KINDS).inside("kind"));
    }
    StoreConfig::from_settings(&kind, Lenient(table.into()))
}
