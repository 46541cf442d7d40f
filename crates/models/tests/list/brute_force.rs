//! Levels and i against their definitions, which know nothing of graphs.

use std::collections::BTreeSet;

use disorder_analysis::Example;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{Script, levels};

const LISTS: usize = 3;

#[derive(Clone, Debug)]
enum Step {
    Append(usize, u64),
    Read(usize, Vec<u64>),
}

#[derive(Clone, Debug)]
struct Transaction {
    steps: Vec<Step>,
    outcome: &'static str,
    time: [u64; 2],
}

impl Transaction {
    fn appends(&self, list: usize) -> impl Iterator<Item = u64> {
        appends(&self.steps, list)
    }

    /// Whether each read is explained by a prefix of the transactions `before` it, out of the `lengths` on offer.
    fn reads_from(&self, before: &[&Self], lengths: impl Iterator<Item = usize> + Clone) -> bool {
        self.outcome != "ok"
            || self.steps.iter().enumerate().all(|(place, step)| {
                let Step::Read(list, elements) = step else { return true };
                let own = Vec::from_iter(appends(&self.steps[..place], *list));
                // Nobody can append to a list on which it has made an append that it has not committed.
                let is_latest = |length: usize| own.is_empty() || state(&before[length..], *list).is_empty();
                lengths.clone().any(|length| {
                    is_latest(length) && *elements == [state(&before[..length], *list), own.clone()].concat()
                })
            })
    }
}

fn appends(steps: &[Step], wanted: usize) -> impl Iterator<Item = u64> {
    steps.iter().filter_map(move |step| match *step {
        Step::Append(list, element) if list == wanted => Some(element),
        _ => None,
    })
}

fn state(order: &[&Transaction], list: usize) -> Vec<u64> {
    order.iter().flat_map(|it| it.appends(list)).collect()
}

/// Calls `visit` with every order of the acknowledged transactions and any of unknown outcome, of which each `fits`
/// behind those before it.
fn orders<'a>(
    order: &mut Vec<&'a Transaction>,
    rest: &[&'a Transaction],
    fits: fn(&Transaction, &[&Transaction]) -> bool,
    visit: &mut dyn FnMut(&[&Transaction]),
) {
    if rest.iter().all(|it| it.outcome != "ok") {
        visit(order);
    }
    for (place, next) in rest.iter().enumerate().filter(|(_, it)| it.outcome != "fail") {
        if fits(next, order) {
            order.push(next);
            orders(order, &[&rest[..place], &rest[place + 1..]].concat(), fits, visit);
            order.pop();
        }
    }
}

fn worst_inversions(order: &[&Transaction]) -> u64 {
    let is_before = |a: &Transaction, b: &Transaction| a.outcome == "ok" && a.time[1] < b.time[0];
    let of = |place: usize| {
        let earlier = order[..place].iter().filter(|other| is_before(order[place], other));
        (earlier.count() + order[place + 1..].iter().filter(|other| is_before(other, order[place])).count())
            as u64
    };
    (0..order.len()).map(of).max().unwrap_or(0)
}

fn by_definition(history: &[Transaction]) -> ([bool; 4], Option<u64>) {
    let least_i = |fits| {
        let mut least: Option<u64> = None;
        orders(&mut Vec::new(), &Vec::from_iter(history), fits, &mut |order| {
            least = Some(worst_inversions(order).min(least.unwrap_or(u64::MAX)));
        });
        least
    };
    let committed = least_i(|next, before| next.reads_from(before, 0..=before.len()));
    let snapshot = least_i(|next, before| {
        let is_first = |length: usize| {
            (0..LISTS)
                .all(|list| next.appends(list).next().is_none() || state(&before[length..], list).is_empty())
        };
        (0..=before.len()).any(|length| is_first(length) && next.reads_from(before, length..=length))
    });
    let i = least_i(|next, before| next.reads_from(before, before.len()..=before.len()));
    ([committed.is_some(), snapshot.is_some(), i.is_some(), i == Some(0)], i)
}

