//! What a run does: its load, its network and its faults.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use disorder_core::{Kind, Payload};
use disorder_history::Intent;
use disorder_history::recorded::{HISTORY_FILE, PACKED_HISTORY_FILE};
use disorder_models::Choice;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use crate::{Ability, Fault, Mistake, Time};

const MOST_CLIENTS: usize = 10_000;
const MOST_KEYS: usize = 1_000_000;
/// Under the 1.5 MiB that etcd accepts in a request, with room for the two values of a compare-and-set.
const LARGEST_VALUE: usize = 512 * 1024;
/// Of a shorter one, the allowance for the drift of clocks would leave too little.
const LEAST_LEASE: Duration = Duration::from_millis(10);
/// A run's last check waits for leases to run out.
const LONGEST_LEASE: Duration = Duration::from_secs(600);
/// A load is long if it has more time than this, and more operations.
const SHORT_TIME: Duration = Duration::from_secs(30);
const SHORT_OPERATIONS: f64 = 1e6;

/// Everything that [`run`](crate::run) does to a store.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plan {
    /// What the results call the run.
    pub name: String,
    /// The store and its settings in one line, for the results.
    pub store: String,
    /// What tells the run's keys from all others in a store that outlives it. By default, a new number.
    pub id: Option<u64>,
    /// A file in which each key is listed before it is first written, so that a killed run can be cleaned up.
    pub key_list: Option<PathBuf>,
    /// The source of every random choice.
    pub seed: u64,
    /// The clients' operations.
    pub load: Load,
    /// The standing state of the links between nodes.
    pub network: StandingDelay,
    /// What goes wrong, and when.
    pub faults: Vec<Fault>,
    /// Whether to write keys that show lost writes even if there is no fault. With a fault, a run always does.
    pub write_once_keys: bool,
    /// Texts to blank out of fault commands' output and of errors.
    pub secrets: Vec<String>,
    /// Whether the history is compressed as it is written, into `history.jsonl.zst`.
    pub compress: bool,
    /// If set, the run replaces keys that have many operations and are at least this old. Its history says
    /// when it is done with each, so that it can be scored in flat memory.
    pub least_key_life: Option<Duration>,
    /// Once this is cancelled, the load ends as if its time were up: the final reads still follow.
    pub stop: CancellationToken,
}

/// The operations that clients send.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Load {
    /// Which operations the keys take, and so which question the store is asked.
    #[serde(skip_serializing_if = "is_default")]
    pub model: Choice,
    /// How long the load lasts.
    pub duration: Time,
    /// Concurrent clients, each with one operation in flight.
    pub clients: usize,
    /// Keys in use at any one time.
    pub keys: usize,
    /// Operations a second over all clients; 0 is as fast as possible.
    pub rate: u32,
    /// The share of operations that are writes, from 0 to 1. It has no effect on locks.
    pub writes: f64,
    /// The share that are compare-and-sets. Each expects the value that any client last saw.
    #[serde(skip_serializing_if = "is_default")]
    pub cas: f64,
    /// The share that are deletes.
    #[serde(skip_serializing_if = "is_default")]
    pub deletes: f64,
    /// For how long a lock is granted, unless it is released first.
    #[serde(skip_serializing_if = "is_default_lease")]
    pub lease: Time,
    /// Pads each value to this many bytes, which every read verifies. By default a value is just its digits.
    #[serde(skip_serializing_if = "is_default")]
    pub value_size: usize,
    /// How an operation's key is chosen.
    pub distribution: Distribution,
    /// The skew of the Zipfian distribution.
    pub zipf_exponent: f64,
    /// How long a client waits for an answer before the outcome is unknown.
    pub timeout: Time,
    /// Replaces each key by a fresh one after this long. No staleness beyond that can then be seen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retire_keys_after: Option<Time>,
    /// Replaces each key by a fresh one after this many operations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retire_keys_after_operations: Option<u64>,
    /// The longest wait, after the last heal, for the store to serve again, and then for the nodes to agree.
    pub settle: Time,
    /// Ends the load early if, outside faults, no operation succeeds for this long.
    pub give_up_after: Time,
}

