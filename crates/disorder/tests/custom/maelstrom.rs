//! Nodes written for Maelstrom.

use super::{
    assert_linearizable, assert_nothing_left, assert_warns, example, number, processes_in, sandbox_with,
};
use crate::support::{Sandbox, wait_until};

/// One node that insists on Maelstrom's types, and does `MISTAKE` at its 20th message.
const STRICT_NODE: &str = r#"
import json, os, subprocess, sys
subprocess.Popen(["sleep", "600"])
values = dict(json.load(open("values"))) if os.path.exists("values") else {}
for count, line in enumerate(sys.stdin):
    message = json.loads(line)
    request, dest = message["body"], message["src"]
    kind, key = request["type"], request.get("key")
    assert all(type(request[field]) is int for field in ("msg_id", "key", "value", "from", "to") if field in request)
    body = {"type": kind + "_ok", "in_reply_to": request["msg_id"]}
    if kind in ("read", "cas") and key not in values:
        body.update(type="error", code=20)
    elif kind == "cas" and values[key] != request["from"]:
        body.update(type="error", code=22)
    elif kind == "read":
        body["value"] = values[key]
    elif kind != "init":
        values[key] = request.get("value", request.get("to"))
        with open("new", "w") as file: json.dump(list(values.items()), file)
        os.rename("new", "values")
    if count == 20:
        print("about to slip", file=sys.stderr)
        MISTAKE
    print(json.dumps({"src": "n1", "dest": dest, "body": body}), flush=True)
"#;

fn strict_node(mistake: &str) -> Sandbox {
    let workload = "[store]\nkind = 'maelstrom'\nnodes = 1\nnode = ['python3', 'node.py']\n\
                    [load]\nduration = '2s'\nclients = 3\nrate = 200";
    let sandbox = sandbox_with(workload);
    sandbox.write("node.py", STRICT_NODE.replace("MISTAKE", mistake));
    sandbox
}

#[test]
fn quorum_reads_are_clean_under_cuts_losses_and_pauses() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&example("maelstrom/quorum-reads"), "out", &[]);
    assert_linearizable(&summary);
    assert!(number(&summary["outcomes"]["info"]) > 0, "the cut held nothing up");
    assert_nothing_left(&sandbox);
}

#[test]
fn local_reads_are_not() {
    let summary = Sandbox::new().score(&example("maelstrom/local-reads"), "out", &[]);
    assert!(number(&summary["i"]["lower"]) > 0 && number(&summary["delta_ns"]) > 100_000_000, "{summary}");
}

#[test]
fn a_delay_holds_every_message_back() {
    let settings =
        ["faults=[]", "network.delay=25ms", "network.jitter=0ms", "load.duration=1s", "load.rate=20"];
    let summary = Sandbox::new().score(&example("maelstrom/quorum-reads"), "out", &settings);
    assert!(number(&summary["latency"]["p50_ns"]) >= 100_000_000, "two round trips: {summary}");
}

#[test]
fn a_node_gets_nothing_but_integers_even_for_fresh_keys() {
    let sandbox = strict_node("pass");
    let settings = ["load.cas=0.4", "load.retire_keys_after_operations=20", "expect.max_lost_writes=0"];
    assert_linearizable(&sandbox.score("w.toml", "out", &settings));
    assert!(sandbox.events("out").iter().any(|event| event["f"] == "cas" && event["type"] == "ok"));
}

#[test]
fn a_key_that_is_still_empty_when_the_load_ends_is_no_sign_of_a_broken_node() {
    // With this seed nothing writes the last key, so a compare-and-set expects none until it learns better.
    let load = "load={duration='500ms', clients=1, keys=1, rate=200, cas=0.4, retire_keys_after_operations=2, settle='3s'}";
    let sandbox = strict_node("pass");
    let summary = sandbox.score("w.toml", "out", &[load, "seed=3"]);
    let last = sandbox.events("out").into_iter().rfind(|event| event["f"] == "final_read").unwrap();
    assert!(last["value"].is_null() && number(&summary["outcomes"]["fail"]) > 0, "{last}");
    assert!(summary["breakdown"].is_null(), "{summary}");
}

#[test]
fn a_restarted_node_gets_its_init_and_its_folder() {
    for (wipe, exit) in [(false, 0), (true, 1)] {
        let sandbox = strict_node("pass");
        let kill = format!("faults=[{{kind='kill', wipe={wipe}, at='1s', for='200ms'}}]");
        sandbox.run("w.toml", "out", &[&kill, "expect.max_lost_writes=0"]).exits(exit);
        assert_warns(&sandbox.json("out/summary.json"), if wipe { &[] } else { &["most Maelstrom nodes"] });
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn a_node_that_cannot_be_served_ends_the_run_with_the_cause() {
    for (mistake, cause) in [
        ("dest = 'n0'", "only the nodes n1 to n1"),
        ("print('elected')", "not JSON: `elected`"),
        ("body['in_reply_to'] = 99999", "answered the wrong id"),
        ("sys.exit(3)", "n1 ended unexpectedly (exit status: 3)"),
    ] {
        let sandbox = strict_node(mistake);
        sandbox
            .run("w.toml", "out", &["load.duration=1m"])
            .exits(2)
            .complains(cause)
            .complains("about to slip");
        assert!(sandbox.read("out/logs/n1.log").contains("about to slip"));
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn a_node_that_never_answers_init_is_refused() {
    let run = strict_node("pass").run(
        "w.toml",
        "out",
        &["store.node=['sleep', '600']", "store.start_timeout=300ms"],
    );
    run.exits(2).complains("n1 did not answer `init` within 300ms");
}

#[test]
fn kill_9_takes_a_paused_node_and_its_children() {
    let sandbox = strict_node("pass");
    let arguments = ["run", "w.toml", "--set=load.duration=2m", "--set=faults=[{kind='pause', at='200ms'}]"];
    let mut run = sandbox.command(&arguments).spawn().unwrap();
    wait_until("the node and its child are paused", || super::paused_in(&sandbox) >= 2);
    run.kill().unwrap();
    run.wait().unwrap();
    wait_until("every process is gone", || processes_in(&sandbox).is_empty());
}
