//! Each bound on its own against brute force. The searches together would hide one that claims too much.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::arrangement::Arrangement;
use super::key::Key;
use super::local_search::LocalSearch;
use super::members::{Id, Members};
use super::part::{Answer, Part};
use super::remerge::{self, Entry, Penalty};
use super::windows::Windows;
use super::{branching, first_pass, placed_sets, recount, score_jointly, vacancy};
use crate::effort::Deadline;
use crate::testing::{mixed_keys, seeded, unlimited};
use crate::{Action, Assessment, Operation, Options, Outcome, Value, score_keys};

type History = Vec<Vec<Operation>>;

/// Up to three keys with unique values. A read returns one of the last few values of its key.
fn unique_keys(sizes: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = History> {
    let shapes = (prop_oneof![Just(0), Just(3), Just(10i64)], 2..=3usize, 2..6usize);
    shapes.prop_flat_map(move |(longest, keys, most_behind)| {
        let draw = (0..keys, 0..12u32, 0..most_behind, 0..3i64, 0..=longest);
        vec(draw, sizes.clone()).prop_map(move |draws| {
            let (mut history, mut stored) = (vec![Vec::new(); keys], vec![vec![None]; keys]);
            for (place, (key, kind, behind, delay, length)) in (0..).zip(draws) {
                let (stored, to) = (&mut stored[key], Some(place as u64));
                let action = match kind {
                    0..5 => Action::Write(to),
                    5 => Action::CompareAndSet { from: stored[stored.len() - 1], to },
                    _ => Action::Read(stored[(stored.len() - 1).saturating_sub(behind)]),
                };
                stored.extend((kind <= 5).then_some(to));
                let outcome = if kind == 0 { Outcome::Unknown } else { Outcome::Ok };
                let start = 3 * place + delay;
                history[key].push(Operation::new(action, start, start + length, outcome));
            }
            history
        })
    })
}

/// Each key's first value is read again at the end, after other writes and now and then in between.
fn cut_keys() -> impl Strategy<Value = History> {
    vec((0..2usize, 0..5u32, 0..3i64), 4..=10).prop_map(|draws| {
        let first_and_last = |at| vec![Operation::write(0, at, at), Operation::read(0, 50 + at, 50 + at)];
        let mut history = vec![first_and_last(0), first_and_last(1)];
        for (place, (key, kind, length)) in (1..).zip(draws) {
            let action = if kind == 0 { Action::Read(Some(0)) } else { Action::Write(Some(place as u64)) };
            history[key].push(Operation::new(action, 2 * place, 2 * place + length, Outcome::Ok));
        }
        history
    })
}

fn any_keys() -> impl Strategy<Value = History> {
    prop_oneof![unique_keys(3..=11), vec(mixed_keys(6), 2)]
}

/// The least, over legal orders, of the greatest `cost` of an operation, given the operations before it
/// and the successful ones after it. Unknown operations may be left out.
fn least_over_orders(history: &History, cost: impl Fn(&Operation, &[Operation], &[Operation]) -> u32) -> u32 {
    let of_key =
        |(key, operations): (usize, &Vec<Operation>)| operations.clone().into_iter().map(move |op| (key, op));
    let all: Vec<_> =
        history.iter().enumerate().flat_map(of_key).filter(|it| it.1.outcome != Outcome::Failed).collect();
    let mut layer: FxHashMap<(u32, [Value; 3]), u32> = FxHashMap::from_iter([((0, [None; 3]), 0)]);
    let mut least = u32::MAX;
    while !layer.is_empty() {
        for ((placed, contents), so_far) in std::mem::take(&mut layer) {
            let (before, unplaced): (Vec<usize>, Vec<usize>) =
                (0..all.len()).partition(|op| placed >> op & 1 == 1);
            let before: Vec<_> = before.into_iter().map(|op| all[op].1).collect();
            let owed: Vec<_> =
                unplaced.iter().map(|&op| all[op].1).filter(|op| op.outcome == Outcome::Ok).collect();
            least = if owed.is_empty() { least.min(so_far) } else { least };
            for index in unplaced {
                let ((key, op), mut contents) = (all[index], contents);
                contents[key] = match op.action {
                    Action::Read(value) if value == contents[key] => value,
                    Action::Write(value) => value,
                    Action::CompareAndSet { from, to } if from == contents[key] => to,
                    _ => continue,
                };
                let best = layer.entry((placed | 1 << index, contents)).or_insert(u32::MAX);
                *best = so_far.max(cost(&op, &before, &owed)).min(*best);
            }
        }
    }
    least
}

fn true_i_joint(history: &History) -> u32 {
    least_over_orders(history, |op, before, after| {
        let overtaken_by = before.iter().filter(|other| op.latest_effect() < other.start).count();
        (overtaken_by + after.iter().filter(|other| other.finish < op.start).count()) as u32
    })
}

/// The least, over legal orders, of the most places that an operation is off time. All must be successful.
fn least_distance(history: &History) -> u32 {
    least_over_orders(history, |op, before, after| {
        let all = || before.iter().chain(after);
        let first = all().filter(|other| other.finish < op.start).count();
        let last = all().filter(|other| other.start <= op.finish).count() - 1;
        before.len().abs_diff(before.len().clamp(first, last)) as u32
    })
}

struct Case {
    history: History,
    assessments: Vec<Assessment>,
    legal: Members,
    certain: Members,
    is_ambiguous: bool,
}

impl Case {
    /// `None` if a key has an anomaly.
    fn new(history: History) -> Option<Self> {
        let assessments =
            score_keys(&history, &Options::default().budget(Duration::MAX).times(false)).unwrap();
        let never = Deadline::after(Duration::MAX);
        let key = |(ops, assessment): (&Vec<_>, _)| Key::new(0, ops.clone(), assessment, never).ok();
        let keys: Vec<Key> = history.iter().zip(&assessments).map(key).collect::<Option<_>>()?;
        Some(Self {
            legal: Members::new(keys.iter().map(|key| (&key.operations[..], key.legal.as_deref().unwrap()))),
            certain: Members::new(keys.iter().map(|key| (&key.operations[..], key.certain_blocks()))),
            is_ambiguous: keys.iter().any(|key| key.certain.is_some()),
            history,
            assessments,
        })
    }

    fn recount(&self, order: &[Id]) -> u32 {
        let order: Vec<_> = order.iter().map(|&id| self.legal.name(id)).collect();
        recount::most_inversions(&self.history, &order).expect("the order is legal") as u32
    }

    /// The certain members whose bit is set.
    fn part(&self, chosen: u32, target: u32) -> Part {
        let ids: Vec<Id> = (0..self.certain.len() as Id).filter(|id| chosen >> id & 1 == 1).collect();
        Part::alone(&self.certain, &ids, target)
    }

    fn first_arrangement(&self) -> Arrangement<'_> {
        Arrangement::new(
            &self.legal,
            first_pass::merge(&self.legal, &first_pass::order_by_middle(&self.legal).0),
        )
    }
}

