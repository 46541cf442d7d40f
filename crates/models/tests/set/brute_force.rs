//! Every score of small histories, against its definition.

use disorder_analysis::Bounds;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::script;

const MS: u64 = 1_000_000;

#[derive(Clone, Debug)]
struct Operation {
    process: u64,
    /// A read has no element.
    element: Option<u64>,
    returned: Vec<u64>,
    outcome: &'static str,
    time: [u64; 2],
}

impl Operation {
    /// How long before `other` began it had finished, if it had.
    fn ahead_of(&self, other: &Self) -> Option<u64> {
        other.time[0].checked_sub(self.time[1]).filter(|&gap| gap > 0 && self.outcome == "ok")
    }

    fn shows(&self, element: u64) -> bool {
        self.element == Some(element) || self.returned.contains(&element)
    }
}

fn random_history(random: &mut StdRng) -> Vec<Operation> {
    let (mut free_at, mut operations) = ([0; 3], Vec::new());
    for number in 0..random.random_range(2..=7) {
        let lane = random.random_range(0..3);
        let start = free_at[lane] + random.random_range(1..6);
        free_at[lane] = start + random.random_range(1..8);
        let element = (number == 0 || random.random_bool(0.4)).then_some(number);
        let outcome = ["ok", "ok", "ok", "info", "fail"][element.map_or(0, |_| random.random_range(0..5))];
        let process = if outcome == "info" { 10 + number } else { lane as u64 };
        operations.push(Operation {
            process,
            element,
            returned: vec![],
            outcome,
            time: [start, free_at[lane]],
        });
    }
    let adds = operations.clone();
    for read in operations.iter_mut().filter(|it| it.element.is_none()) {
        let possible = adds.iter().filter(|add| add.outcome != "fail" && add.time[0] <= read.time[1]);
        read.returned = possible.filter_map(|add| add.element).filter(|_| random.random_bool(0.7)).collect();
    }
    operations
}

/// Over the legal orders that begin with `order`: the least i, Γ and Δ. An infinite Δ is the greatest number.
fn best(all: &[Operation], order: &mut Vec<usize>) -> Option<[u64; 3]> {
    let mut found = None;
    if (0..all.len()).all(|index| order.contains(&index) || all[index].outcome != "ok") {
        let (mut counts, mut gamma, mut delta) = (vec![0; all.len()], 0, 0);
        for (place, &first) in order.iter().enumerate() {
            for &second in &order[place + 1..] {
                let Some(gap) = all[second].ahead_of(&all[first]) else { continue };
                (counts[first], counts[second], gamma) =
                    (counts[first] + 1, counts[second] + 1, gamma.max(gap));
                delta = delta.max(if all[first].element.is_some() { u64::MAX } else { gap });
            }
        }
        found = Some([counts.into_iter().max().unwrap(), gamma, delta]);
    }
    let mut held: Vec<u64> = order.iter().filter_map(|&index| all[index].element).collect();
    held.sort_unstable();
    for (index, next) in all.iter().enumerate() {
        if !order.contains(&index)
            && next.outcome != "fail"
            && (next.element.is_some() || next.returned == held)
        {
            order.push(index);
            found =
                found.into_iter().chain(best(all, order)).reduce(|a, b| [0, 1, 2].map(|it| a[it].min(b[it])));
            order.pop();
        }
    }
    found
}

#[test]
fn every_score_is_that_of_its_definition() {
    let (mut random, mut sorts) = (StdRng::seed_from_u64(1), [0; 4]);
    for _ in 0..3000 {
        let all = random_history(&mut random);
        let write = |script: super::Script, it: &Operation| match it.element {
            Some(element) => script.operation(it.process, "add", json!(element), it.outcome, it.time),
            None => script.read(it.process, &it.returned, it.time),
        };
        // A final read that has all there could be keeps the last reads from being taken for final ones.
        let added = Vec::from_iter(all.iter().filter(|it| it.outcome != "fail").filter_map(|it| it.element));
        let (summary, best) =
            (all.iter().fold(script(), write).holds(50, &added).summary(), best(&all, &mut vec![]));

        assert_eq!(summary.i, best.map(|[i, ..]| Bounds::exactly(i)), "{all:?}");
        assert_eq!(summary.linearizable, Some(best.is_some_and(|[i, ..]| i == 0)), "{all:?}");
        assert_eq!(summary.gamma_ns, best.map(|[_, gamma, _]| gamma * MS), "{all:?}");
        let delta = best.and_then(|[.., delta]| delta.checked_mul(MS));
        assert_eq!((summary.delta_ns, summary.delta_is_infinite), (delta, delta.is_none()), "{all:?}");
        assert_eq!(summary.example.is_some(), summary.linearizable == Some(false), "{all:?}");

        let missed = |read: &Operation, counts: &dyn Fn(&Operation) -> bool| {
            let proofs = all.iter().filter(|proof| counts(proof));
            let proofs =
                proofs.filter(|proof| (0..7).any(|element| proof.shows(element) && !read.shows(element)));
            proofs.filter_map(|proof| proof.ahead_of(read)).max()
        };
        let reads = || all.iter().filter(|it| it.element.is_none());
        let breaking = |counts: &dyn Fn(&Operation, &Operation) -> bool| {
            Some(reads().filter(|read| missed(read, &|proof| counts(read, proof)).is_some()).count() as u64)
        };
        assert_eq!(summary.stale_reads, breaking(&|_, _| true), "{all:?}");
        let expected = [
            ("read_after_write", breaking(&|_, proof| proof.element.is_some())),
            (
                "read_your_writes",
                breaking(&|read, proof| proof.element.is_some() && proof.process == read.process),
            ),
            (
                "monotonic_reads",
                breaking(&|read, proof| proof.element.is_none() && proof.process == read.process),
            ),
        ];
        assert_eq!(
            summary.guarantees,
            expected.map(|(name, reads)| (name.to_owned(), reads)).into(),
            "{all:?}"
        );
        let longest = reads().filter_map(|read| missed(read, &|_| true)).max().unwrap_or(0);
        assert_eq!(summary.figures.get("stable_latency_ns").unwrap_or(0), longest * MS, "{all:?}");

        sorts[best.map_or(0, |[i, _, delta]| if delta == u64::MAX { 1 } else { 2 + usize::from(i > 1) })] +=
            1;
    }
    assert!(sorts.iter().all(|&count| count > 50), "{sorts:?}");
}
