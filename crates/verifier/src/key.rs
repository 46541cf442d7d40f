//! One key: the first pass over its operations, and the work that then remains.

use std::borrow::Cow;

use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort, doubled};
use crate::i_max::IMax;
use crate::i_sum::ISum;
use crate::k::K;
use crate::register::{Register, Unscorable};
use crate::zones::{self, Split};
use crate::{Assessment, Bounds, Error, Operation, Scores, Solver, Verdict, explain, general, operation};

pub(crate) enum Key {
    Settled(Assessment),
    /// It needs the general search for a verdict.
    Unmapped {
        operations: Vec<Operation>,
        attempts: u32,
    },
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
    /// The first pass, in O(n log n). Only an unmapped key keeps its operations.
    pub(crate) fn new(index: usize, operations: Cow<[Operation]>, solver: Solver) -> Result<Self, Error> {
        operation::validate(index, &operations)?;
        Ok(match Register::new(&operations) {
            Ok(register) => Self::scored(&register, solver),
            Err(Unscorable::Anomalies(anomalies)) => Self::Settled(Assessment::Anomalous(anomalies)),
            Err(Unscorable::NoReadMapping) => {
                Self::Unmapped { operations: operations.into_owned(), attempts: 0 }
            }
        })
    }

    fn scored(register: &Register, solver: Solver) -> Self {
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

    /// One round of work on i, or on the verdict. The general search cannot resume, so it is tried
    /// seldom and with much more effort each time, and without limit when it has a thread `to_itself`.
    pub(crate) fn refine_i(&mut self, limit: Option<u64>, deadline: Deadline, to_itself: bool) {
        match self {
            Self::Settled(_) => {}
            Self::Violated(key) => key.i.refine(&key.chunks, limit, deadline),
            Self::Unmapped { operations, attempts } => {
                let steps = match *attempts {
                    _ if to_itself => u64::MAX,
                    attempts if attempts % 3 == 0 => doubled((1 << 22) + 200 * operations.len(), attempts),
                    _ => 0,
                };
                *attempts += 1;
                if steps > 0 {
                    let mut effort = Effort::new(steps, deadline);
                    let verdict = general::check(operations, &mut effort);
                    if verdict != Verdict::Undecided || !effort.is_exhausted() {
                        *self = Self::Settled(Assessment::VerdictOnly(verdict));
                    }
                }
            }
        }
    }

    pub(crate) fn into_assessment(self) -> Assessment {
        match self {
            Self::Settled(assessment) => assessment,
            Self::Unmapped { .. } => Assessment::VerdictOnly(Verdict::Undecided),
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
