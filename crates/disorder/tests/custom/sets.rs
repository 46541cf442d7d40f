//! The set model, by messages that are passed on.

use super::{REDIS, assert_nothing_left, example, number, private_sandbox, sandbox_with};
use crate::support::Sandbox;

#[test]
fn a_client_is_told_the_model_and_a_cut_off_replica_misses_elements() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let faults = "faults=[{kind='partition', target='n3', at='500ms', for='1s'}]";
    let settings =
        ["load.model=set", "load.duration=3s", "load.value_size=20", faults, "expect.max_diverged_keys=0"];
    let summary = sandbox.score("w.toml", "out", &settings);
    assert_eq!([&summary["anomaly_count"], &summary["lost_writes"]], [0, 0]);
    assert!(
        number(&summary["stable_latency_ns"]) > 700_000_000 && number(&summary["i"]["lower"]) > 0,
        "{summary}"
    );
    assert_nothing_left(&sandbox);
}

#[test]
fn a_gossiping_node_converges_after_the_heal_and_has_no_legal_order() {
    let summary = Sandbox::new().score(&example("maelstrom/g-set"), "out", &[]);
    assert_eq!([&summary["anomaly_count"], &summary["lost_writes"], &summary["diverged_keys"]], [0, 0, 0]);
    assert!(summary["i"].is_null() && summary["linearizable"] == false && summary["verdict"] == "pass");
    assert!(number(&summary["stable_latency_ns"]) > 1_500_000_000, "{}", summary["stable_latency_ns"]);
}

#[test]
fn the_keys_share_a_nodes_one_set_and_a_foreign_element_still_shows() {
    let workload = "[store]\nkind = 'maelstrom'\nnodes = 1\nnode = ['python3', 'node.py']\n\
                    [load]\nmodel = 'set'\nduration = '1s'\nclients = 3\nrate = 200\n[expect]\nmax_i = 0";
    let node = std::fs::read_to_string(example("maelstrom/g-set").replace("g-set.toml", "g_set.py")).unwrap();
    for (answer, code, headline) in
        [("list(elements)", 0, "Linearizable"), ("[*elements, -5]", 1, "impossible element")]
    {
        let sandbox = sandbox_with(workload);
        sandbox.write(
            "node.py",
            node.replace(r#"["value"] = list(elements)"#, &format!(r#"["value"] = {answer}"#)),
        );
        sandbox.run("w.toml", "out", &[]).exits(code).says(headline);
    }
}
