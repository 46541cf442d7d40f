//! Limits that a run could not have broken, and those on availability and latency.

use std::collections::HashSet;

use super::number;
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, shipped};

#[test]
fn keys_that_are_retired_during_a_cut_cannot_keep_a_limit_on_delta() {
    let sandbox = Sandbox::new();
    let cut =
        ["load.duration=5s", "load.rate=300", "faults.0.at=500ms", "faults.0.for=4s", "expect.max_delta=2s"];
    let workload = shipped("redis-replica-partition");
    sandbox.run(&workload, "long", &cut).exits(1);
    (sandbox.run(&workload, "short", &[&cut[..], &["load.retire_keys_after=500ms"]].concat()).exits(3))
        .complains("Warning: `max_delta` may be left undecided")
        .says("let keys live longer");
    sandbox.disorder(&["check", "short", "--max-delta", "2s"]).exits(3);
}

#[test]
fn a_partition_needs_a_client_beside_each_node() {
    let sandbox = Sandbox::new();
    let run = |out, clients| {
        let settings = [
            "load.duration=1s",
            "load.rate=100",
            "faults.0.at=200ms",
            "store.read_from=primary",
            "store.topology=sentinel",
            "expect.max_i=0",
            clients,
        ];
        sandbox.run(&shipped("redis-replica-partition"), out, &settings)
    };
    run("few", "load.clients=2").exits(3).complains("raise `load.clients` to 3 or more");
    run("enough", "load.clients=3").exits(0);
}

#[test]
fn a_killed_run_passes_no_limit_when_it_is_checked_or_drawn() {
    let sandbox = Sandbox::new();
    sandbox.score(&shipped("redis-primary"), "out", &["load.duration=500ms", "expect.max_i=0"]);
    assert!(sandbox.read("out/report.html").contains("within every limit"));
    std::fs::remove_file(sandbox.path("out/summary.json")).unwrap();
    sandbox.disorder(&["check", "out", "--max-i=0"]).exits(0);
    let history = sandbox.read("out/history.jsonl");
    sandbox.write("out/history.jsonl", &history[..=history.trim_end().rfind('\n').unwrap()]);
    sandbox.disorder(&["check", "out", "--max-i=0"]).exits(3).prints("did not finish");
    sandbox.disorder(&["report", "out"]).exits(0);
    let page = sandbox.read("out/report.html");
    assert!(page.contains("cannot tell for max_i") && !page.contains("within every limit"));
}

#[test]
fn what_slow_answers_keep_from_being_sent_counts_against_availability() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "store = { kind = 'redis', wait = 2 }\nnetwork.delay = '50ms'\n\
         load = { duration = '4s', rate = 500, clients = 8, writes = 0.5, timeout = '2s' }\n\
         expect = { min_availability = '90%', max_p99 = '50ms' }",
    );
    sandbox
        .run("w.toml", "slow", &[])
        .exits(1)
        .prints("below the limit of 90%")
        .prints("above the limit of 50ms");
    let summary = sandbox.json("slow/summary.json");
    assert_eq!(number(&summary["operations"]), 2008);
    assert!(summary["availability"].as_f64().unwrap() < 0.5);
    assert_eq!(
        sandbox.disorder(&["check", "slow", "--json"]).json()["availability"],
        summary["availability"]
    );

    sandbox.score("w.toml", "fast", &["store.wait=0", "expect.max_p99=1s"]);
}

#[test]
fn a_process_whose_first_write_timed_out_takes_no_part_in_the_load() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    sandbox.write(
        "w.toml",
        format!(
            "store = {{ kind = 'redis', existing.endpoints = ['127.0.0.1:{port}'] }}\n\
             load = {{ duration = '1s', rate = 200, timeout = '300ms', give_up_after = '60s' }}"
        ),
    );
    let cli = |command: &str| output_of(&sandbox, &format!("redis-cli -p {port} client {command}"));
    cli("pause 60000 write");
    let mut run = sandbox.command(&["run", "w.toml", "--out", "out"]).spawn().unwrap();
    crate::support::wait_until("a write times out", || {
        sandbox.read("out/history.jsonl").contains("\"info\"")
    });
    cli("unpause");
    assert!(run.wait().unwrap().success());

    let mut crashed = HashSet::new();
    for event in sandbox.events("out").into_iter().filter(|event| event["process"] != "nemesis") {
        assert!(!crashed.contains(&event["process"]), "{event}");
        if event["type"] == "info" {
            crashed.insert(event["process"].clone());
        }
    }
}

#[test]
fn an_unpaced_load_cannot_show_that_a_pause_kept_its_latency() {
    let settings = [
        "load={duration='2s', rate=0, clients=2, timeout='30s'}",
        "faults=[{kind='pause', target='n1', at='200ms', for='1500ms'}]",
        "expect={max_p99='1s'}",
    ];
    Sandbox::new()
        .run(&shipped("redis-primary"), "out", &settings)
        .exits(3)
        .says("counts only once for each client");
}
