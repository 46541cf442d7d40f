//! Helpers for the unit tests of the searches.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, contextualize_config};
use rustc_hash::FxHashMap;

use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort};
use crate::register::Register;
use crate::zones::{self, Split};
use crate::{Action, Operation, Outcome, Value};

/// The same cases every time. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override them.
pub(crate) fn seeded(cases: u32) -> Config {
    contextualize_config(Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}

pub(crate) fn unlimited() -> Effort {
    Effort::new(u64::MAX, Deadline::after(Duration::MAX))
}

/// Whole keys as one chunk each, from a few long-lived values among brief ones to a complete tangle.
pub(crate) fn chunks(most_clusters: usize) -> impl Strategy<Value = Chunk> {
    let shapes = (prop_oneof![Just(0), Just(4), Just(20i64)], 1..=8u32);
    shapes.prop_flat_map(move |(longest, long_lived_in_8)| {
        let lifetime = prop_oneof![long_lived_in_8 => Just(100), 9 - long_lived_in_8 => Just(8i64)];
        let reads = lifetime.prop_flat_map(move |lifetime| vec((0..lifetime, 0..=longest), 0..5));
        let clusters = vec((0..100i64, 0..=longest, reads), 2..=most_clusters);
        (clusters, vec(0..40i64, 0..3)).prop_map(|(clusters, initial_reads)| {
            let mut history: Vec<_> = initial_reads.iter().map(|&at| Operation::read(None, at, at)).collect();
            for (value, (start, length, reads)) in (0..).zip(clusters) {
                history.push(Operation::write(value, start, start + length));
                let read = |(delay, length)| Operation::read(value, start + delay, start + delay + length);
                history.extend(reads.into_iter().map(read));
            }
            let Ok(register) = Register::new(&history) else { unreachable!("no read precedes its write") };
            Chunk::all(&register, &Split::whole(zones::order_by_middle(&register))).remove(0)
        })
    })
}

/// Keys with compare-and-set and every outcome, whose values are anything from all alike to all different.
pub(crate) fn mixed_keys(most: usize) -> impl Strategy<Value = Vec<Operation>> {
    let shapes =
        (prop_oneof![Just(0), Just(3), Just(12i64)], prop_oneof![Just(2), Just(4), Just(1000u64)], 0..3u32);
    shapes.prop_flat_map(move |(longest, values, unknown_in_8)| {
        let draw = (0..8u32, 0..values, any::<prop::sample::Index>(), 0..6i64, 0..=longest, 0..8u32);
        let build = move |draws: Vec<(u32, u64, prop::sample::Index, i64, i64, u32)>| {
            let (mut stored, mut history) = (vec![None], Vec::new());
            for (place, (kind, new, old, delay, length, roll)) in (0..).zip(draws) {
                let (to, old) = (new.checked_sub(1), old.index(stored.len()));
                let action = match kind {
                    0..3 => Action::Write(to),
                    3 => Action::CompareAndSet { from: stored[old], to },
                    4 => Action::CompareAndSet { from: stored[stored.len() - 1], to },
                    _ => Action::Read(stored[old]),
                };
                let outcome = match roll {
                    _ if roll < unknown_in_8 => Outcome::Unknown,
                    7 if delay == 0 => Outcome::Failed,
                    _ => Outcome::Ok,
                };
                stored.extend((kind < 5).then_some(to));
                history.push(Operation::new(action, 2 * place + delay, 2 * place + delay + length, outcome));
            }
            history
        };
        vec(draw, 2..=most).prop_map(build).prop_shuffle()
    })
}

/// The least, over legal orders, of the greatest `cost` of an operation given those before it and the
/// successful ones after it. A cost of `None` forbids the order.
pub(crate) fn least_over_orders(
    history: &[Operation],
    cost: impl Fn(&Operation, &[Operation], &[Operation]) -> Option<u64>,
) -> Option<u64> {
    let mut layer: FxHashMap<(u32, Value), u64> = FxHashMap::from_iter([((0, None), 0)]);
    let mut least = None;
    while !layer.is_empty() {
        for ((placed, content), so_far) in std::mem::take(&mut layer) {
            let is_placed = |op: usize| placed >> op & 1 == 1;
            let before: Vec<_> =
                (0..history.len()).filter(|&op| is_placed(op)).map(|op| history[op]).collect();
            let unplaced =
                (0..history.len()).filter(|&op| !is_placed(op) && history[op].outcome != Outcome::Failed);
            let owed: Vec<_> =
                unplaced.clone().map(|op| history[op]).filter(|op| op.outcome == Outcome::Ok).collect();
            if owed.is_empty() {
                least = Some(so_far.min(least.unwrap_or(u64::MAX)));
            }
            for op in unplaced {
                let next = match history[op].action {
                    Action::Read(value) => (value == content).then_some(content),
                    Action::Write(value) => Some(value),
                    Action::CompareAndSet { from, to } => (from == content).then_some(to),
                };
                if let Some((next, cost)) =
                    next.and_then(|next| Some((next, cost(&history[op], &before, &owed)?)))
                {
                    let best = layer.entry((placed | 1 << op, next)).or_insert(u64::MAX);
                    *best = so_far.max(cost).min(*best);
                }
            }
        }
    }
    least
}

/// i by its definition, or `None` if no order is legal.
pub(crate) fn true_i(history: &[Operation]) -> Option<u64> {
    least_over_orders(history, |op, before, after| {
        let behind = before.iter().filter(|other| op.latest_effect() < other.start).count();
        Some((behind + after.iter().filter(|other| other.finish < op.start).count()) as u64)
    })
}
