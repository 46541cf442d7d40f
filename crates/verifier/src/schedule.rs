//! Shares one budget among the keys and the scores.
//!
//! Work goes in rounds. Each gives every open key a number of steps, twice as many as the last, so that
//! a hard key starves no easy one and the result does not depend on the threads.

use std::cmp::Reverse;
use std::time::Duration;

use rayon::prelude::*;

use crate::effort::{Deadline, Effort, doubled};
use crate::key::{Key, Violated};
use crate::{Bounds, Options};

/// What I_sum and k may take for each second of the budget, unless a limit hangs on them: about a sixth
/// of a second of one core. A gap in them is often hopeless, and not worth the wait.
const LESSER_STEPS_A_SECOND: f64 = 6e7;

const ALWAYS_IN_FULL: usize = 200_000;

pub(crate) struct Schedule<'a> {
    options: &'a Options,
    deadline: Deadline,
}

impl<'a> Schedule<'a> {
    pub(crate) fn starting_now(options: &'a Options) -> Self {
        Self { options, deadline: Deadline::after(options.budget) }
    }

    /// Whether further keys get only a rough first pass, once keys in disorder with so many operations have had a
    /// full one. A small history always gets it, so that its first bounds do not depend on the clock.
    pub(crate) fn is_too_late_for(&self, operations: usize) -> bool {
        operations >= ALWAYS_IN_FULL && self.deadline.has_passed()
    }

    pub(crate) fn run(&self, mut keys: Vec<Key>) -> Vec<Key> {
        if let Some(limit) = self.options.max_i {
            self.decide_i(&mut keys, limit);
        }
        // A hopeless gap in i must leave a little time for the first useful bounds on I_sum and k.
        let any_lesser_work = keys.iter().filter_map(Key::violated).any(has_lesser_gap);
        let reserve = if any_lesser_work { self.options.budget / 5 } else { Duration::ZERO };
        refine_i(&mut keys, None, self.options.times, self.deadline.sooner_by(reserve));
        self.refine_lesser_scores(&mut keys);
        refine_i(&mut keys, None, self.options.times, self.deadline);
        keys
    }

    /// Works until some key's i is known to exceed `limit`, or none can.
    pub(crate) fn decide_i(&self, keys: &mut [Key], limit: u64) {
        refine_i(keys, Some(limit), false, self.deadline);
    }

    fn refine_lesser_scores(&self, keys: &mut [Key]) {
        let mut steps_left = (self.options.budget.as_secs_f64() * LESSER_STEPS_A_SECOND) as u64;
        // By the last round the steps are unlimited, so a gap that remains is one that cannot be closed.
        for round in (0..u64::BITS).step_by(2) {
            let (i_sum_matters, k_matters) = self.undecided_limits(keys);
            let unlimited = i_sum_matters || k_matters;
            let mut open: Vec<&mut Violated> = (keys.iter_mut())
                .filter_map(|key| match key {
                    Key::Violated(key) if has_lesser_gap(key) => Some(&mut **key),
                    _ => None,
                })
                .collect();
            if open.is_empty() || self.deadline.has_passed() || (steps_left == 0 && !unlimited) {
                return;
            }
            open.sort_by_cached_key(|key| Reverse(key.i.bounds().upper));
            let were_open = open.len();
            let step_budget = steps_left / were_open as u64;
            let refine = |key: &mut Violated| {
                let size: usize = key.chunks.iter().map(|chunk| chunk.size()).sum();
                let wanted = doubled(1000 * size, round);
                let allowed = |matters| if matters { wanted } else { wanted.min(step_budget) };
                let mut for_k = Effort::new(allowed(k_matters) / 4, self.deadline);
                key.k.refine(&key.chunks, &mut for_k);
                let mut for_i_sum = Effort::new(allowed(i_sum_matters), self.deadline);
                key.i_sum.refine(&key.chunks, &mut for_i_sum);
                (for_k.spent() + for_i_sum.spent(), wanted >= step_budget)
            };
            let (spent, all_used_their_budget) = open
                .into_iter()
                .par_bridge()
                .map(refine)
                .reduce(|| (0, true), |a, b| (a.0 + b.0, a.1 && b.1));
            // What the keys that closed did not need goes to the rest.
            let none_closed =
                keys.iter().filter_map(Key::violated).filter(|key| has_lesser_gap(key)).count() == were_open;
            steps_left =
                if all_used_their_budget && none_closed { 0 } else { steps_left.saturating_sub(spent) };
        }
    }

    /// Whether the limit on I_sum, and that on k, lie between the bounds.
    fn undecided_limits(&self, keys: &[Key]) -> (bool, bool) {
        let (mut i_sum, mut k) = (Bounds::exactly(0), Bounds::exactly(1));
        for key in keys.iter().filter_map(Key::violated) {
            let (more, other) = (key.i_sum.bounds(), key.k.bounds());
            i_sum = Bounds { lower: i_sum.lower + more.lower, upper: i_sum.upper + more.upper };
            k = Bounds { lower: k.lower.max(other.lower), upper: k.upper.max(other.upper) };
        }
        let undecided =
            |bounds: Bounds, limit: Option<u64>| limit.is_some_and(|l| bounds.at_most(l).is_none());
        (undecided(i_sum, self.options.max_i_sum), undecided(k, self.options.max_k))
    }
}

fn has_lesser_gap(key: &Violated) -> bool {
    key.i_sum.bounds().exact().is_none() || key.k.bounds().exact().is_none()
}

/// Works on i, and on the verdicts of keys without one, until they are exact or `limit` is decided.
/// With `times`, Γ and Δ have to be exact as well.
fn refine_i(keys: &mut [Key], limit: Option<u64>, times: bool, deadline: Deadline) {
    while !deadline.has_passed() {
        if limit.is_some_and(|limit| keys.iter().filter_map(Key::i).any(|i| i.lower > limit)) {
            return;
        }
        let mut open: Vec<&mut Key> =
            keys.iter_mut().filter(|key| key.is_open(limit) || (times && key.has_time_gap())).collect();
        if open.is_empty() {
            return;
        }
        open.sort_by_cached_key(|key| Reverse(key.i().and_then(|i| i.upper).unwrap_or(u64::MAX)));
        let a_thread_each =
            open.len() <= rayon::current_num_threads() && open.iter().all(|key| key.i().is_none());
        // Unlike a parallel slice, a bridge hands the keys out in order.
        open.into_iter().par_bridge().for_each(|key| {
            if !deadline.has_passed() {
                key.refine_i(limit, deadline, a_thread_each);
            }
        });
    }
}
