//! The counter model, by messages that are passed on.

use super::{REDIS, client, example, number, private_sandbox};
use crate::support::Sandbox;

const COUNTER: &str = "load.model=counter";
const CUT: &str = "faults=[{kind='partition', target='n3', at='500ms', for='1s'}]";

#[test]
fn a_cut_off_replica_falls_behind_and_only_totals_give_an_exact_i() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    for (mistake, has_totals) in [("none", true), ("no-total", false)] {
        let summary = sandbox.score("w.toml", mistake, &[COUNTER, "load.duration=3s", CUT, &client(mistake)]);
        assert_eq!(
            [&summary["anomaly_count"], &summary["lost_writes"], &summary["diverged_keys"]],
            [0, 0, 0]
        );
        assert!(number(&summary["behind"]) > 5 && number(&summary["i"]["lower"]) > 0, "{summary}");
        assert_eq!(summary["i"]["upper"].is_u64(), has_totals);
    }
}

#[test]
fn a_client_that_repeats_an_increment_is_caught() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    sandbox
        .run("w.toml", "out", &[COUNTER, "load.writes=0.6", &client("retry")])
        .exits(1)
        .says("applied twice");
    let summary = sandbox.json("out/summary.json");
    assert!(
        number(&summary["anomaly_kinds"]["counted_twice"]) > 0 && summary["lost_writes"] == 0,
        "{summary}"
    );
}

#[test]
fn a_maelstrom_nodes_one_counter_converges_and_its_probes_add_nothing() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&example("maelstrom/g-counter"), "out", &["load.keys=4"]);
    assert!(
        summary["verdict"] == "pass" && summary["key_count"] == 1 && number(&summary["behind"]) > 5,
        "{summary}"
    );
    let last = sandbox.events("out").into_iter().rfind(|event| event["f"] == "final_read").unwrap();
    assert_eq!(last["value"], summary["writes"]);
}

#[test]
fn one_that_is_killed_loses_its_count() {
    let kill = "faults=[{kind='kill', at='1s', for='100ms'}]";
    let sandbox = Sandbox::new();
    sandbox
        .run(&example("maelstrom/g-counter"), "out", &[kill, "store.nodes=1", "load.duration=2s"])
        .exits(1)
        .says("were lost");
}
