//! The counts against their definitions, with every way of laying out the tables.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::causal::Limits;
use super::graph::Graph;
use super::{Guarantee, Guarantees, Incomplete, Issued, Miss, count, guarantees};
use crate::testing::seeded;
use crate::{Action, Operation, OperationId, Options, Outcome, Value, score};

const KEYS: usize = 3;

/// An operation as the store saw it: `source` is the write that it truly returned.
#[derive(Clone, Copy, Debug)]
struct Fact {
    id: OperationId,
    issued: Issued,
    source: Option<usize>,
}

fn stored(op: &Operation) -> Option<Value> {
    match op.action {
        Action::Write(to) => Some(to),
        Action::CompareAndSet { from, to } => (from != to).then_some(to),
        Action::Read(_) => None,
    }
    .filter(|_| op.outcome != Outcome::Failed)
}

/// Each read returns any write of its key that has begun. With `values`, they repeat, and 0 deletes.
fn histories(values: Option<u64>, overlap: i64) -> impl Strategy<Value = Vec<Fact>> {
    let draw = (0..KEYS, 0..4usize, 0..8u32, any::<Index>(), -overlap..3, 0..4i64, 0..12u32, any::<u64>());
    vec(draw, 2..40).prop_map(move |draws| {
        let (mut facts, mut clocks, mut sizes) = (Vec::<Fact>::new(), [0; 4], [0; KEYS]);
        for (place, (key, process, kind, pick, pause, length, roll, value)) in (0u64..).zip(draws) {
            let start = (clocks[process] + pause).max(place as i64 / 2);
            let finish = start + length;
            clocks[process] = finish;
            let is_visible = |fact: &Fact| {
                let op = &fact.issued.operation;
                fact.id.key == key && stored(op).is_some() && op.start <= finish && {
                    // What a compare-and-set found has to be visible too, so keep to those that are over.
                    matches!(op.action, Action::Write(_)) || op.finish <= finish
                }
            };
            let mut visible = vec![None];
            visible.extend((0..facts.len()).filter(|&write| is_visible(&facts[write])).map(Some));
            let source = *pick.get(&visible[visible.len().saturating_sub(3)..]);
            let from = source.and_then(|write| stored(&facts[write].issued.operation)?);
            let to = values.map_or(Some(place), |values| (value % values).checked_sub(1));
            let (action, source) = match kind {
                0..3 => (Action::Write(to), None),
                3 => (Action::CompareAndSet { from, to }, source),
                _ => (Action::Read(from), source),
            };
            let outcome =
                [Outcome::Failed, Outcome::Unknown].get(roll as usize).copied().unwrap_or(Outcome::Ok);
            let issued = Issued::new(Operation::new(action, start, finish, outcome), process as u32, place);
            facts.push(Fact { id: OperationId { key, operation: sizes[key] }, issued, source });
            sizes[key] += 1;
        }
        facts
    })
}

fn without_ties(mut facts: Vec<Fact>) -> Vec<Fact> {
    for (place, fact) in (0..).zip(&mut facts) {
        let op = &mut fact.issued.operation;
        (op.start, op.finish) = (100 * op.start + 2 * place, 100 * op.finish + 2 * place + 1);
    }
    facts
}

fn keys(facts: &[Fact]) -> Vec<Vec<Issued>> {
    (0..KEYS)
        .map(|key| facts.iter().filter(|fact| fact.id.key == key).map(|it| it.issued).collect())
        .collect()
}

struct Definitions<'a>(&'a [Fact]);

