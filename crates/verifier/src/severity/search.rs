//! The paper's search over single operations: complete, and exponential in i.
//!
//! An order is built from the front. Placing an operation charges it for its inversions with all others,
//! placed or not, so a node is a placed set and a value, and one that failed once fails by every path.
//! These rules keep at least one order whenever there is any:
//!
//! - A read of the present value goes at once if nothing unplaced precedes it.
//! - An unknown operation goes only directly before one that needs its value, and of several alike the earliest.

use rustc_hash::FxHashSet;

use super::prefix::{Prefix, Problem};
use crate::effort::{Effort, Exhausted};

/// The failed nodes are forgotten when they take about this much memory, which costs only time.
const MOST_REMEMBERED_BYTES: usize = 96 << 20;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Order(Vec<u32>),
    Refuted,
}

/// Whether some legal order has no operation with more than `target` inversions.
pub(super) fn decide(problem: &Problem, target: u32, effort: &mut Effort) -> Result<Answer, Exhausted> {
    let mut deepest = 0;
    let whole = 0..problem.required();
    if let Ok(answer) =
        effort.share(effort.left() / 2, |effort| run(problem, whole, target, &mut deepest, effort))
    {
        return Ok(answer);
    }
    // To refute from the front is to exhaust every node before the trouble. A window begins near it.
    let mut reach = 3 * target as usize + 6;
    while reach < deepest {
        let window = deepest - reach..problem.required().min(deepest + reach);
        if run(problem, window, target, &mut 0, effort)? == Answer::Refuted {
            return Ok(Answer::Refuted);
        }
        reach *= 2;
    }
    Err(Exhausted)
}

/// Searches until the required operations of `window` are placed. A refutation holds for the whole key, and
/// an order only if the window is the whole key. `deepest` is the furthest that the first unplaced one got.
pub(super) fn run(
    problem: &Problem,
    window: std::ops::Range<usize>,
    target: u32,
    deepest: &mut usize,
    effort: &mut Effort,
) -> Result<Answer, Exhausted> {
    effort.spend(4 * problem.required())?;
    let mut prefix = Prefix::new(problem, window.start, target);
    let (mut failed, mut failed_bytes) = (FxHashSet::<Box<[u32]>>::default(), 0);
    let (mut name, mut untried) = (Vec::new(), Vec::new());
    // For each node on the path, where its moves begin in `untried`.
    let mut path = vec![0];
    prefix.list_moves(&mut untried);
    while prefix.first_unplaced() < window.end {
        effort.spend(40 + 2 * name.len() + std::mem::take(&mut prefix.steps))?;
        let Some(&first_move) = path.last() else { return Ok(Answer::Refuted) };
        if untried.len() > first_move
            && let Some(next) = untried.pop()
        {
            prefix.push(next);
            if prefix.is_viable() && !failed.contains(prefix.name(&mut name)) {
                *deepest = prefix.first_unplaced().max(*deepest);
                path.push(untried.len());
                prefix.list_moves(&mut untried);
                continue;
            }
        } else {
            failed_bytes += 64 + 4 * prefix.name(&mut name).len();
            if failed_bytes > MOST_REMEMBERED_BYTES {
                (failed, failed_bytes) = Default::default();
            }
            failed.insert(name[..].into());
            path.pop();
        }
        prefix.pop();
    }
    Ok(Answer::Order(prefix.operations()))
}
