//! One run of a hunt, and what came of it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_analysis::{LimitStatus, RunFolder, Summary, Verdict};
use disorder_history::Breakdown;
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use super::novelty;
use super::schedule::Schedule;
use crate::child_run::{ChildRun, cause};

/// Whether a limit is broken is nearly always known at once; the rest of a score is not needed here.
const SCORING_BUDGET: Duration = Duration::from_secs(3);

const ANOMALY: &str = "anomaly";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    Search,
    Shrink,
    /// Measures how often a schedule fails, apart from the runs that chose it.
    Fresh,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub(super) enum Judgement {
    Clean,
    Broken {
        limits: BTreeSet<String>,
        detail: String,
    },
    Crashed {
        detail: String,
    },
    NeverRecovered {
        detail: String,
    },
    Undecided {
        detail: String,
    },
    /// It says nothing of the store.
    NotCarriedOut {
        detail: String,
    },
}

impl Judgement {
    pub(super) const NOT_CARRIED_OUT: &str = "not carried out";

    /// Puts the run's own verdict in the hunt's terms. `None` if it has none.
    fn of(summary: &Summary) -> Option<Self> {
        let run = summary.run.as_ref()?;
        let with = |status| summary.limits.iter().filter(move |limit| limit.status == status);
        let anomalies = summary.anomalies_in_brief();
        let anomaly = anomalies.as_deref().map(|anomalies| (ANOMALY, anomalies));
        let exceeded = with(LimitStatus::Exceeded).map(|limit| (&*limit.name, &*limit.message));
        let (limits, messages): (Vec<&str>, Vec<&str>) = exceeded.chain(anomaly).unzip();
        Some(match (summary.verdict, run.breakdown.zip(run.breakdown_reason.clone())) {
            (Verdict::Fail, Some((Breakdown::Crashed, detail))) if limits.is_empty() => {
                Self::Crashed { detail }
            }
            (Verdict::Fail, Some((Breakdown::Stuck, detail))) if limits.is_empty() => {
                Self::NeverRecovered { detail }
            }
            (Verdict::Fail, _) => Self::Broken {
                limits: limits.into_iter().map(str::to_owned).collect(),
                detail: messages.join("; "),
            },
            (Verdict::Pass, _) => Self::Clean,
            (Verdict::Undecided, _) if !run.interrupted && !summary.unfinished => {
                Self::Undecided { detail: with(LimitStatus::Undecided).next()?.message.clone() }
            }
            _ => return None,
        })
    }

    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Clean => "clean",
            Self::Broken { .. } => "broke a limit",
            Self::Crashed { .. } => "crashed",
            Self::NeverRecovered { .. } => "never recovered",
            Self::Undecided { .. } => "undecided",
            Self::NotCarriedOut { .. } => Self::NOT_CARRIED_OUT,
        }
    }

    pub(super) fn detail(&self) -> &str {
        match self {
            Self::Clean => "",
            Self::Broken { detail, .. }
            | Self::Crashed { detail }
            | Self::NeverRecovered { detail }
            | Self::Undecided { detail }
            | Self::NotCarriedOut { detail } => detail,
        }
    }

    pub(super) fn was_carried_out(&self) -> bool {
        !matches!(self, Self::NotCarriedOut { .. })
    }

    /// Whether the store failed, in any way.
    pub(super) fn is_finding(&self) -> bool {
        matches!(self, Self::Broken { .. } | Self::Crashed { .. } | Self::NeverRecovered { .. })
    }

    /// Whether it shows how the store took its faults: it met every limit, or failed.
    pub(super) fn was_judged(&self) -> bool {
        *self == Self::Clean || self.is_finding()
    }

    /// Whether both broke one same limit, or broke down in the same way.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Broken { limits: a, .. }, Self::Broken { limits: b, .. }) => !a.is_disjoint(b),
            _ => self.is_finding() && self.label() == other.label(),
        }
    }
}

/// A line of the journal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) stage: Stage,
    pub(super) number: usize,
    pub(super) seed: u64,
    #[serde(flatten)]
    pub(super) outcome: Judgement,
    /// How long the hunt had lasted when it ended, over all resumptions.
    pub(super) ended_at_ms: u64,
    /// Whether its folder is still there.
    pub(super) kept: bool,
    pub(super) operations: u64,
    /// The kind of each fault that was applied.
    pub(super) applied: Vec<String>,
    pub(super) behaviours: BTreeSet<String>,
    pub(super) schedule: Schedule,
}

/// A trial that is about to run.
pub(super) struct Pending {
    pub(super) stage: Stage,
    pub(super) number: usize,
    pub(super) seed: u64,
    pub(super) schedule: Schedule,
    pub(super) workload: String,
    pub(super) out: PathBuf,
    pub(super) lock: File,
}

impl Pending {
    /// `None` if it was stopped. An error is one of the hunt's folder, which the next trial would meet too.
    pub(super) async fn run(self, stop: CancellationToken) -> Result<Option<Trial>> {
        let Self { stage, number, seed, schedule, workload, out, lock } = self;
        let (file, log) = (out.with_extension("toml"), out.with_extension("log"));
        let kept_log = RunFolder::new(&out).output();
        // The trial without faults runs again if it failed before.
        RunFolder::new(&out).remove().with_context(|| format!("cannot write {}", out.display()))?;
        fs::write(&file, workload).with_context(|| format!("cannot write {}", file.display()))?;
        let child = ChildRun::new(&file, &out, seed, Some(SCORING_BUDGET), File::create(&log)?)?;
        let ended = child.failing_fast().holding(lock).run(&stop).await.context("cannot start a trial")?;

        // In the run's folder it lasts for as long as a message may point to it.
        fs::create_dir_all(&out)
            .and_then(|()| fs::rename(log, &kept_log))
            .and_then(|()| fs::remove_file(file))?;
        let trial = ended.map(|status| {
            let summary = Summary::load(&RunFolder::new(&out).summary()).unwrap_or_default();
            let not_carried_out = || Judgement::NotCarriedOut { detail: cause(status, &out, &kept_log) };
            Trial {
                stage,
                number,
                seed,
                outcome: Judgement::of(&summary).unwrap_or_else(not_carried_out),
                ended_at_ms: 0,
                kept: false,
                operations: summary.operations,
                applied: summary.faults.iter().map(|fault| fault.fault.clone()).collect(),
                behaviours: novelty::behaviours(&summary),
                schedule,
            }
        });
        Ok(trial)
    }
}
