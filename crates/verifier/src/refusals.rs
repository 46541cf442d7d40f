//! Compare-and-sets that were refused although the register held the value that they expected.

use crate::{Action, Operation, Outcome, Value};

/// A refusal that no linearization explains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrongRefusal {
    /// The compare-and-set.
    pub refusal: usize,
    /// What shows that the register held the expected value: its write, or a sighting of the initial value.
    pub proof: usize,
}

/// Those of `refusals` that are provably wrong, in the same order. It takes O(n log n) time.
///
/// `refusals` are the indices of failed compare-and-sets that claim to have found another value, without
/// telling which. One is wrong if a write of the expected value finished before it began, and every write of
/// another value that can have taken effect precedes that write or began after the refusal ended.
///
/// The initial value stands for such a write only if some operation saw it. Otherwise the refusal may just
/// show that the register started with another.
///
/// ```
/// use disorder_verifier::{Operation, Outcome, wrong_refusals};
///
/// let refusal = Operation::compare_and_set(1, 2, 20, 30).with_outcome(Outcome::Failed);
/// let wrong = |other| wrong_refusals(&[Operation::write(1, 0, 10), refusal, other], &[1]).len();
/// assert_eq!(wrong(Operation::write(3, 31, 40)), 1);
/// assert_eq!(wrong(Operation::write(3, 30, 40)), 0);
/// ```
pub fn wrong_refusals(operations: &[Operation], refusals: &[usize]) -> Vec<WrongRefusal> {
    if refusals.is_empty() {
        return Vec::new();
    }
    let (possible, confirmed) = (PossibleWrites::new(operations), ConfirmedWrites::new(operations));
    let initial_sighting = initial_sighting(operations);
    let prove = |index: usize| {
        let refusal = operations.get(index).filter(|it| it.outcome == Outcome::Failed)?;
        let Action::CompareAndSet { from: expected, .. } = refusal.action else { return None };
        let last_rival = possible.latest_effect_of_others(expected, refusal.finish.max(refusal.start));
        let write = confirmed.last_begun(expected, refusal.start);
        let write = write.filter(|&write| last_rival < Some(operations[write].start));
        let proof = write.or(initial_sighting.filter(|_| expected.is_none() && last_rival.is_none()))?;
        Some(WrongRefusal { refusal: index, proof })
    };
    refusals.iter().copied().filter_map(prove).collect()
}

/// The value that `operation` stores, if it can have taken effect.
fn stored(operation: &Operation) -> Option<Value> {
    operation.action.stored().filter(|_| operation.outcome != Outcome::Failed)
}

/// An operation that found the initial value before a delete could have stored it.
fn initial_sighting(operations: &[Operation]) -> Option<usize> {
    let first_delete = operations.iter().filter(|it| stored(it) == Some(None)).map(|it| it.start).min();
    operations.iter().position(|it| {
        it.action.needed() == Some(None)
            && it.outcome == Outcome::Ok
            && first_delete.is_none_or(|start| it.finish < start)
    })
}

/// The writes that can have taken effect, by start.
struct PossibleWrites(Vec<Prefix>);

/// What is known of the writes up to one that began at `start`.
struct Prefix {
    start: i64,
    /// The last moment at which one of them can take effect, and its value.
    latest: (i64, Value),
    /// That moment among the writes of other values than that.
    runner_up: Option<i64>,
}

impl PossibleWrites {
    fn new(operations: &[Operation]) -> Self {
        let alone = |it: &Operation| {
            Some(Prefix { start: it.start, latest: (it.latest_effect(), stored(it)?), runner_up: None })
        };
        let mut prefixes: Vec<_> = operations.iter().filter_map(alone).collect();
        prefixes.sort_unstable_by_key(|prefix| prefix.start);
        for index in 1..prefixes.len() {
            let (before, own) = (&prefixes[index - 1], prefixes[index].latest);
            let (latest, other) = (before.latest.max(own), before.latest.min(own));
            let runner_up = before.runner_up.max((other.1 != latest.1).then_some(other.0));
            (prefixes[index].latest, prefixes[index].runner_up) = (latest, runner_up);
        }
        Self(prefixes)
    }

    /// The last moment at which a write of another value than `value`, begun by `time`, can take effect.
    fn latest_effect_of_others(&self, value: Value, time: i64) -> Option<i64> {
        let prefix = self.0[..self.0.partition_point(|prefix| prefix.start <= time)].last()?;
        if prefix.latest.1 == value { prefix.runner_up } else { Some(prefix.latest.0) }
    }
}

/// The value and finish of each successful write, in that order, with the index of the write of that value
/// that began last so far.
struct ConfirmedWrites(Vec<(Value, i64, usize)>);

impl ConfirmedWrites {
    fn new(operations: &[Operation]) -> Self {
        let succeeded = operations.iter().enumerate().filter(|(_, it)| it.outcome == Outcome::Ok);
        let mut writes: Vec<_> =
            succeeded.filter_map(|(index, it)| Some((stored(it)?, it.finish, index))).collect();
        writes.sort_unstable();
        for place in 1..writes.len() {
            let ((earlier_value, _, earlier), (value, _, own)) = (writes[place - 1], writes[place]);
            if earlier_value == value && operations[earlier].start > operations[own].start {
                writes[place].2 = earlier;
            }
        }
        Self(writes)
    }

    /// Of the writes of `value` that finished before `time`, the one that began last.
    fn last_begun(&self, value: Value, time: i64) -> Option<usize> {
        let end = self.0.partition_point(|&(other, finish, _)| (other, finish) < (value, time));
        self.0[..end].last().filter(|write| write.0 == value).map(|write| write.2)
    }
}
