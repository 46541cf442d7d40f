//! What it would change to slide one cluster to each place in reach.
//!
//! A swap of neighbours changes only those two clusters' counts, so one sweep prices every place.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::arrangement::{Arrangement, MOST_WATCHED};
use crate::chunk::{Chunk, INVERSION_COST_STEPS};

/// A culprit slides at least this far past the cluster that it troubles, if it can afford to.
const OVERSHOOT: usize = 24;

/// The places that one cluster is tried in.
#[derive(Clone, Copy)]
pub(super) struct Slide {
    mover: u32,
    /// Earlier (−1) or later (1).
    sign: i32,
    reach: usize,
    /// A cluster whose added inversions do not count against the move.
    pub(super) forgiven: Option<u32>,
}

impl Slide {
    pub(super) fn both_ways(mover: u32) -> [Self; 2] {
        [-1, 1].map(|sign| Self { mover, sign, reach: usize::MAX, forgiven: None })
    }

    pub(super) fn past(arrangement: &Arrangement, mover: u32, other: u32) -> Self {
        let [from, past] = [mover, other].map(|cluster| arrangement.position[cluster as usize] as usize);
        let sign = if from < past { 1 } else { -1 };
        Self { mover, sign, reach: 2 * from.abs_diff(past) + OVERSHOOT, forgiven: None }
    }
}

/// The better move is the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Move {
    /// To the weighted excess over the target.
    pub(super) excess_change: i64,
    total_change: i64,
    tie_break: u32,
    pub(super) cluster: u32,
    pub(super) to: usize,
}

pub(super) struct MoveEvaluator<'a> {
    pub(super) chunk: &'a Chunk,
    pub(super) arrangement: &'a Arrangement,
    pub(super) weight: &'a [u32],
    pub(super) target: i32,
}

impl MoveEvaluator<'_> {
    /// The best move that does no harm, if there is one, and the steps taken.
    pub(super) fn best(&self, slides: &[Slide], random: &mut Xoshiro256PlusPlus) -> (Option<Move>, usize) {
        let (mut best, mut lookups) = (None::<Move>, 0);
        for &slide in slides {
            lookups += self.sweep(slide, |excess_change, total_change, to| {
                let to_beat = best.map_or((0, 0), |best| (best.excess_change, best.total_change));
                if (excess_change, total_change) <= to_beat {
                    let tie_break = random.random();
                    let found = Move { excess_change, total_change, tie_break, cluster: slide.mover, to };
                    best = Some(best.map_or(found, |best| best.min(found)));
                }
            });
        }
        (best, INVERSION_COST_STEPS * lookups)
    }

    fn excess(&self, operation: u32, cost: i32) -> i64 {
        i64::from(self.weight[operation as usize]) * i64::from((cost - self.target).max(0))
    }

    /// Visits each place with its change to the excess and to the total. Returns how many costs it looked up.
    fn sweep(&self, slide: Slide, mut visit: impl FnMut(i64, i64, usize)) -> usize {
        let (Self { chunk, arrangement, .. }, Slide { mover, sign, reach, forgiven }) = (self, slide);
        let own = arrangement.watched(chunk, mover);
        let mut own_cost = [0; MOST_WATCHED];
        own.iter().zip(&mut own_cost).for_each(|(&op, cost)| *cost = arrangement.cost[op as usize]);
        let own_excess_before: i64 = own.iter().zip(own_cost).map(|(&op, cost)| self.excess(op, cost)).sum();
        let hopeless = own_cost.into_iter().fold(self.target, i32::max) + 3 + self.target / 8;

        let mut place = arrangement.position[mover as usize] as usize;
        let (mut others_change, mut total_change, mut lookups) = (0, 0, 0);
        for _ in 0..reach {
            place = place.wrapping_add_signed(sign as isize);
            let Some(&other) = arrangement.order.get(place) else { break };
            let (mut own_excess, mut worst) = (0, 0);
            for (&op, cost) in own.iter().zip(&mut own_cost) {
                *cost -= sign * chunk.inversion_cost(chunk.spans[op as usize], other).margin();
                own_excess += self.excess(op, *cost);
                worst = worst.max(*cost);
            }
            let passed = arrangement.watched(chunk, other);
            for &op in passed {
                let cost = arrangement.cost[op as usize];
                let change = sign * chunk.inversion_cost(chunk.spans[op as usize], mover).margin();
                if change < 0 || forgiven != Some(other) {
                    others_change += self.excess(op, cost + change) - self.excess(op, cost);
                }
                total_change += i64::from(change);
            }
            lookups += own.len() + passed.len();
            visit(own_excess - own_excess_before + others_change, total_change, place);
            if worst > hopeless {
                break;
            }
        }
        lookups
    }
}
