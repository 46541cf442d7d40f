//! Transactions by messages that are passed on, on nodes that build on Maelstrom's services.

use super::{example, number, sandbox_with};
use crate::support::Sandbox;

const PATIENT: &str = "load.timeout=10s";

#[test]
fn a_node_is_as_strict_as_the_service_that_it_commits_through() {
    let sandbox = Sandbox::new();
    let kill = "faults=[{kind='kill', target='n2', at='1s', for='300ms'}]";
    let summary =
        sandbox.score(&example("maelstrom/txn-lin-kv"), "lin", &[kill, "load.rate=0", "load.duration=3s"]);
    assert!(summary["verdict"] == "pass" && summary["i"]["upper"] == 0, "{summary}");
    assert!(summary["errors"].to_string().contains("txn-conflict: the root has changed"));

    let summary = sandbox.score(&example("maelstrom/txn-seq-kv"), "seq", &[PATIENT]);
    assert!(summary["verdict"] == "pass" && number(&summary["i"]["lower"]) > 0, "{summary}");
}

#[test]
fn a_node_that_commits_without_comparing_or_answers_in_another_form_is_found_out() {
    let workload = std::fs::read_to_string(example("maelstrom/txn-lin-kv")).unwrap();
    let node = std::fs::read_to_string(example("maelstrom/txn-lin-kv").replace("txn-lin-kv.toml", "txn.py"))
        .unwrap();
    let run = |right: &str, wrong: &str| {
        let sandbox = sandbox_with(&workload);
        assert!(node.contains(right));
        sandbox.write("txn.py", node.replace(right, wrong));
        sandbox.run("w.toml", "out", &[PATIENT, "load.rate=0", "load.keys=1", "load.duration=2s"])
    };
    let blind = r#"type="write", key="root", value=after)["type"] != "write_ok""#;
    run(r#"type="cas", key="root", **swap)["type"] != "cas_ok""#, blind).exits(1).says("lost");
    run(r#""txn": done"#, r#""txn": done[1:]"#).exits(2).complains("whose `txn` is none that was written");
}