/// Of a store that keeps one snapshot for a transaction or takes one for each read, and now and then garbles a list.
fn simulate(random: &mut StdRng) -> Vec<Transaction> {
    let (mut history, mut element) = (Vec::<Transaction>::new(), 0);
    let (staleness, garbles) = (random.random_range(0..4), random.random_bool(0.15));
    for _ in 0..random.random_range(2..=6) {
        let before = Vec::from_iter(history.iter().filter(|it| it.outcome != "fail" || garbles));
        let some_length = |random: &mut StdRng| random.random_range(0..=before.len());
        let snapshot = if staleness == 0 { before.len() } else { some_length(random) };
        let mut steps = Vec::new();
        for _ in 0..random.random_range(1..=4) {
            let list = random.random_range(0..LISTS);
            if random.random_bool(0.5) {
                element += 1;
                steps.push(Step::Append(list, element));
                continue;
            }
            let own = Vec::from_iter(appends(&steps, list));
            let length = if own.is_empty() {
                if staleness == 3 { some_length(random) } else { snapshot }
            } else {
                before.len()
            };
            let mut elements = [state(&before[..length], list), own].concat();
            match random.random_range(0..8) {
                0 if garbles => elements.shuffle(random),
                1 if garbles => drop(elements.pop()),
                2 if garbles => elements.push(random.random_range(1..10)),
                _ => {}
            }
            steps.push(Step::Read(list, elements));
        }
        let start = 3 * history.len() as u64 + random.random_range(0..12);
        let outcome = ["fail", "info"].get(random.random_range(0..12)).unwrap_or(&"ok");
        history.push(Transaction { steps, outcome, time: [start, start + random.random_range(1..8)] });
    }
    // It makes even a history of nothing but reads one of lists.
    history.push(Transaction { steps: vec![Step::Append(0, 99)], outcome: "fail", time: [0, 1] });
    history
}

fn script(history: &[Transaction]) -> Script {
    let step = |step: &Step| match step {
        Step::Append(list, element) => json!(["append", list, element]),
        Step::Read(list, elements) => json!(["r", list, elements]),
    };
    history.iter().fold(Script::default(), |script, it| {
        script.add("txn", it.steps.iter().map(step).collect(), it.outcome, it.time, "n1")
    })
}

/// Its edges must form a cycle, and each sentence must be true of the two transactions that it names.
fn assert_verifiable(example: &Example, history: &[Transaction]) {
    let named = |name: &String| {
        let quoted = example.operations.iter().find(|it| it.name.as_ref() == Some(name)).unwrap();
        &history[quoted.process.to_string().parse::<usize>().unwrap()]
    };
    let reads = |it: &Transaction, list, element, has| {
        it.steps
            .iter()
            .any(|step| matches!(step, Step::Read(own, all) if *own == list && all.contains(&element) == has))
    };
    for (edge, next) in example.edges.iter().zip(example.edges.iter().cycle().skip(1)) {
        let (from, to) = (named(&edge.from), named(&edge.to));
        let numbers = Vec::from_iter(
            edge.description.split([' ', ',', ':']).filter_map(|word| word.parse::<u64>().ok()),
        );
        let wrote =
            |it: &Transaction, list: u64, element| it.appends(list as usize).any(|own| own == element);
        let is_true = match (&*edge.kind, &numbers[..]) {
            ("wr", &[list, element]) => wrote(from, list, element) && reads(to, list as usize, element, true),
            ("rw", &[list, element, ..]) => {
                wrote(to, list, element) && reads(from, list as usize, element, false)
            }
            ("ww", &[first, list, second, _]) => wrote(from, list, first) && wrote(to, list, second),
            ("realtime", _) => from.time[1] < to.time[0],
            _ => false,
        };
        assert!(is_true && edge.to == next.from, "{example:#?}");
    }
}

#[test]
fn levels_and_i_are_those_of_brute_force_and_every_example_is_true() {
    let cases = std::env::var("PROPTEST_CASES").map_or(4000, |cases| cases.parse().unwrap());
    let (mut answers, mut kinds) = (BTreeSet::new(), BTreeSet::new());
    for seed in 0..cases {
        let history = simulate(&mut StdRng::seed_from_u64(seed));
        let (summary, expected) = (script(&history).summary(), by_definition(&history));
        assert_eq!(
            (levels(&summary), summary.i.map(|i| i.exact().unwrap())),
            expected,
            "seed {seed}: {history:#?}"
        );
        assert_eq!(summary.example.is_some(), !expected.0[3], "seed {seed}");
        summary
            .anomaly_examples
            .values()
            .chain(&summary.example)
            .for_each(|it| assert_verifiable(it, &history));
        answers.insert(expected);
        kinds.extend(summary.anomaly_kinds.into_keys());
    }
    assert!(answers.len() >= 7 && kinds.len() == 13, "{answers:?} {kinds:?}");
}