fn by_branching(part: &Part) -> Answer {
    branching::decide(part, &mut Xoshiro256PlusPlus::seed_from_u64(0), &mut unlimited()).unwrap()
}

fn by_placed_sets(part: &Part) -> Answer {
    placed_sets::decide(part, &mut unlimited()).unwrap()
}

fn has_vacancy(part: &Part) -> bool {
    let windows = Windows::new(part);
    let rooms = windows.open_rooms();
    vacancy::exists(&windows, &rooms, &windows.of_operations(&rooms))
}

#[test]
fn a_block_that_spans_other_writes_leaves_the_middle_vacant() {
    let mut key: Vec<_> = (0..19).map(|at| Operation::write(at as u64, at, at)).collect();
    key.push(Operation::read(0, 19, 19));
    let case = Case::new(vec![key]).unwrap();
    assert!(first_pass::order_by_middle(&case.certain).1 <= 5);
    assert_eq!([8, 9].map(|target| has_vacancy(&case.part(u32::MAX, target))), [true, false]);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn no_lower_bound_claims_too_much(history in any_keys(), some: u32) {
        let Some(case) = Case::new(history) else { return Ok(()) };
        let truth = true_i_joint(&case.history);
        prop_assert!(first_pass::order_by_middle(&case.certain).1 <= truth.into());
        for part in [u32::MAX, some, some | some >> 16].map(|chosen| case.part(chosen, truth)) {
            prop_assert_ne!(by_branching(&part), Answer::Refuted);
            prop_assert_ne!(by_placed_sets(&part), Answer::Refuted);
        }
    }

    #[test]
    fn the_search_over_placed_sets_is_exact(history in unique_keys(3..=12)) {
        let case = Case::new(history).unwrap();
        let truth = true_i_joint(&case.history);
        let part = case.part(u32::MAX, truth);
        let Answer::Order(order) = by_placed_sets(&part) else { panic!("refuted") };
        prop_assert_eq!(case.recount(&part.ids(&order)), truth);
        prop_assert!(truth == 0 || by_placed_sets(&case.part(u32::MAX, truth - 1)) == Answer::Refuted);
    }

    #[test]
    fn branching_finds_the_least_distance_from_on_time(mut history in unique_keys(3..=14)) {
        history.iter_mut().flatten().for_each(|op| op.outcome = Outcome::Ok);
        let least = least_distance(&history);
        let case = Case::new(history).unwrap();
        let part = case.part(u32::MAX, least);
        let Answer::Order(order) = by_branching(&part) else { panic!("refuted") };
        prop_assert!(case.recount(&part.ids(&order)) >= least);
        let found = Arrangement::new(&case.legal, part.ids(&order));
        prop_assert!(found.is_within_windows(&found.stretch(0..order.len()), least));
        prop_assert!(least == 0 || by_branching(&case.part(u32::MAX, least - 1)) == Answer::Refuted);
    }

    #[test]
    fn places_are_vacant_only_where_no_order_fills_them(history in cut_keys()) {
        let least = least_distance(&history);
        let case = Case::new(history).unwrap();
        prop_assert!(!has_vacancy(&case.part(u32::MAX, least)));
        prop_assert_ne!(by_branching(&case.part(u32::MAX, least)), Answer::Refuted);
    }

    #[test]
    fn branching_refutes_nothing_that_an_order_attains(history in unique_keys(20..=60)) {
        let case = Case::new(history).unwrap();
        let mut search = LocalSearch::new(&case.legal, case.first_arrangement());
        search.descend(0, &mut unlimited().with_steps(1 << 19));
        prop_assert_eq!(case.recount(&search.best), search.upper);
        let all: Vec<Id> = (0..case.legal.len() as Id).collect();
        prop_assert_ne!(by_branching(&Part::alone(&case.legal, &all, search.upper)), Answer::Refuted);
    }

    #[test]
    fn an_answer_for_a_stretch_fits_into_the_whole(history in unique_keys(24..=24), first in 0..10usize, slack in 0..3u32) {
        let case = Case::new(history).unwrap();
        for search in [by_branching, by_placed_sets] {
            let mut now = case.first_arrangement();
            let stretch = now.stretch(first..case.legal.len().min(first + 10));
            let part = now.part(&stretch, now.worst().saturating_sub(slack));
            match search(&part) {
                Answer::Order(order) => now.replace(&stretch, &part.ids(&order)),
                Answer::Refuted => prop_assert!(slack > 0),
            }
            prop_assert_eq!(case.recount(&now.order), now.worst());
        }
    }

    #[test]
    fn a_merge_is_the_best_of_all(history in unique_keys(3..=10), target in 0..4u32) {
        let Case { legal, .. } = Case::new(history).unwrap();
        let entries = |order: &[Id]| -> Vec<Entry> {
            let entry = |(&id, cost)| Entry { id, span: legal[id].span, cost: cost as i32, weight: f64::from(1 + id % 3) };
            order.iter().zip(legal.inversions(order)).map(entry).collect()
        };
        let penalty = |order: &[Id]| entries(order).iter().map(|entry| Penalty::new(target).of(entry)).sum::<f64>();
        let (all, own) = (entries(&legal.by_key), legal.list.iter().filter(|member| member.key == 0).count());
        let (best, least) = remerge::best(&all[..own], &all[own..], Penalty::new(target));
        prop_assert!((penalty(&best) - least).abs() < 1e-9);
        for places in (0..1u32 << all.len()).filter(|places| places.count_ones() as usize == own) {
            let mut sides = [all[own..].iter(), all[..own].iter()];
            let order: Vec<Id> = (0..all.len()).map(|at| sides[(places >> at & 1) as usize].next().unwrap().id).collect();
            prop_assert!(penalty(&order) > least - 1e-9);
        }
    }

    #[test]
    fn the_bounds_hold_and_meet_unless_a_read_has_a_choice(history in any_keys()) {
        let Some(case) = Case::new(history) else { return Ok(()) };
        let truth = true_i_joint(&case.history).into();
        let budget = if case.is_ambiguous { Duration::from_millis(5) } else { Duration::MAX };
        let keys = case.history.iter().zip(&case.assessments);
        let i = score_jointly(keys, &Options::default().budget(budget)).unwrap().unwrap().i;
        prop_assert!(i.lower <= truth && i.upper.is_none_or(|upper| truth <= upper));
        prop_assert!(case.is_ambiguous || i.exact().is_some());
    }
}
