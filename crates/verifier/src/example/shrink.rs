//! Cuts a failing set of operations down until none can be dropped.

use super::excerpt::Excerpts;
use crate::effort::Effort;

/// The few of `candidates` that make them fail, the earlier in the list the better.
///
/// The last of the shortest failing prefix cannot be done without. It is kept, and the search is repeated
/// on those before it. Prefixes are tried from short to long, so a violation near the front is cheap.
pub(super) fn core(excerpts: &Excerpts, mut candidates: &[usize], effort: &mut Effort) -> Option<Vec<usize>> {
    let mut core = Vec::new();
    loop {
        // One prefix that is too hard to decide must not use up all the effort.
        let mut fails = |length: usize| {
            effort.spend(length).ok()?;
            let chosen = [&core[..], &candidates[..length]].concat();
            Some(
                effort.share(effort.left() / 8, |effort| excerpts.fails_with_any_help(&chosen, effort))
                    == Some(true),
            )
        };
        let (mut low, mut high) = (0, 0);
        while high < candidates.len() && !fails(high)? {
            (low, high) = (high + 1, candidates.len().min(2 * high + 1));
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if fails(middle)? { (low, middle) } else { (middle + 1, high) };
        }
        let Some((&last, before)) = candidates[..high].split_last() else { return Some(core) };
        core.push(last);
        candidates = before;
    }
}

/// Drops operations, the earliest first, for as long as the rest have their writes and pass the test `fails`.
/// `None` unless every answer is certain.
pub(super) fn drop_spare<'a>(
    excerpts: &Excerpts<'a>,
    mut chosen: Vec<usize>,
    effort: &mut Effort,
    fails: impl Fn(&Excerpts<'a>, &[usize], &mut Effort) -> Option<bool>,
) -> Option<Vec<usize>> {
    fails(excerpts, &chosen, effort)?.then_some(())?;
    chosen.sort_by_key(|&op| (excerpts.shown(op).start, op));
    loop {
        let before = chosen.len();
        for spare in chosen.clone() {
            effort.spend(chosen.len() * chosen.len()).ok()?;
            let rest: Vec<usize> = chosen.iter().copied().filter(|&op| op != spare).collect();
            if excerpts.has_needed_writes(&rest) && fails(excerpts, &rest, effort)? {
                chosen = rest;
            }
        }
        if chosen.len() == before {
            chosen.sort_unstable();
            return Some(chosen);
        }
    }
}
