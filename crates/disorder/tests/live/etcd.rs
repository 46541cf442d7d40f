//! etcd as the control: quiet when it is correct, and not when it is asked not to be.

mod gateway;
mod login;
mod members;
mod quota;

use super::{assert_no_alarm, number};
use crate::support::{Sandbox, shipped};

#[test]
fn linearizable_reads_raise_no_alarm_under_partitions_and_kills() {
    for seed in ["seed=1", "seed=2"] {
        let summary = Sandbox::new().score(&shipped("etcd-linearizable"), "out", &[seed]);
        assert_no_alarm(&summary);
        assert!(number(&summary["outcomes"]["info"]) > 0, "the faults did nothing");
        assert!(
            summary["faults"][0]["availability"].as_f64().unwrap() < 0.8,
            "the cut-off member kept serving"
        );
    }
}

#[test]
fn serializable_reads_are_stale_under_the_same_faults() {
    let summary = Sandbox::new().score(&shipped("etcd-serializable"), "out", &["seed=1"]);
    assert!(number(&summary["i"]["lower"]) > 0);
    assert!(number(&summary["delta_ns"]) > 100_000_000, "{}", summary["delta_ns"]);
}

#[test]
fn a_forced_failover_moves_the_leadership() {
    let sandbox = Sandbox::new();
    let settings =
        ["load.duration=2s", "faults=[{kind='failover', at='500ms'}]", "store.settings.pre-vote=true"];
    assert_no_alarm(&sandbox.score(&shipped("etcd-linearizable"), "out", &settings));
    let logs = ["n1", "n2", "n3"].map(|node| sandbox.read(&format!("out/logs/{node}.log"))).concat();
    assert!(logs.contains("leadership transfer finished"));
}
