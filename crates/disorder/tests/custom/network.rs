//! Unmodified Redis servers in the private network.

use super::{REDIS, assert_linearizable, assert_nothing_left, faults_of, number, private_sandbox};
use crate::support::Finished;

#[test]
fn a_partition_leaves_a_replica_behind_and_its_clients_with_it() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let cut = "faults=[{kind='partition', target='follower', at='500ms', for='3s'}]";
    let summary = sandbox.score("w.toml", "out", &["load.duration=4s", cut, "expect.max_diverged_keys=0"]);
    assert!(number(&summary["delta_ns"]) > 1_000_000_000, "{summary}");
    assert!(faults_of(&sandbox)[0].contains("from n1, n"));
    let roles = sandbox.read("out/history.jsonl");
    assert!(roles.contains("\"leader\"") && roles.contains("\"follower\""));
    assert!(sandbox.read("out/logs/n2.log").contains("MASTER <-> REPLICA sync: Finished"));
    assert_nothing_left(&sandbox);
}

#[test]
fn clients_that_all_talk_to_the_primary_see_no_disorder_and_feel_the_cut() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let cut = "faults=[{kind='partition', target='n3', at='500ms', for='2s'}]";
    let settings = ["store.client.2=n1:6379", "store.supports=[]", "load.duration=3s", cut];
    assert_linearizable(&sandbox.score("w.toml", "out", &settings));
    let events = sandbox.events("out");
    assert!(events.iter().any(|event| event["node"] == "n3" && event["error"] == "timeout"));
}

#[test]
fn delay_and_loss_hold_replication_back() {
    for (fault, least_ms) in [("kind='delay', delay='300ms'", 200), ("kind='loss', loss='100%'", 700)] {
        let Some(sandbox) = private_sandbox(REDIS) else { return };
        let fault = format!("faults=[{{{fault}, target='n2', direction='inbound', at='200ms'}}]");
        // The loss costs n2 its client, whose successor can take two seconds to start on a busy machine.
        let summary = sandbox.score("w.toml", "out", &[&fault, "load.duration=6s", "load.timeout=400ms"]);
        assert!(number(&summary["delta_ns"]) > least_ms * 1_000_000, "{summary}");
    }
}

#[test]
fn a_kill_keeps_the_data_and_a_wipe_does_not() {
    for (wipe, exit) in [(false, 0), (true, 1)] {
        let Some(sandbox) = private_sandbox(REDIS) else { return };
        let kill = format!("faults=[{{kind='kill', wipe={wipe}, at='1s', for='200ms'}}]");
        let durable = "store.server=['./redis.sh', '--appendonly', 'yes', '--appendfsync', 'always']";
        sandbox
            .run("w.toml", "out", &["store.nodes=1", durable, &kill, "expect.max_lost_writes=0"])
            .exits(exit);
        assert_eq!(number(&sandbox.json("out/summary.json")["lost_writes"]) > 0, wipe);
    }
}

#[test]
fn a_command_can_name_the_leader() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let pause = "faults=[{kind='pause', target='leader', at='200ms', for='200ms'}]";
    let settings = |command| ["store.supports=[]", pause, command];
    sandbox.score(
        "w.toml",
        "out",
        &settings("store.leader=['sh', '-c', 'printf %s ${DISORDER_ADDRESSES##*,}']"),
    );
    assert!(faults_of(&sandbox)[0].contains("pause n3 (primary)"));
    let run = sandbox.run(
        "w.toml",
        "bad",
        &[&settings("store.leader=['echo', 'nobody']")[..], &["load.duration=1m"]].concat(),
    );
    run.exits(2).complains("`nobody`, which is no node's name");
}

#[test]
fn runs_at_once_share_no_port_and_a_run_repeats_from_its_folder() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let elsewhere = |workload: &str, out: &str| {
        let mut run = sandbox.command(&["run", workload, "--out", out, "--set", "load.duration=1s"]);
        run.current_dir(sandbox.path("tmp")).spawn().unwrap()
    };
    for run in [elsewhere("../w.toml", "../a"), elsewhere("../w.toml", "../b")] {
        Finished::from(run.wait_with_output().unwrap()).exits(0);
    }
    Finished::from(elsewhere("../a/workload.toml", "../c").wait_with_output().unwrap()).exits(0);
    assert_nothing_left(&sandbox);
}

#[test]
fn a_placeholder_is_never_read_by_a_shell() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let odd = sandbox.path("a b;$(touch ran) {name}");
    std::fs::create_dir(&odd).unwrap();
    let server = "store.server=['redis-server', '--dir', '{data}', '--protected-mode', 'no']";
    let mut run = sandbox.command(&[
        "run",
        "w.toml",
        "--set",
        server,
        "--set=store.nodes=1",
        "--set=load.duration=300ms",
    ]);
    Finished::from(run.env("TMPDIR", &odd).output().unwrap()).exits(0);
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn a_server_that_will_not_start_shows_its_log() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let run = sandbox.run("w.toml", "out", &["store.server=['./redis.sh', '--no-such', 'setting']"]);
    run.exits(2).complains("ended unexpectedly (exit status: 1)").complains("Bad directive");
    assert_nothing_left(&sandbox);
}

#[test]
fn a_node_without_a_client_keeps_a_limit_from_passing() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let run = sandbox.run("w.toml", "out", &["load.clients=1", "load.duration=500ms", "expect.max_i=0"]);
    run.exits(3).complains("no client reads from n2, n3");
}
