//! Chooses the operations of an example.

use rustc_hash::FxHashSet;

use super::excerpt::Excerpts;
use super::shrink;
use crate::effort::Effort;
use crate::{Anomaly, AnomalyKind, Explanation, Operation, Outcome, severity};

#[derive(Default)]
pub(super) struct Choice {
    pub(super) chosen: Vec<usize>,
    pub(super) supporting: Vec<usize>,
    pub(super) taken_as_writes: Vec<usize>,
}

/// An explanation names every write of its values, so the rest of the key has no bearing.
pub(super) fn of_explanation(
    operations: &[Operation],
    explanation: Explanation,
    effort: &mut Effort,
) -> Option<Choice> {
    let named = explanation.operations();
    let few = named.iter().map(|&op| operations.get(op).copied()).collect::<Option<Vec<_>>>()?;
    let all = (0..few.len()).collect();
    let chosen = shrink::drop_spare(&Excerpts::new(&few), all, effort, Excerpts::fails_alone)?;
    Some(Choice { chosen: chosen.into_iter().map(|op| named[op]).collect(), ..Choice::default() })
}

pub(super) fn of_anomaly(operations: &[Operation], anomaly: &Anomaly, effort: &mut Effort) -> Option<Choice> {
    let excerpts = Excerpts::new(operations);
    let effects = &excerpts.supply.effects;
    let mut likely = Vec::new();
    if anomaly.kind == AnomalyKind::LostUpdate {
        let value = effects.get(anomaly.read)?.from;
        let certain = || excerpts.supply.needs().map(|(op, _)| op);
        likely.extend(certain().filter(|&op| effects[op].from == value && effects[op].to.is_some()));
        // One of unknown outcome counts only beside an operation that saw its value.
        let stored: FxHashSet<_> = likely.iter().map(|&op| effects[op].to).collect();
        likely.extend(certain().filter(|&op| stored.contains(&effects[op].from)));
    }
    near(operations, excerpts, anomaly.read, &likely, effort)
}

/// The worst violation that needs no search, or else the one that the verdict blames on `culprit`.
pub(super) fn of_verdict(operations: &[Operation], culprit: usize, effort: &mut Effort) -> Option<Choice> {
    let excerpts = Excerpts::new(operations);
    match severity::certain_conflict(operations, &excerpts.supply) {
        Some(conflict) => near(operations, excerpts, conflict.culprit, &conflict.involved, effort),
        None => near(operations, excerpts, culprit, &[], effort),
    }
}

/// Prefers `culprit`, then the `likely` operations in their order, and then those nearest in time.
fn near(
    operations: &[Operation],
    mut excerpts: Excerpts,
    culprit: usize,
    likely: &[usize],
    effort: &mut Effort,
) -> Option<Choice> {
    let now = operations.get(culprit).map(|op| op.finish.max(op.start))?;
    let mut rank = vec![usize::MAX; operations.len()];
    likely.iter().enumerate().rev().for_each(|(place, &op)| rank[op] = place);
    let effects = &excerpts.supply.effects;
    // An unknown write constrains nothing, and comes back if its value is needed.
    let constrains = |&op: &usize| match operations[op].outcome {
        Outcome::Ok => true,
        Outcome::Unknown => effects[op].from.and(effects[op].to).is_some(),
        Outcome::Failed => false,
    };
    let mut candidates: Vec<usize> = (0..operations.len()).filter(constrains).collect();
    candidates.sort_by_cached_key(|&op| {
        let Operation { start, finish, outcome, .. } = operations[op];
        let end = if outcome == Outcome::Ok { finish } else { start };
        (op != culprit, rank[op], start > now, now.clamp(start, end).abs_diff(now))
    });

    let core = shrink::core(&excerpts, &candidates, effort)?;
    let proof = excerpts.add_needed_writes(core);
    let mut proof = shrink::drop_spare(&excerpts, proof, effort, Excerpts::fails_with_any_help)?;
    let chosen = shrink::drop_spare(&excerpts, proof.clone(), effort, Excerpts::fails_alone)?;
    excerpts.taken_as_writes.retain(|op| proof.contains(op));
    proof.retain(|op| !chosen.contains(op));
    Some(Choice { chosen, supporting: proof, taken_as_writes: excerpts.taken_as_writes })
}
