//! What each way of reading from Redis guarantees.

use super::number;
use crate::support::{Sandbox, shipped};

const ALL: [&str; 4] = ["read_after_write", "causal", "read_your_writes", "monotonic_reads"];

#[test]
fn each_configuration_keeps_the_guarantees_that_theory_gives_it() {
    for (read_from, wait, kept) in [
        ("any", 0, [false, false, false, false]),
        ("any", 2, [true, false, true, false]),
        ("own", 0, [false, false, false, true]),
        ("own", 2, [true, true, true, true]),
    ] {
        let sandbox = Sandbox::new();
        let required: Vec<_> = ALL.iter().zip(kept).filter(|(_, kept)| *kept).map(|(name, _)| name).collect();
        let settings = [
            &format!("store.read_from={read_from}"),
            &format!("store.wait={wait}"),
            &format!("expect.guarantees={required:?}"),
            "load={duration='3s', keys=1, clients=9, rate=600, writes=0.1, timeout='20s'}",
        ];
        let summary = sandbox.score(&shipped("redis-replica-reads"), "out", &settings);
        assert_eq!(summary["linearizable"], false);
        assert_eq!(ALL.map(|name| number(&summary["guarantees"][name]) == 0), kept, "{read_from} {wait}");
        for (name, kept) in ALL.iter().zip(kept) {
            let check = sandbox.disorder(&["check", "out", "--require", name]).exits(i32::from(!kept));
            assert_eq!(check.stdout.contains(&format!("A read that breaks {name}")), !kept);
        }
    }
}

#[test]
fn a_node_that_is_no_clients_own_is_a_blind_spot() {
    let settings = ["store.read_from=own", "load.clients=1", "load.duration=500ms", "expect.max_i=0"];
    let sandbox = Sandbox::new();
    sandbox.run(&shipped("redis-primary"), "out", &settings).exits(3).complains("no client's own");
    sandbox.disorder(&["check", "out", "--max-i", "0"]).exits(3).says("no client's own");
}

#[test]
fn an_unknown_guarantee_is_refused_with_the_known_ones() {
    let run = Sandbox::new().run(&shipped("redis-primary"), "out", &["expect.guarantees=['read_my_writes']"]);
    run.exits(2).complains("read_your_writes");
}