/// A stored campaign is resumed only if its workloads are written out the same, so later settings stay out.
fn is_default<T: Default + PartialEq>(setting: &T) -> bool {
    *setting == T::default()
}

fn is_default_lease(lease: &Time) -> bool {
    *lease == Load::default().lease
}

impl Default for Load {
    fn default() -> Self {
        let seconds = |count| Time(Duration::from_secs(count));
        Self {
            model: Choice::default(),
            duration: seconds(10),
            clients: 16,
            keys: 8,
            rate: 2000,
            writes: 0.3,
            cas: 0.0,
            deletes: 0.0,
            lease: seconds(2),
            value_size: 0,
            distribution: Distribution::Uniform,
            zipf_exponent: 0.99,
            timeout: seconds(1),
            retire_keys_after: None,
            retire_keys_after_operations: None,
            settle: seconds(30),
            give_up_after: seconds(15),
        }
    }
}

/// How an operation's key is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Distribution {
    /// Every key alike.
    Uniform,
    /// The first key most often, the second about half as often, and so on.
    Zipfian,
}

/// A one-way delay on every link between nodes, for the whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StandingDelay {
    /// The mean delay.
    pub delay: Time,
    /// The most by which a delay differs from the mean.
    pub jitter: Time,
}

impl Plan {
    /// Checks the plan against a store of `nodes` nodes. `lacks` says why the store cannot do something.
    pub fn validate(&self, nodes: usize, lacks: &dyn Fn(Ability) -> Option<String>) -> Result<(), Mistake> {
        self.load.validate()?;
        for (name, ability) in self.load.needs() {
            if let Some(reason) = lacks(ability) {
                return Err(Mistake::new(
                    format!("load.{name}"),
                    reason,
                    format!("change that, or remove `{name}`"),
                ));
            }
        }
        let StandingDelay { delay, jitter } = self.network;
        Mistake::when(
            jitter > delay,
            "network.jitter",
            format!("a jitter of {jitter} is more than the delay of {delay}"),
            "make `jitter` at most `delay`",
        )?;
        if !delay.0.is_zero()
            && let Some(reason) = lacks(Ability::Delay)
        {
            return Err(Mistake::new("network.delay", reason, "remove `delay`"));
        }
        self.faults.iter().enumerate().try_for_each(|(index, fault)| {
            let prefixed =
                |mistake: Mistake| Mistake { path: format!("faults.{index}.{}", mistake.path), ..mistake };
            fault.validate(self.load.duration, nodes, lacks).map_err(prefixed)
        })
    }

    /// All that the plan will ask of the store.
    pub fn needs(&self) -> Vec<Ability> {
        let standing = (!self.network.delay.0.is_zero()).then_some(Ability::Delay);
        let of_load = self.load.needs().map(|(_, ability)| ability);
        self.faults.iter().flat_map(Fault::needs).chain(standing).chain(of_load).collect()
    }

    /// Whether the run writes them. A model in which no write covers another needs none.
    pub fn has_write_once_keys(&self) -> bool {
        self.load.model.overwrites && (self.write_once_keys || !self.faults.is_empty())
    }

    /// The most keys that the run will have made by the end of its load.
    pub fn most_keys(&self) -> u64 {
        crate::keys::most(self).saturating_add(crate::write_once::most(self))
    }

    /// The most values that those keys will hold between them.
    pub fn most_values(&self) -> u64 {
        let writes = crate::keys::most_operations(&self.load) * self.load.changes();
        self.most_keys().saturating_add(if self.load.model.writes_a_key.is_some() {
            (writes as u64).saturating_mul(self.load.model.values_a_write)
        } else {
            0
        })
    }