impl Definitions<'_> {
    fn op(&self, index: usize) -> &Operation {
        &self.0[index].issued.operation
    }

    fn successes(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&index| self.op(index).outcome == Outcome::Ok)
    }

    fn is_own_earlier(&self, earlier: usize, later: usize) -> bool {
        let (a, b) = (self.0[earlier].issued, self.0[later].issued);
        let in_order = a.operation.finish <= b.operation.start
            && (a.operation.start, a.position) < (b.operation.start, b.position);
        a.process == b.process && a.operation.outcome == Outcome::Ok && in_order
    }

    fn misses(&self, read: usize, write: usize) -> bool {
        let is_older = self.0[read].source.is_none_or(|source| {
            let mut witnesses =
                self.successes().filter(|&op| op == source || self.0[op].source == Some(source));
            witnesses.any(|op| self.op(op).finish < self.op(write).start)
        });
        self.0[read].id.key == self.0[write].id.key && stored(self.op(write)).is_some() && is_older
    }

    fn owed(&self, read: usize, guarantee: Guarantee) -> BTreeSet<usize> {
        let own = |later: usize| (0..self.0.len()).filter(move |&op| self.is_own_earlier(op, later));
        match guarantee {
            Guarantee::ReadAfterWrite => self
                .successes()
                .filter(|&op| self.op(op).finish < self.op(read).start)
                .chain(own(read))
                .collect(),
            Guarantee::ReadYourWrites => own(read).collect(),
            Guarantee::MonotonicReads => own(read).filter_map(|op| self.0[op].source).collect(),
            Guarantee::Causal => {
                let (mut past, mut pending) = (BTreeSet::new(), own(read).collect::<Vec<_>>());
                while let Some(op) = pending.pop() {
                    if past.insert(op) {
                        pending.extend(own(op).chain(self.0[op].source));
                    }
                }
                past
            }
        }
    }

    fn count(&self, guarantee: Guarantee, may_miss: &[bool]) -> u64 {
        let reads = self.successes().filter(|&op| !matches!(self.op(op).action, Action::Write(_)));
        let breaks =
            |&read: &usize| self.owed(read, guarantee).into_iter().any(|write| self.misses(read, write));
        reads.filter(|&read| may_miss[self.0[read].id.key]).filter(breaks).count() as u64
    }

    fn check_example(&self, guarantee: Guarantee, miss: &Miss) {
        let index = |id: OperationId| self.0.iter().position(|fact| fact.id == id).unwrap();
        let (read, missed) = (index(miss.read), index(miss.missed));
        assert!(self.misses(read, missed) && self.owed(read, guarantee).contains(&missed));
        let value = |write: Option<usize>| write.and_then(|write| stored(self.op(write))?);
        assert_eq!(value(miss.returned.map(index)), value(self.0[read].source));
        assert_eq!((miss.chain[0], miss.chain[miss.chain.len() - 1]), (miss.missed, miss.read));
        if guarantee == Guarantee::MonotonicReads {
            assert_eq!((miss.chain.len(), self.0[index(miss.chain[1])].source), (3, Some(missed)));
        }
        for link in miss.chain.windows(2).filter(|_| guarantee != Guarantee::ReadAfterWrite) {
            let (from, to) = (index(link[0]), index(link[1]));
            assert!(self.is_own_earlier(from, to) || self.0[to].source == Some(from));
        }
    }

    /// Every count is a minimum, and exact unless it says otherwise.
    fn check(&self, found: &Guarantees, may_miss: &[bool]) {
        for guarantee in Guarantee::ALL {
            let (misses, truth) = (found.of(guarantee), self.count(guarantee, may_miss));
            assert!(
                misses.reads == truth || (misses.reads < truth && misses.incomplete.is_some()),
                "{guarantee:?}"
            );
            assert_eq!(misses.example.is_some(), misses.reads > 0);
            misses.example.iter().for_each(|miss| self.check_example(guarantee, miss));
        }
    }
}

fn limits() -> impl Strategy<Value = Limits> {
    let limits = |(width, by_session_from)| Limits { width, by_session_from, ..Limits::default() };
    (1..4usize, prop_oneof![Just(None), Just(Some(0)), Just(Some(1))]).prop_map(limits)
}

fn count_with(facts: &[Fact], may_miss: &[bool], limits: Limits) -> Guarantees {
    count(&Graph::new(keys(facts).iter()).unwrap(), may_miss, limits)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn unique_values_give_exact_counts(facts in histories(None, 0), may_miss in vec(any::<bool>(), KEYS), limits in limits()) {
        let found = count_with(&facts, &may_miss, limits);
        Definitions(&facts).check(&found, &may_miss);
        prop_assert_eq!(Guarantee::ALL.map(|guarantee| found.of(guarantee).incomplete), [None; 4]);
    }

    #[test]
    fn repeated_values_give_minimums(facts in histories(Some(6), 0), may_miss in vec(any::<bool>(), KEYS), limits in limits()) {
        Definitions(&facts).check(&count_with(&facts, &may_miss, limits), &may_miss);
    }

    #[test]
    fn overlapping_operations_give_minimums(facts in histories(None, 1).prop_map(without_ties), limits in limits()) {
        Definitions(&facts).check(&count_with(&facts, &[true; KEYS], limits), &[true; KEYS]);
    }

    #[test]
    fn a_limit_on_work_gives_a_minimum(facts in histories(None, 0), limits in limits(), work in 0..60u64) {
        let found = count_with(&facts, &[true; KEYS], Limits { work, ..limits });
        Definitions(&facts).check(&found, &[true; KEYS]);
        prop_assert!(found.of(Guarantee::Causal).incomplete.is_none_or(|why| why == Incomplete::TooMuchWork));
    }

    #[test]
    fn without_ties_no_read_of_a_linearizable_key_misses(facts in histories(None, 0).prop_map(without_ties)) {
        let keys = keys(&facts);
        let is_linearizable = |key: usize| {
            let operations: Vec<_> = keys[key].iter().map(|issued| issued.operation).collect();
            score(&operations, &Options::default()).unwrap().linearizable() == Some(true)
        };
        prop_assert_eq!(guarantees(&keys, is_linearizable), guarantees(&keys, |_| false));
    }
}
