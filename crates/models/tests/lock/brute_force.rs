//! Small histories, against every way in which a lock could have given them.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{LOCK, Locks};
use crate::events::{Events, MS};

#[derive(Clone, Copy, Debug)]
struct Operation {
    process: usize,
    is_acquire: bool,
    outcome: &'static str,
    ttl: Option<u64>,
    time: [u64; 2],
}

/// Each process mostly takes turns at acquiring and releasing, unless it is `unruly`. No two events have the same time.
fn random_history(random: &mut StdRng, has_ttl: bool, unruly: f64) -> Vec<Operation> {
    let mut all = Vec::new();
    for process in 0..random.random_range(2..=3) {
        let (mut time, mut is_acquire) = (random.random_range(0..12), true);
        for _ in 0..random.random_range(1..=3) {
            let [start, finish] = [0; 2].map(|_| {
                time += random.random_range(1..5);
                time * 8 + process as u64 * 2
            });
            is_acquire ^= random.random_bool(unruly);
            let outcome = ["ok", "ok", "ok", "ok", "info", "fail"][random.random_range(0..6)];
            let ttl = (has_ttl && is_acquire).then(|| random.random_range(0..10) * 8 + 1);
            all.push(Operation { process, is_acquire, outcome, ttl, time: [start, finish] });
            is_acquire ^= outcome == "ok" || !is_acquire;
            if outcome == "info" {
                break;
            }
        }
    }
    all
}

fn written(all: &[Operation]) -> Events {
    all.iter().fold(Events::default(), |events, it| match it.is_acquire {
        true => events.acquire(it.process, it.outcome, None, it.ttl, it.time),
        false => events.release(it.process, it.outcome, it.time),
    })
}

/// Whether the operations that are `left` can each take effect at a moment from `now` on. `holder` is the acquire that has
/// the lock. With no ttl any release frees it, and one must. With a ttl, its holder may let it go as soon as it begins to.
fn can_go_on(all: &[Operation], left: &[Operation], now: u64, holder: Option<Operation>) -> bool {
    left.iter().all(|it| it.outcome != "ok")
        || (0..left.len()).any(|next| {
            let (operation, rest) = (left[next], [&left[..next], &left[next + 1..]].concat());
            let free_from = match (holder, operation.is_acquire) {
                (Some(holder @ Operation { ttl: Some(_), .. }), _) if holder.process != operation.process => {
                    end_of(all, holder)
                }
                (Some(Operation { ttl: None, .. }), true) | (None, false) => return false,
                _ => 0,
            };
            let moment = now.max(operation.time[0]).max(free_from);
            let renewed = holder.filter(|it| it.ttl.is_some() && end_of(all, *it) > end_of(all, operation));
            let holder = renewed.or(Some(operation)).filter(|_| operation.is_acquire);
            (moment <= operation.time[1] || operation.outcome == "info")
                && can_go_on(all, &rest, moment, holder)
        })
}

fn end_of(all: &[Operation], grant: Operation) -> u64 {
    let releases =
        all.iter().filter(|it| it.process == grant.process && !it.is_acquire && it.time[0] > grant.time[0]);
    releases.map(|it| it.time[0]).chain(grant.ttl.map(|ttl| grant.time[0] + ttl)).min().unwrap_or(u64::MAX)
}

/// The longest that two processes' holds share, for each grant that came during another's.
fn overlaps(all: &[Operation]) -> Vec<u64> {
    let ends = all.iter().map(|it| it.time[1]).max().unwrap();
    let grants = || all.iter().filter(|it| it.is_acquire && it.outcome == "ok");
    let shared = |later: &Operation| {
        let earlier = grants().filter(|it| it.process != later.process && it.time[1] < later.time[1]);
        let until = earlier.map(|it| end_of(all, *it).min(end_of(all, *later))).max()?;
        (until > later.time[1]).then(|| until.min(ends) - later.time[1])
    };
    grants().filter_map(shared).collect()
}

fn agrees(seed: u64, has_ttl: bool, unruly: f64) {
    let (mut random, mut seen) = (StdRng::seed_from_u64(seed), [0; 3]);
    for _ in 0..3000 {
        let all = random_history(&mut random, has_ttl, unruly);
        let summary = written(&all).summary(LOCK);
        let counted = all.iter().filter(|it| it.outcome != "fail" && (it.is_acquire || !has_ttl));
        let is_legal = can_go_on(&all, &Vec::from_iter(counted.copied()), 0, None);
        if has_ttl && all.iter().all(|it| it.ttl.is_none()) {
            continue;
        }
        assert_eq!(summary.linearizable, Some(is_legal), "{all:#?}");
        assert_eq!(summary.example.is_none(), is_legal, "{all:#?}");
        let (found, overlaps) =
            ((summary.anomaly_count, summary.figures.get("overlap_ns").unwrap()), overlaps(&all));
        let all_overlaps = (overlaps.len() as u64, overlaps.into_iter().max().unwrap_or(0) * MS);
        // A release by a process with no grant may explain some.
        assert!(found == all_overlaps || (unruly > 0.0 && found.0 <= all_overlaps.0), "{found:?} {all:#?}");
        seen[if found.0 > 0 { 0 } else { 1 + usize::from(is_legal) }] += 1;
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn a_mutex_is_linearizable_exactly_if_some_order_takes_turns() {
    agrees(1, false, 0.0);
}

#[test]
fn so_is_one_whose_processes_release_what_they_do_not_hold() {
    agrees(2, false, 0.25);
}

#[test]
fn leases_are_exactly_if_some_moments_keep_their_holders_apart() {
    agrees(3, true, 0.0);
}