    /// What a run that begins now records of it.
    pub fn intent(&self) -> Intent {
        let Load { duration, clients, keys, rate, writes, cas, deletes, .. } = self.load;
        Intent {
            name: self.name.clone(),
            store: self.store.clone(),
            model: Some(self.load.model)
                .filter(|model| !is_default(model))
                .map(|model| model.name.to_owned()),
            seed: self.seed,
            started_at: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
            duration_ns: duration.0.as_nanos() as u64,
            clients: clients as u64,
            keys: keys as u64,
            rate,
            writes: if self.load.model.has_mix() { writes } else { 0.0 },
            cas,
            deletes,
            key_life_ns: self.load.retire_keys_after.map(|life| life.0.as_nanos() as u64),
            key_operations: self.load.key_operations(),
        }
    }

    /// The name of the history in the run's folder.
    pub fn history_file(&self) -> &'static str {
        if self.compress { PACKED_HISTORY_FILE } else { HISTORY_FILE }
    }

    /// `text` with each of the [`secrets`](Self::secrets) blanked out.
    pub fn redact(&self, text: &str) -> String {
        let secrets = self.secrets.iter().filter(|secret| !secret.is_empty());
        secrets.fold(text.to_owned(), |text, secret| text.replace(secret, "[secret]"))
    }
}

impl Load {
    /// The share of operations that may change a key.
    pub fn changes(&self) -> f64 {
        if self.model.has_mix() { self.shares().into_iter().map(|(_, share)| share).sum() } else { 1.0 }
    }

