//! Complete searches of a window, for when propagation alone does not settle a target.

use rustc_hash::FxHashSet;

use super::Answer;
use super::propagation::{Mark, Propagator};
use super::window::Window;
use crate::effort::{Effort, Exhausted};

const MOST_REMEMBERED_SETS: usize = 1 << 19;

/// An order of the window's members that keeps every row within the target, or a refutation.
pub(super) fn solve(window: &Window, target: u32, effort: &mut Effort) -> Result<Answer, Exhausted> {
    let Some(mut state) = Propagator::new(window, target, effort)? else { return Ok(Answer::Refuted) };
    // Most windows are too small to hold the trouble, and have an order that is found at the first try.
    let first_try = 200 * (window.len() * window.len()) as u64;
    if let Ok(answer) = effort.share(first_try.min(effort.left() / 4), |effort| by_pairs(&mut state, effort))
    {
        return Ok(answer);
    }
    let failures = state.failures;
    let Some(mut state) = Propagator::new(window, target, effort)? else { return Ok(Answer::Refuted) };
    state.failures = failures;
    if !probe(&mut state, effort)? {
        return Ok(Answer::Refuted);
    }
    let root = state.mark();
    effort.share(effort.left() / 2, |effort| by_prefixes(&mut state, effort)).or_else(|Exhausted| {
        state.undo(root);
        by_pairs(&mut state, effort)
    })
}

/// Tries each open pair both ways, and fixes those that fail one way. `false` is a contradiction.
pub(super) fn probe(state: &mut Propagator, effort: &mut Effort) -> Result<bool, Exhausted> {
    let size = state.window.len();
    loop {
        let before_pass = state.mark();
        // The further apart two members stand, the likelier it is that they cannot swap.
        for (a, b) in
            (1..size).rev().flat_map(|distance| (0..size - distance).map(move |a| (a, a + distance)))
        {
            for (first, second) in [(b, a), (a, b)] {
                if state.is_open(a, b) {
                    let mark = state.mark();
                    let possible = state.assume(first, [second], effort)?;
                    state.undo(mark);
                    if !possible && !state.assume(second, [first], effort)? {
                        return Ok(false);
                    }
                }
            }
        }
        effort.spend(size * size / 2)?;
        if state.mark() == before_pass {
            return Ok(true);
        }
    }
}

/// The paper's search: builds the order from the front, and remembers the placed sets that lead nowhere.
/// What the unplaced members pay depends on that set alone, not on its order.
pub(super) fn by_prefixes(state: &mut Propagator, effort: &mut Effort) -> Result<Answer, Exhausted> {
    let size = state.window.len();
    let mut placed = vec![0u64; size.div_ceil(64)];
    let is_placed = |placed: &[u64], member: usize| placed[member / 64] >> (member % 64) & 1 == 1;
    let mut dead_ends: FxHashSet<Box<[u64]>> = FxHashSet::default();
    let mut prefix: Vec<(usize, Mark)> = Vec::new();
    let mut next_to_try = 0;
    while prefix.len() < size {
        effort.spend(30 + size)?;
        let is_ready =
            |&member: &usize| !is_placed(&placed, member) && state.known_earlier(member) == prefix.len();
        if let Some(member) = (next_to_try..size).find(is_ready) {
            prefix.push((member, state.mark()));
            placed[member / 64] ^= 1 << (member % 64);
            let unplaced = (0..size).filter(|&other| !is_placed(&placed, other));
            if !dead_ends.contains(&placed[..]) && state.assume(member, unplaced, effort)? {
                next_to_try = 0;
                continue;
            }
        } else if dead_ends.len() < MOST_REMEMBERED_SETS {
            dead_ends.insert(placed[..].into());
        }
        let Some((member, mark)) = prefix.pop() else { return Ok(Answer::Refuted) };
        state.undo(mark);
        placed[member / 64] ^= 1 << (member % 64);
        next_to_try = member + 1;
    }
    Ok(Answer::Order(prefix.into_iter().map(|(member, _)| member as u32).collect()))
}

/// Branches on single pairs, where the slack is scarcest.
pub(super) fn by_pairs(state: &mut Propagator, effort: &mut Effort) -> Result<Answer, Exhausted> {
    let mut untried: Vec<(Mark, usize, usize)> = Vec::new();
    while let Some((first, second)) = most_pressing_pair(state) {
        effort.spend(state.slack.len() + state.window.len())?;
        untried.push((state.mark(), second, first));
        let mut consistent = state.assume(first, [second], effort)?;
        while !consistent {
            let Some((mark, first, second)) = untried.pop() else { return Ok(Answer::Refuted) };
            state.undo(mark);
            consistent = state.assume(first, [second], effort)?;
        }
    }
    // No row can run out of slack any more, so any order that respects the forced pairs will do.
    let mut order: Vec<u32> = (0..state.window.len() as u32).collect();
    order.sort_by_cached_key(|&member| state.known_earlier(member as usize));
    Ok(Answer::Order(order))
}

/// The dearest open pair of the row that is tightest and has failed most, its cheaper way round.
fn most_pressing_pair(state: &Propagator) -> Option<(usize, usize)> {
    let window = state.window;
    let at_risk = (0..window.rows.len()).filter(|&row| state.exposure[row] > state.slack[row]);
    let urgency = |&row: &usize| {
        ((u64::from(state.failures[window.rows[row].member]) + 1) << 16) / (state.slack[row] as u64 + 1)
    };
    let row = at_risk.max_by_key(urgency)?;
    let member = window.rows[row].member;
    let margin = |other: usize| window.margins(member, other)[row - window.rows_of(member).start];
    let open = (0..window.len()).filter(|&other| state.is_open(member, other));
    let other = open.max_by_key(|&other| (margin(other).abs(), state.failures[other]))?;
    Some(if margin(other) > 0 { (other, member) } else { (member, other) })
}
