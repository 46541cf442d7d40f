//! One key: the first pass over its operations, and the work that then remains.

use std::borrow::Cow;

use crate::chunk::Chunk;
use crate::effort::Deadline;
use crate::i_max::IMax;
use crate::i_sum::ISum;
use crate::k::K;
use crate::register::{Register, Unscorable};
use crate::severity::SeveritySolver;
use crate::unmapped::Unmapped;
use crate::zones::{self, Split};
use crate::{
    Assessment, Bounds, Error, OpenBounds, Operation, Options, Resource, Scores, Solver, Verdict, explain,
    operation,
};

pub(crate) enum Key {
    Settled(Assessment),
    /// It needs the general search for a verdict.
    Unmapped(Unmapped),
    /// The general search gave up, and more time would not help.
    OutOfMemory,
    /// It has repeated values or compare-and-set, and is not linearizable.
    Unlinearizable(Box<SeveritySolver>),
    Violated(Box<Violated>),
}

/// A key that has scores and is not linearizable.
pub(crate) struct Violated {
    /// Final but for i, I_sum, k and the order within the chunks.
    scores: Scores,
    pub(crate) chunks: Vec<Chunk>,
    pub(crate) i: IMax,
    pub(crate) i_sum: ISum,
    pub(crate) k: K,
}

impl Key {
    /// The first pass, in O(n log n). A key with unique values keeps no operations. One that `is_late` is treated as
    /// one that is too large.
    pub(crate) fn new(
        index: usize,
        operations: Cow<[Operation]>,
        options: &Options,
        is_late: bool,
    ) -> Result<Self, Error> {
        operation::validate(index, &operations)?;
        let is_too_large = is_late || options.is_too_large(operations.len());
        Ok(match Register::new(&operations) {
            Ok(register) => Self::scored(&register, options.solver, is_too_large),
            Err(Unscorable::Anomalies(anomalies)) => Self::Settled(Assessment::Anomalous(anomalies)),
            Err(Unscorable::NoReadMapping) => Unmapped::first_pass(operations.into_owned(), is_too_large),
        })
    }

    fn scored(register: &Register, solver: Solver, is_too_large: bool) -> Self {
        let writes =
            |order: &[u32]| order.iter().map(|&id| register.clusters[id as usize].write as usize).collect();
        let by_middle = zones::order_by_middle(register);
        let mut scores = Scores {
            i: Bounds::exactly(0),
            i_sum: Bounds::exactly(0),
            k: Bounds::exactly(1),
            delta: 0,
            gamma: zones::gamma(register, &by_middle),
            reads: register.reads,
            stale_reads: 0,
            order: Vec::new(),
            explanation: None,
        };
        if scores.gamma == 0 {
            scores.order = writes(&by_middle);
            return Self::Settled(Assessment::Scored(Box::new(scores)));
        }

        if is_too_large {
            // No order is counted, so the upper bounds are those that every order meets.
            let (violations, others) = (explain::violations(register), register.operations.len() as u64 - 1);
            let behind = violations.most_versions_behind.max(1);
            return Self::Settled(Assessment::Scored(Box::new(Scores {
                i: Bounds { lower: behind.div_ceil(2), upper: others },
                i_sum: Bounds { lower: behind.div_ceil(2), upper: others * (others + 1) / 2 },
                k: Bounds { lower: behind + 1, upper: register.clusters.len() as u64 + 1 },
                delta: violations.delta,
                stale_reads: violations.stale_reads,
                order: writes(&by_middle),
                explanation: violations.explanation,
                ..scores
            })));
        }

        let split_up = || {
            let split = match solver {
                Solver::Full => zones::split(register, by_middle),
                Solver::Paper => Split::whole(by_middle),
            };
            let chunks = Chunk::all(register, &split);
            let (mut i, mut i_sum) = (IMax::new(solver), ISum::default());
            for chunk in &chunks {
                let counts = chunk.count(&chunk.clusters().collect::<Vec<_>>());
                i.add_chunk(chunk, &counts);
                i_sum.add_chunk(&counts);
            }
            (writes(&split.order), chunks, i, i_sum)
        };
        let ((order, chunks, mut i, i_sum), violations) =
            rayon::join(split_up, || explain::violations(register));
        scores.order = order;
        scores.delta = violations.delta;
        scores.stale_reads = violations.stale_reads;
        scores.explanation = violations.explanation;
        i.note_versions_missed(violations.most_versions_behind);
        let k = K::new(&chunks, violations.most_versions_behind);
        Self::Violated(Box::new(Violated { scores, chunks, i, i_sum, k }))
    }

    pub(crate) fn violated(&self) -> Option<&Violated> {
        match self {
            Self::Violated(key) => Some(key),
            _ => None,
        }
    }

    /// The bounds on i, if the key is known not to be linearizable and has no anomaly.
    pub(crate) fn i(&self) -> Option<OpenBounds> {
        match self {
            Self::Violated(key) => Some(key.i.bounds().into()),
            Self::Unlinearizable(key) => Some(key.i()),
            _ => None,
        }
    }

    /// Whether Γ or Δ is a range, which [`Self::refine_i`] narrows too if it has no limit.
    pub(crate) fn has_time_gap(&self) -> bool {
        matches!(self, Self::Unlinearizable(key) if key.has_time_gap())
    }

    /// Whether [`Self::refine_i`] has work to do on i or on the verdict.
    pub(crate) fn is_open(&self, limit: Option<u64>) -> bool {
        match self {
            Self::Settled(_) | Self::OutOfMemory => false,
            Self::Unmapped(_) => true,
            Self::Unlinearizable(key) => key.is_i_open(limit),
            Self::Violated(key) => key.i.is_open(limit),
        }
    }

    /// One round of work on i and whatever else the first pass left open, apart from I_sum and k.
    pub(crate) fn refine_i(&mut self, limit: Option<u64>, deadline: Deadline, to_itself: bool) {
        match self {
            Self::Settled(_) | Self::OutOfMemory => {}
            Self::Violated(key) => key.i.refine(&key.chunks, limit, deadline),
            Self::Unlinearizable(key) => key.refine(limit, deadline),
            Self::Unmapped(key) => {
                if let Some(decided) = key.attempt(deadline, to_itself) {
                    *self = decided;
                }
            }
        }
    }

    pub(crate) fn into_assessment(self) -> Assessment {
        match self {
            Self::Settled(assessment) => assessment,
            Self::Unmapped(_) => Assessment::VerdictOnly(Verdict::Undecided(Resource::Time)),
            Self::OutOfMemory => Assessment::VerdictOnly(Verdict::Undecided(Resource::Memory)),
            Self::Unlinearizable(key) => key.into_assessment(),
            Self::Violated(key) => {
                let Violated { mut scores, chunks, i, i_sum, k } = *key;
                for (chunk, order) in chunks.iter().zip(i.orders()) {
                    for (slot, &cluster) in scores.order[chunk.position..].iter_mut().zip(order) {
                        *slot = chunk.writes[cluster as usize].0 as usize;
                    }
                }
                (scores.i, scores.i_sum, scores.k) = (i.bounds(), i_sum.bounds(), k.bounds());
                // One operation's inversions are among the total.
                scores.i_sum.lower = scores.i_sum.lower.max(scores.i.lower);
                Assessment::Scored(Box::new(scores))
            }
        }
    }
}