    /// Each setting that gives the share of a kind of operation, in any model.
    fn shares(&self) -> [(&'static str, f64); 3] {
        [("writes", self.writes), ("cas", self.cas), ("deletes", self.deletes)]
    }

    /// The share of one of the model's kinds of change.
    pub fn share(&self, kind: &Kind) -> f64 {
        self.shares().into_iter().find(|(name, _)| kind.setting == Some(name)).map_or(0.0, |(_, share)| share)
    }

    /// Gives one of them another share.
    pub fn set_share(&mut self, kind: &Kind, share: f64) {
        let settings = [&mut self.writes, &mut self.cas, &mut self.deletes];
        let names = Self::default().shares().map(|(name, _)| Some(name));
        settings
            .into_iter()
            .zip(names)
            .filter(|(_, name)| *name == kind.setting)
            .for_each(|(it, _)| *it = share);
    }

    /// The model's kinds that a store may lack, each with its place among all and its share.
    pub fn optional_kinds(&self) -> impl Iterator<Item = (usize, &'static Kind, f64)> {
        let kinds = self.model.kinds.iter().enumerate().skip(Kind::WRITE + 1);
        kinds.map(|(place, kind)| (place, kind, self.share(kind)))
    }

    /// Whether it stores some value more than once, so that a score so far may yet fall.
    pub fn repeats_values(&self) -> bool {
        self.model.kinds.iter().any(|kind| kind.repeats_values && self.share(kind) > 0.0)
    }

    /// After how many operations a key is replaced, if it is.
    pub fn key_operations(&self) -> Option<u64> {
        let when_full = self.model.writes_a_key.filter(|_| self.changes() > 0.0);
        self.retire_keys_after_operations.or(when_full.map(|writes| (writes as f64 / self.changes()) as u64))
    }

    /// The most values that one key will hold.
    pub fn most_values_a_key(&self) -> u64 {
        let Some(operations) = self.model.writes_a_key.and(self.key_operations()) else { return 1 };
        let writes = (operations as f64).min(crate::keys::most_operations(self)) * self.changes();
        (writes as u64).saturating_add(1).saturating_mul(self.model.values_a_write)
    }

    /// How its values are stored.
    pub fn payload(&self) -> Payload {
        Payload::new(self.value_size)
    }

    /// How many operations fall due, unless it is unthrottled.
    pub fn operations(&self) -> Option<f64> {
        (self.rate > 0).then(|| f64::from(self.rate) * self.duration.0.as_secs_f64())
    }

    /// Whether its history is too large to keep plain, or to score all at once.
    pub fn is_long(&self) -> bool {
        self.duration.0 > SHORT_TIME && self.operations().is_none_or(|count| count > SHORT_OPERATIONS)
    }

    /// What the load asks of a store, each with the setting that asks.
    fn needs(&self) -> impl Iterator<Item = (&'static str, Ability)> {
        let used = self.optional_kinds().filter(|&(.., share)| share > 0.0);
        let operations = used.filter_map(|(_, kind, _)| Some((kind.setting?, Ability::Operation(kind.name))));
        [("model", Ability::Model(self.model.name))].into_iter().chain(operations)
    }

    fn validate(&self) -> Result<(), Mistake> {
        for (name, time) in [
            ("duration", Some(self.duration)),
            ("timeout", Some(self.timeout)),
            ("settle", Some(self.settle)),
            ("give_up_after", Some(self.give_up_after)),
            ("retire_keys_after", self.retire_keys_after),
        ] {
            let zero = time.is_some_and(|time| time.0.is_zero());
            Mistake::when(
                zero,
                format!("load.{name}"),
                format!("`{name}` is zero"),
                "use a time such as \"1s\"",
            )?;
        }
        for (name, count, most) in [("clients", self.clients, MOST_CLIENTS), ("keys", self.keys, MOST_KEYS)] {
            Mistake::when(
                !(1..=most).contains(&count),
                format!("load.{name}"),
                format!("a run cannot have {count} {name}"),
                format!("use a number from 1 to {most}"),
            )?;
        }
        for (name, share) in self.shares() {
            Mistake::when(
                share != 0.0
                    && name != "writes"
                    && self.model.kinds.iter().all(|kind| kind.setting != Some(name)),
                format!("load.{name}"),
                format!("a {} has no such operation", self.model.name),
                format!("remove `{name}`"),
            )?;
            Mistake::when(
                !(0.0..=1.0).contains(&share),
                format!("load.{name}"),
                format!("`{name}` is a share of the operations, and cannot be {share}"),
                "use a number from 0 to 1, such as 0.3 for 30%",
            )?;
        }
        Mistake::when(
            !is_default_lease(&self.lease) && self.model.has_mix(),
            "load.lease",
            format!("a {} has no lease", self.model.name),
            "remove `lease`",
        )?;
        Mistake::when(
            !(LEAST_LEASE..=LONGEST_LEASE).contains(&self.lease.0),
            "load.lease",
            format!("a lease cannot last {}", self.lease),
            format!("use a time from {} to {}", Time(LEAST_LEASE), Time(LONGEST_LEASE)),
        )?;
        Mistake::when(
            self.writes == 0.0 && self.model.has_mix() && self.model.script.is_some(),
            "load.writes",
            format!("without writes, a {} has nothing to follow", self.model.name),
            "use a share such as 0.3",
        )?;
        // 0.1 + 0.2 + 0.7 is not quite 1.
        Mistake::when(
            self.changes() > 1.0 + 1e-9,
            if self.cas > 0.0 { "load.cas" } else { "load.deletes" },
            format!(
                "`writes` ({}), `cas` ({}) and `deletes` ({}) add up to more than 1",
                self.writes, self.cas, self.deletes
            ),
            "lower one of them; the rest of the operations are reads",
        )?;
        Mistake::when(
            self.value_size > 0 && !self.model.pads_values,
            "load.value_size",
            format!("a {} has no values to pad", self.model.name),
            "remove `value_size`",
        )?;
        Mistake::when(
            self.value_size > LARGEST_VALUE,
            "load.value_size",
            format!("a value cannot have {} bytes", self.value_size),
            format!("use at most {LARGEST_VALUE}"),
        )?;
        Mistake::when(
            !(0.0..=10.0).contains(&self.zipf_exponent),
            "load.zipf_exponent",
            format!("the exponent cannot be {}", self.zipf_exponent),
            "use a number from 0 to 10; 0.99 is usual",
        )?;
        Mistake::when(
            self.retire_keys_after_operations == Some(0),
            "load.retire_keys_after_operations",
            "a key cannot be retired before its first operation",
            "use a number such as 500, or remove the setting",
        )
    }
}
