//! Small histories, against every order of their operations.

use disorder_analysis::Bounds;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{Script, script};

#[derive(Clone, Copy, Debug)]
struct Operation {
    f: &'static str,
    amount: i64,
    total: Option<i64>,
    outcome: &'static str,
    time: [u64; 2],
}

impl Operation {
    /// How long before `other` began it had finished, if it had.
    fn ahead_of(&self, other: &Self) -> Option<u64> {
        other.time[0].checked_sub(self.time[1]).filter(|&gap| gap > 0 && self.outcome == "ok")
    }
}

/// Each change is an increment with the `share`, and else an add of one of the `amounts`. The operations take effect in an
/// order that is near real time, and now and then a result is off by one.
fn random_history(random: &mut StdRng, share: f64, amounts: &[i64]) -> Vec<Operation> {
    let mut all = Vec::new();
    for _ in 0..random.random_range(2..=7) {
        let start = random.random_range(0..20);
        let (f, amount) = match (random.random_bool(0.45), random.random_bool(share)) {
            (true, _) => ("read", 0),
            (_, true) => ("increment", 1),
            _ => ("add", amounts[random.random_range(0..amounts.len())]),
        };
        let outcome =
            ["ok", "ok", "ok", "info", "fail"][random.random_range(0..if amount == 0 { 1 } else { 5 })];
        let time = [start, start + random.random_range(1..8)];
        all.push((start + random.random_range(0..12), Operation { f, amount, total: None, outcome, time }));
    }
    all.sort_by_key(|(moment, _)| *moment);
    let mut total = 0;
    for (_, it) in &mut all {
        total +=
            it.amount * i64::from(it.outcome == "ok" || (it.outcome == "info" && random.random_bool(0.6)));
        let error = if random.random_bool(0.1) { random.random_range(-1..=1) } else { 0 };
        it.total = (it.f != "add" && it.outcome == "ok").then_some(total + error);
    }
    all.into_iter().map(|(_, operation)| operation).collect()
}

/// Over the legal orders that begin with `order`: the least i, and the least Γ.
fn best(all: &[Operation], order: &mut Vec<usize>) -> Option<[u64; 2]> {
    let (mut found, total) = (None, order.iter().map(|&it| all[it].amount).sum::<i64>());
    if (0..all.len()).all(|it| all[it].outcome != "ok" || order.contains(&it)) {
        let (mut inversions, mut gamma) = (vec![0; all.len()], 0);
        for (place, &first) in order.iter().enumerate() {
            for &second in &order[place + 1..] {
                if let Some(gap) = all[second].ahead_of(&all[first]) {
                    (inversions[first], inversions[second]) = (inversions[first] + 1, inversions[second] + 1);
                    gamma = gamma.max(gap);
                }
            }
        }
        found = Some([inversions.into_iter().max().unwrap(), gamma]);
    }
    for (next, it) in all.iter().enumerate() {
        if !order.contains(&next)
            && it.outcome != "fail"
            && it.total.is_none_or(|own| own == total + it.amount)
        {
            order.push(next);
            found = best(all, order).into_iter().chain(found).reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]);
            order.pop();
        }
    }
    found
}

/// The sum of the adds that `counts`.
fn sum(all: &[Operation], counts: impl Fn(&Operation) -> bool) -> i64 {
    all.iter().filter(|it| it.outcome != "fail" && counts(it)).map(|it| it.amount).sum()
}

/// How far each read is from its bounds, unless it is impossible.
fn lags(all: &[Operation]) -> Vec<u64> {
    let only_rises = sum(all, |it| it.amount < 0) == 0;
    let begun =
        |of: &Operation, sign: i64| sum(all, |it| it.amount.signum() == sign && it.time[0] <= of.time[1]);
    let possible =
        |of: &Operation| of.total.filter(|total| (of.amount + begun(of, -1)..=begun(of, 1)).contains(total));
    let lag = |read: &Operation| {
        let done = |sign: i64| sum(all, |it| it.amount.signum() == sign && it.ahead_of(read).is_some());
        let seen = all.iter().filter(|it| only_rises && it.ahead_of(read).is_some()).filter_map(possible);
        let (least, most) = (seen.fold(done(1) + begun(read, -1), i64::max), begun(read, 1) + done(-1));
        possible(read).map(|total| (least - total).max(total - most).max(0) as u64)
    };
    all.iter().filter(|it| it.f == "read").filter_map(lag).collect()
}

fn written(all: &[Operation]) -> Script {
    let value = |it: &Operation| if it.f == "add" { json!(it.amount) } else { json!(it.total) };
    all.iter().fold(script(), |script, it| script.on(1, it.f, value(it), it.outcome, it.time))
}

fn agrees(seed: u64, share: f64, amounts: &[i64]) {
    let (mut random, mut seen) = (StdRng::seed_from_u64(seed), [0; 3]);
    for _ in 0..2000 {
        let all = random_history(&mut random, share, amounts);
        let (summary, truth) = (written(&all).summary(), best(&all, &mut Vec::new()));
        let is_linearizable = truth.is_some_and(|[i, _]| i == 0);
        assert_eq!(summary.linearizable, Some(is_linearizable), "{all:#?}");
        assert_eq!(summary.example.is_none(), is_linearizable, "{all:#?}");

        let lags = lags(&all);
        assert_eq!(summary.stale_reads, Some(lags.iter().filter(|&&lag| lag > 0).count() as u64), "{all:#?}");
        assert_eq!(summary.figures.get("behind"), Some(lags.into_iter().max().unwrap_or(0)), "{all:#?}");
        if summary.anomaly_count == 0 && share == 1.0 {
            let [i, gamma] = truth.unwrap();
            assert_eq!(
                (summary.i, summary.gamma_ns),
                (Some(Bounds::exactly(i)), Some(gamma * 1_000_000)),
                "{all:#?}"
            );
        } else if let (Some([i, _]), Some(bounds)) = (truth, summary.i) {
            assert!(bounds.lower <= i && bounds.upper.is_none_or(|upper| i <= upper), "{all:#?}");
        }
        seen[if summary.anomaly_count > 0 { 0 } else { 1 + usize::from(is_linearizable) }] += 1;
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn increments_have_the_i_and_gamma_of_their_best_order() {
    agrees(1, 1.0, &[1]);
}

#[test]
fn adds_of_one_amount_are_decided() {
    agrees(2, 0.0, &[1]);
}

#[test]
fn adds_of_several_amounts_among_increments_are_decided() {
    agrees(3, 0.3, &[1, 2, 3]);
}

#[test]
fn adds_of_either_sign_are_decided() {
    agrees(4, 0.2, &[-2, -1, 1, 2]);
}
