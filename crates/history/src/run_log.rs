//! What a run records about itself, so that its history is all that a verdict needs.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::BlindSpot;

/// The version of the [`Fact`]s that this release writes, and the newest that it reads.
const FORMAT: u32 = 2;

/// One line of a history, about the run that recorded it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "fact", rename_all = "snake_case")]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Fact {
    /// The first line, which marks the history as a run's.
    Begin {
        format: u32,
        #[serde(flatten)]
        intent: Intent,
    },
    /// The servers' version.
    Store { version: String },
    /// Every key has been written and has reached every node. The load begins.
    LoadBegins,
    /// Every client of the load has stopped.
    LoadEnded(LoadTotals),
    /// Something that the run cannot see.
    BlindSpot(BlindSpot),
    /// Something that may mislead a reader, and changes no verdict.
    Warning { text: String },
    /// The recorder itself was just kept from running for this long.
    Stall { length_ns: u64 },
    /// The store broke down.
    Breakdown { kind: Breakdown, reason: String },
    /// The last line. A run's history without it was cut short.
    End(End),
}

/// The run that was meant to happen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Intent {
    /// The workload's name.
    pub name: String,
    /// The store and its settings, in one line.
    pub store: String,
    /// The model, unless it is the register.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// The seed of every random choice.
    pub seed: u64,
    /// When the run began, in RFC 3339.
    pub started_at: String,
    /// How long the load is to last.
    pub duration_ns: u64,
    /// Concurrent clients.
    pub clients: u64,
    /// Keys in use at any one time.
    pub keys: u64,
    /// Operations a second; 0 is as fast as possible.
    pub rate: u32,
    /// The share of operations that are writes.
    pub writes: f64,
    /// The share that are compare-and-sets.
    pub cas: f64,
    /// The share that are deletes. The rest are reads.
    pub deletes: f64,
    /// After how long a key is replaced, if the workload says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key_life_ns: Option<u64>,
    /// After how many operations it is, likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key_operations: Option<u64>,
}

impl Intent {
    /// The share of operations that the workload's setting of this name asks for. Without one, that of reads.
    pub fn share(&self, setting: Option<&str>) -> f64 {
        let shares = [("writes", self.writes), ("cas", self.cas), ("deletes", self.deletes)];
        match setting {
            Some(setting) => {
                shares.iter().find(|(name, _)| *name == setting).map_or(0.0, |&(_, share)| share)
            }
            // 0.1 + 0.2 + 0.7 is not quite 1.
            None => Some(1.0 - self.writes - self.cas - self.deletes).filter(|&it| it > 1e-9).unwrap_or(0.0),
        }
    }
}

/// What the load achieved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct LoadTotals {
    /// How long it lasted.
    pub duration_ns: u64,
    /// Operations that it attempted.
    pub sent: u64,
    /// Writes, compare-and-sets and deletes among them.
    pub writes: u64,
    /// Operations that succeeded, with the compare-and-sets that found another value.
    pub succeeded: u64,
    /// The latency of those.
    pub latency: Option<Latency>,
}

/// Latency of the operations that succeeded, from when each was meant to start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Latency {
    /// The median.
    pub p50_ns: u64,
    /// The 90th percentile.
    pub p90_ns: u64,
    /// The 99th percentile.
    pub p99_ns: u64,
    /// The 99.9th percentile.
    pub p999_ns: u64,
    /// The slowest.
    pub max_ns: u64,
}

/// How a store can fail without giving a wrong answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Breakdown {
    /// A node ended unasked, or would not start again.
    Crashed,
    /// With no fault in force, it never again did what it had done before the load.
    Stuck,
}

impl fmt::Display for Breakdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Crashed => "a node crashed",
            Self::Stuck => "the store never recovered",
        })
    }
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct End {
    /// What ended it.
    pub how: Ending,
    /// What went wrong, if anything did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// What ended a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// It did all that it was meant to.
    Finished,
    /// The user stopped it.
    Interrupted,
    /// The load was ended before its time, since a limit was already exceeded.
    StoppedEarly,
    /// It could not be carried out.
    Error,
}

/// All the [`Fact`]s of a history, as far as it has been read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RunLog {
    /// The run that was meant to happen.
    pub intent: Intent,
    /// The servers' version, if they tell it.
    pub store_version: Option<String>,
    /// When the load began, if it has.
    pub load_start: Option<u64>,
    /// What the load achieved, once it has ended.
    pub load: Option<LoadTotals>,
    /// What the run could not see.
    pub blind_spots: Vec<BlindSpot>,
    /// What may mislead a reader. The reasons of the blind spots are among them.
    pub warnings: Vec<String>,
    /// The longest stall.
    pub stall_ns: Option<u64>,
    /// All the stalls together.
    pub stalled_ns: u64,
    /// The first way in which the store broke down, and the evidence.
    pub breakdown: Option<(Breakdown, String)>,
    /// `None` if the run was killed, or is still going.
    pub end: Option<End>,
}

impl Fact {
    /// The first line of a run's history.
    pub fn begin(intent: Intent) -> Self {
        Self::Begin { format: FORMAT, intent }
    }
}

impl RunLog {
    /// Adds a fact that was recorded at `time` to `log`, which only a [`Fact::Begin`] starts.
    pub(crate) fn add(log: &mut Option<Self>, fact: Fact, time: u64) -> Result<(), String> {
        match (log.as_mut(), fact) {
            (_, Fact::Begin { format, .. }) if format > FORMAT => {
                return Err(format!("format {format} is newer than this disorder reads; upgrade it"));
            }
            (None, Fact::Begin { intent, .. }) => *log = Some(Self { intent, ..Self::default() }),
            (None, _) => return Err("the run's first line is missing, so the history is not whole".into()),
            (Some(_), Fact::Begin { .. }) => return Err("a second run begins here; check each apart".into()),
            (Some(log), Fact::Store { version }) => log.store_version = Some(version),
            (Some(log), Fact::LoadBegins) => log.load_start = Some(time),
            (Some(log), Fact::LoadEnded(totals)) => log.load = Some(totals),
            (Some(log), Fact::BlindSpot(spot)) => {
                log.warn(&spot.reason)?;
                log.blind_spots.extend((!log.blind_spots.contains(&spot)).then_some(spot));
            }
            (Some(log), Fact::Warning { text }) => log.warn(&text)?,
            (Some(log), Fact::Stall { length_ns }) => {
                log.stall_ns = log.stall_ns.max(Some(length_ns));
                log.stalled_ns = log.stalled_ns.saturating_add(length_ns);
            }
            (Some(log), Fact::Breakdown { kind, reason }) => {
                log.breakdown = log.breakdown.take().or(Some((kind, reason)))
            }
            (Some(log), Fact::End(end)) => log.end = Some(end),
        }
        Ok(())
    }

    fn warn(&mut self, text: &str) -> Result<(), String> {
        let most = crate::limits::RUN_WARNINGS;
        if self.warnings.len() + self.blind_spots.len() >= most {
            return Err(format!("the history is over the limit of {most} warnings and blind spots"));
        }
        if !self.warnings.iter().any(|known| known == text) {
            self.warnings.push(text.to_owned());
        }
        Ok(())
    }
}
