//! Figures for each node, and how stale reads were.

use crate::script::script;

const MS: u64 = 1_000_000;

#[test]
fn each_node_has_its_own_figures_and_roles() {
    let history = script().role("n10", "primary", 0).role("n10", "down", 70).role("n3", "replica", 0);
    let history = history.write(1, 0, 10).on("n10").write(2, 20, 30).on("n10").read(1, 40, 42).on("n2");
    let summary = history.read(1, 50, 60).on("n2").ends("fail").holds("n2", 1).summary();

    let [n2, n3, n10] = &summary.nodes[..] else { panic!("{:?}", summary.nodes) };
    assert_eq!([&n2.node, &n3.node, &n10.node], ["n2", "n3", "n10"]);
    assert_eq!((n2.operations, n2.reads, n2.availability), (2, 1, Some(0.5)));
    assert_eq!((n2.stale_reads, n2.staleness_ns, n2.lost_writes), (Some(1), Some(10 * MS), Some(0)));
    assert_eq!((n10.writes, n10.stale_reads, n10.lost_writes), (2, Some(0), Some(1)));
    assert_eq!([n2, n10].map(|node| node.p50_ns.unwrap() / MS), [2, 10]);
    let roles: Vec<_> =
        n10.roles.iter().map(|period| (&*period.role, period.start_ns, period.end_ns)).collect();
    assert_eq!(roles, [("primary", 0, Some(70 * MS)), ("down", 70 * MS, None)]);
    assert!(summary.notes.iter().all(|note| !note.contains("nemesis")));
}

#[test]
fn percentiles_count_fresh_reads_as_none() {
    // One read in twenty is 200 ms behind, and so misses a write that is 189 ms old.
    let summary = script().replicated(|time| if time % 400 == 380 { 200 } else { 0 }).summary();
    let staleness = summary.staleness.unwrap();
    assert_eq!([staleness.p50_ns, staleness.p99_ns, staleness.max_ns], [0, 189 * MS, 189 * MS]);
    assert_eq!(script().replicated(|_| 0).summary().staleness, None);
}

#[test]
fn visibility_falls_to_zero_at_the_lag() {
    let curve = script().replicated(|_| 60).summary().staleness.unwrap().visibility;
    let steps: Vec<_> = curve.iter().map(|range| (range.until_ns / MS, range.chance().round())).collect();
    assert_eq!(steps, [(10, 1.0), (30, 1.0), (50, 1.0), (80, 0.0), (100, 0.0)]);
}
