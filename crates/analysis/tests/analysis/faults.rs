//! Fault windows.

use serde_json::{Value, json};

use crate::script::{Script, script};

/// Each fault's kind, start and end in milliseconds.
fn windows(script: Script) -> Vec<(String, u64, Option<u64>)> {
    let faults = script.write(99, 0, 1).summary().faults.into_iter();
    faults
        .map(|fault| {
            (fault.fault, fault.start_ns.unwrap() / 1_000_000, fault.end_ns.map(|end| end / 1_000_000))
        })
        .collect()
}

fn ours(id: u64, fault: &str) -> Value {
    json!({ "id": id, "fault": fault, "description": "on n1" })
}

fn jepsens(actions: &[(&str, Value)]) -> Script {
    actions
        .iter()
        .zip(1..)
        .fold(script(), |script, ((f, value), time)| script.nemesis(f, value.clone(), time))
}

#[test]
fn overlapping_faults_pair_by_id() {
    let history = (script().nemesis("start", ours(0, "pause"), 10).nemesis("start", ours(1, "kill"), 20))
        .nemesis("stop", ours(0, "pause"), 30)
        .nemesis("start", ours(2, "pause"), 35)
        .nemesis("stop", ours(1, "kill"), 40);
    let expected =
        [("pause".into(), 10, Some(30)), ("kill".into(), 20, Some(40)), ("pause".into(), 35, None)];
    assert_eq!(windows(history), expected);
}

#[test]
fn a_fault_without_a_description_goes_by_its_kind_and_nodes() {
    let title = |value| script().nemesis("start", value, 10).write(1, 0, 1).summary().faults[0].title();
    assert_eq!(title(ours(1, "pause")), "on n1");
    assert_eq!(title(json!({ "id": 1, "fault": "pause" })), "pause");
    assert_eq!(title(json!({ "id": 1, "fault": "pause", "nodes": ["n1", "n2"] })), "pause of n1, n2");
    assert!(title(json!({ "id": 1, "fault": "pause", "rack": "r7" })).contains("r7"));
}

#[test]
fn jepsens_doubled_events_make_one_window() {
    let cycle = [
        ("start", json!(null)),
        ("start", json!("Cut off n1")),
        ("stop", json!(null)),
        ("stop", json!("healed")),
    ];
    let cleanup = [("stop", json!(null)), ("stop", json!("healed"))];
    let history = jepsens(&[&cycle[..], &cycle, &cleanup].concat());
    assert_eq!(windows(history), [("partition".into(), 1, Some(4)), ("partition".into(), 5, Some(8))]);
}

#[test]
fn beside_kill_jepsens_start_is_the_heal() {
    let actions =
        ["start-partition", "kill", "stop-partition", "start", "bump-clock"].map(|f| (f, Value::Null));
    assert_eq!(windows(jepsens(&actions)), [("partition".into(), 1, Some(3)), ("kill".into(), 2, Some(4))]);
    assert!(jepsens(&actions).write(1, 0, 1).summary().notes[0].contains("bump-clock"));
}

#[test]
fn a_window_counts_the_operations_that_began_in_it() {
    let history = (script().stale().write(3, 45, 80).ends("info").write(4, 60, 70).read(4, 100, 110))
        .holds("n1", 2)
        .nemesis("start", ours(0, "partition"), 40)
        .nemesis("stop", ours(0, "partition"), 60)
        .nemesis("start", ours(1, "pause"), 60)
        .nemesis("stop", ours(1, "pause"), 200)
        .nemesis("start", ours(2, "kill"), 300);
    let seen = history.summary().faults.into_iter();
    let seen: Vec<_> = seen
        .map(|fault| (fault.operations, fault.availability, fault.staleness_ns, fault.lost_writes))
        .collect();
    assert_eq!(
        seen,
        [(2, Some(0.5), Some(10_000_000), Some(0)), (2, Some(1.0), None, Some(1)), (0, None, None, Some(0))]
    );
}

#[test]
fn nested_and_staggered_windows_each_count_their_own_operations() {
    let load = (0..60).fold(script(), |script, time| script.write(time, time, time));
    let periods: Vec<_> = (0..13).map(|id| (id * 3, id * 3 + id * 7 % 20)).collect();
    let history = periods.iter().zip(0..).fold(load, |script, (&(start, stop), id)| {
        script.nemesis("start", ours(id, "pause"), start).nemesis("stop", ours(id, "pause"), stop)
    });
    let counts: Vec<_> = history.summary().faults.iter().map(|fault| fault.operations).collect();
    assert_eq!(counts, periods.iter().map(|(start, stop)| stop - start).collect::<Vec<_>>());
}

#[test]
fn a_window_has_the_disorder_of_its_own_operations() {
    let history = script().write(1, 0, 1).write(2, 2, 3).read(Value::Null, 10, 11).read(2, 20, 21);
    let history = history.nemesis("start", ours(0, "partition"), 5).nemesis("stop", ours(0, "partition"), 15);
    let history = history.nemesis("start", ours(1, "pause"), 15);
    let disorder =
        |script: Script| script.summary().faults.iter().map(|fault| fault.inversions).collect::<Vec<_>>();
    assert_eq!(disorder(history.clone()), [Some(2), Some(0)]);
    assert_eq!(disorder(history.clone().write(2, 30, 31)), [Some(2), Some(0)]);
    // An anomaly takes the scores away, and unknown must not read as none.
    assert_eq!(disorder(history.read(9, 30, 31)), [None, None]);
}
