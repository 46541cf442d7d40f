//! All that is known of one key.

use disorder_history::{Clock, History, OperationKind, Outcome, Register};
use disorder_verifier::{self as verifier, Assessment};

use super::{
    convert::{quote, scalar},
    ending::Ending,
};
use crate::{Anomaly, Bounds, FinalValue, KeySummary, Outcomes};

/// A corrupt store can make every read an anomaly, and a summary has to stay small.
const MOST_ANOMALIES: usize = 20;

pub(super) struct Key<'h> {
    pub(super) register: Register<'h>,
    pub(super) assessment: Assessment,
    pub(super) ending: Option<Ending<'h>>,
    pub(super) outcomes: Outcomes,
    pub(super) summary: KeySummary,
}

impl<'h> Key<'h> {
    pub(super) fn new(
        history: &History,
        register: Register<'h>,
        assessment: Assessment,
        order: bool,
    ) -> Self {
        let ending = Ending::new(register);
        let mut summary = KeySummary {
            key: scalar(register.key()),
            operations: register.operations().len() as u64,
            linearizable: assessment.linearizable(),
            ..KeySummary::default()
        };
        let mut outcomes = Outcomes::default();
        for operation in register.operations() {
            outcomes.add(operation.outcome());
            summary.reads +=
                u64::from(operation.kind() == OperationKind::Read && operation.outcome() == Outcome::Ok);
        }
        add_scores(&mut summary, register, &assessment);
        if history.clock() == Clock::EventOrder {
            (summary.delta_ns, summary.gamma_ns) = (None, None);
        }
        if let Some(scores) = assessment.scores().filter(|_| order) {
            summary.order =
                Some(scores.order.iter().map(|&write| scalar(register.operation(write).value())).collect());
        }
        if let Some(ending) = &ending {
            add_ending(&mut summary, register, ending);
        }
        Self { register, assessment, ending, outcomes, summary }
    }

    pub(super) fn anomaly_count(&self) -> usize {
        let during =
            if let Assessment::Anomalous(anomalies) = &self.assessment { anomalies.len() } else { 0 };
        during + self.summary.final_anomalies.len()
    }
}

impl Outcomes {
    pub(super) fn add(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Ok => &mut self.ok,
            Outcome::Fail => &mut self.fail,
            Outcome::Unknown => &mut self.info,
        } += 1;
    }

    pub(super) fn merge(self, other: Self) -> Self {
        Self { ok: self.ok + other.ok, fail: self.fail + other.fail, info: self.info + other.info }
    }

    pub(super) fn total(self) -> u64 {
        self.ok + self.fail + self.info
    }

    pub(super) fn availability(self) -> Option<f64> {
        (self.total() > 0).then(|| self.ok as f64 / self.total() as f64)
    }
}

fn add_scores(summary: &mut KeySummary, register: Register, assessment: &Assessment) {
    match assessment {
        Assessment::Scored(scores) => {
            let bounds =
                |bounds: verifier::Bounds| Some(Bounds { lower: bounds.lower, upper: Some(bounds.upper) });
            (summary.i, summary.i_sum, summary.k) =
                (bounds(scores.i), bounds(scores.i_sum), bounds(scores.k));
            (summary.delta_ns, summary.gamma_ns) = (Some(scores.delta), Some(scores.gamma));
            summary.stale_reads = Some(scores.stale_reads);
        }
        Assessment::Anomalous(anomalies) => {
            let quoted = anomalies.iter().take(MOST_ANOMALIES).map(|anomaly| Anomaly {
                kind: anomaly.kind.name().into(),
                read: quote(register.operation(anomaly.read)),
                write: anomaly.write.map(|write| quote(register.operation(write))),
            });
            summary.anomalies = quoted.collect();
        }
        Assessment::VerdictOnly(_) => {
            summary.verdict_only = true;
            if let Some(true) = summary.linearizable {
                // Every measure is perfect on a linearizable key, whatever its values.
                [summary.i, summary.i_sum, summary.k] = [0, 0, 1].map(|score| Some(Bounds::exactly(score)));
                [summary.delta_ns, summary.gamma_ns, summary.stale_reads] = [Some(0); 3];
            } else {
                summary.i = Some(Bounds { lower: u64::from(summary.linearizable.is_some()), upper: None });
            }
        }
    }
    summary.stale_read_share = summary.stale_reads.map(|stale| stale as f64 / summary.reads.max(1) as f64);
}

fn add_ending(summary: &mut KeySummary, register: Register, ending: &Ending) {
    let lost = || register.operations().filter(|&operation| ending.lost(operation)).count() as u64;
    summary.lost_writes = ending.newest.map(|_| lost());
    summary.copies = Some(ending.answers.len() as u64);
    summary.partly_checked = ending.partial;
    summary.final_anomalies.clone_from(&ending.anomalies);
    if ending.diverged() {
        let values = ending.answers.iter();
        let values = values
            .map(|read| FinalValue { node: read.node().map(str::to_owned), value: scalar(read.value()) });
        summary.diverged = values.collect();
    }
}
