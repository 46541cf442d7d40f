//! How a model judges a history.

use std::time::Duration;

use disorder_history::{History, Subhistory};
use dyn_clone::DynClone;

use crate::final_state::FinalState;
use crate::measures::{Measure, Totals};
use crate::summary::{KeySummary, Summary};
use crate::violation::Violation;

/// Judges one history, a [`Part`] at a time. It keeps no operation, and is cloned for a run's scores so far.
pub trait Checker: DynClone + Send + Sync {
    /// Scores the part's keys, and hands what it found to `shared`, once.
    fn check(&mut self, part: &Part, shared: Shared);

    /// Fills in the model's scores, after the `last` part.
    ///
    /// `totals` has each measure over all keys. `summary` has the keys, the counts of operations, anomalies and
    /// lost writes, and whether the keys are linearizable. A lost write raises i afterwards.
    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary);

    /// The example to show first, if the keys' scores do not tell which is the worst.
    fn worst(&self) -> Option<Violation> {
        None
    }

    /// The smallest example of each kind of anomaly, by its name, if the model tells kinds apart so.
    fn examples(&self) -> Vec<(&'static str, Violation)> {
        Vec::new()
    }
}

dyn_clone::clone_trait_object!(Checker);

/// The checks that every model has: of nodes, faults, losses, latency and so on.
pub type Shared<'a> = &'a mut (dyn FnMut(&dyn Assessment) + Send);

/// Some whole keys of a history, and what is asked about them. A short history is one part.
pub struct Part<'a> {
    /// Their history.
    pub history: &'a History,
    /// Its [`keys`](History::keys), and then the write-once keys that were acknowledged.
    pub keys: &'a [Subhistory<'a>],
    /// How long to search.
    pub budget: Duration,
    /// The same for the verifier, with the solver and the limit on i.
    pub search: disorder_verifier::Options,
    /// The user's limit on a measure.
    pub limit: &'a (dyn Fn(&Measure) -> Option<u64> + Sync),
    /// Whether the user wants each key's [`order`](KeySummary::order).
    pub orders: bool,
    /// Whether the user wants [`i_joint`](Summary::i_joint).
    pub joint: bool,
    /// Whether only the main scores are wanted, of a run that is going on.
    pub is_interim: bool,
    /// Whether the nodes had caught up for the final reads.
    pub is_settled: bool,
    /// Whether more parts follow.
    pub goes_on: bool,
}

/// What a checker has found in a part. A key is given by its index in [`Part::keys`], and an operation by its index
/// in the key. Keys are asked for in parallel.
pub trait Assessment: Sync {
    /// Fills in the key's verdict, scores, anomalies and [`diverged`](KeySummary::diverged) copies.
    fn key(&self, key: usize, summary: &mut KeySummary) -> KeyFindings<'_>;

    /// Why the key is not linearizable, or else why a final read of it is impossible.
    fn violation(&self, key: usize, summary: &KeySummary) -> Option<Violation>;

    /// The final read that lacks the key's lost writes, with the last of them that is known.
    fn loss(&self, _key: usize, _summary: &KeySummary, _lost: Option<usize>) -> Option<Violation> {
        None
    }

    /// How many inversions each operation takes part in, in an order that attains the upper bound on i.
    fn inversions(&self, _key: usize) -> Option<Vec<u64>> {
        None
    }

    /// How far behind the stalest read was, and how many reads were judged. `None` if none was stale.
    fn stalest(&self) -> Option<(u64, u64)> {
        None
    }

    /// For each range of time up to one of `ends`, the pairs of an acknowledged write and a `sampled` read that began
    /// so long after it, and those in which the read missed the write.
    fn visibility(&self, _key: usize, _ends: &[u64], _sampled: &dyn Fn(usize) -> bool) -> Vec<(u64, u64)> {
        Vec::new()
    }

    /// Whether the part is too large for the budget, so that all that is optional is left out.
    fn is_over_budget(&self) -> bool {
        false
    }
}

/// What the shared checks need to know of one key.
#[derive(Debug, Default)]
pub struct KeyFindings<'a> {
    /// Kinds of anomaly, each with how many there are, whether the summary quotes them or not. A kind may repeat.
    pub anomalies: Vec<(&'static str, u64)>,
    /// Each stale read, and for how long what it returned had been out of date.
    pub stale_reads: Vec<(usize, u64)>,
    /// How many writes of unknown outcome were seen to have taken effect.
    pub seen_writes: u64,
    /// Whether a read of the load shows such a write of the load.
    pub has_read_unknown_write: bool,
    /// `None` unless some final read succeeded.
    pub final_state: Option<FinalState<'a>>,
}
