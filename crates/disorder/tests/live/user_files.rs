//! No command replaces or deletes a file that disorder did not write, or loses a night's results.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{Finished, Sandbox};

const WORKLOAD: &str =
    "store = { kind = 'redis', nodes = 2 }\nload = { duration = '300ms', clients = 4, rate = 400 }";

fn disorder(sandbox: &Sandbox, line: &str) -> Finished {
    sandbox.disorder(&Vec::from_iter(line.split(' ')))
}

/// With the runs `clean` and `stale`, of which the second fails a gate against the first.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", WORKLOAD);
    sandbox.score("w.toml", "clean", &[]);
    sandbox.score("w.toml", "stale", &["store.read_from=replicas", "network.delay=30ms"]);
    sandbox
}

#[test]
fn a_file_of_the_users_stops_a_command_before_it_writes_anything() {
    let sandbox = sandbox();
    let cases = [
        ("compare clean stale --out d", "summary.md", "## Notes\n| cell |"),
        ("compare clean stale --out d", "junit.xml", "<testsuites name=\"pytest\"/>"),
        ("compare clean stale --out d", "report.html", "<!doctype html>"),
        ("compare clean stale --out d", "comparison.json", "{\"format\": \"wide\"}"),
        ("compare --gate clean stale --out d", "gate.json", "{}"),
        ("compare --gate clean stale --out d --trend t.jsonl", "trend.jsonl", "[1]"),
        ("promote clean d", "baseline.json", "{\"cells\": []}"),
        ("check clean --report d/report.html", "report.html", "mine"),
    ];
    for (command, name, content) in cases {
        fs::create_dir(sandbox.path("d")).unwrap();
        sandbox.write(&format!("d/{name}"), content);
        disorder(&sandbox, command).exits(2).complains(name).complains("disorder did not write this file");
        assert_eq!(
            (sandbox.read(&format!("d/{name}")), sandbox.path("d").read_dir().unwrap().count()),
            (content.into(), 1)
        );

        fs::remove_file(sandbox.path(format!("d/{name}"))).unwrap();
        let codes = [(); 2].map(|()| disorder(&sandbox, command).code);
        assert!(codes[0] == codes[1] && codes[0] < Some(2), "{command} must replace its own files");
        fs::remove_dir_all(sandbox.path("d")).unwrap();
    }

    sandbox.write("clean/report.html", "mine");
    disorder(&sandbox, "report clean").exits(2).complains("did not write");
    fs::create_dir(sandbox.path("d")).unwrap();
    sandbox.write("d/gate.json", "{}");
    disorder(&sandbox, "compare clean stale --out d").exits(0);
    assert_eq!([sandbox.read("clean/report.html"), sandbox.read("d/gate.json")], ["mine", "{}"]);
}

#[test]
fn a_trend_that_cannot_be_written_costs_neither_the_report_nor_the_verdict() {
    let sandbox = sandbox();
    sandbox.write("file", "");
    disorder(&sandbox, "compare --gate clean stale --out gate --trend file/t.jsonl")
        .exits(1)
        .complains("file/t.jsonl");
    disorder(&sandbox, "compare --gate clean clean --trend file/t.jsonl").exits(2);

    sandbox.write(
        "c.toml",
        "workloads = ['w.toml']\ntrials = 1\nset = { store.read_from = 'replicas', network.delay = '30ms' }",
    );
    disorder(&sandbox, "campaign c.toml --out night --baseline clean --trend file/t.jsonl").exits(1);
    assert!(
        ["gate", "night"]
            .iter()
            .all(|folder| sandbox.read(&format!("{folder}/summary.md")).contains("**Fail.**"))
    );
}

#[test]
fn a_link_to_a_trend_or_a_baseline_stays_a_link() {
    let sandbox = sandbox();
    fs::create_dir(sandbox.path("base")).unwrap();
    symlink("../kept.json", sandbox.path("base/baseline.json")).unwrap();
    symlink("kept.jsonl", sandbox.path("t.jsonl")).unwrap();
    for _ in 0..2 {
        disorder(&sandbox, "promote clean base").exits(0);
        disorder(&sandbox, "compare --gate base stale --trend t.jsonl").exits(1);
    }
    assert!(sandbox.path("base/baseline.json").is_symlink() && sandbox.path("t.jsonl").is_symlink());
    assert!(
        sandbox.read("kept.json").contains("\"cells\"") && sandbox.read("kept.jsonl").lines().count() == 1
    );
}

#[test]
fn gates_at_the_same_time_each_add_their_night() {
    let sandbox = sandbox();
    let mut summary = sandbox.json("clean/summary.json");
    let nights = Vec::from_iter((10..26).map(|day| {
        summary["started_at"] = format!("2026-01-{day}T00:00:00Z").into();
        fs::create_dir(sandbox.path(day.to_string())).unwrap();
        sandbox.write(&format!("{day}/summary.json"), summary.to_string());
        day.to_string()
    }));
    let gate = |night: &String| {
        sandbox.command(&["compare", "--gate", "clean", night, "--trend", "t.jsonl"]).spawn().unwrap()
    };
    Vec::from_iter(nights.iter().map(gate))
        .into_iter()
        .for_each(|gate| drop(gate.wait_with_output().unwrap()));
    assert_eq!(sandbox.read("t.jsonl").lines().count(), nights.len());
}
