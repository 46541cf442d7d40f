//! `disorder compare`, the gate and their page, on real Redis.

use std::fs;

use crate::support::{Finished, Sandbox};
use serde_json::json;

/// Written by the first release. They must never be edited: every later release has to open them.
const FORMAT_1: [(&str, &str); 3] = [
    ("old/baseline.json", include_str!("data/baseline-format-1.json")),
    ("plan/campaign.json", include_str!("data/campaign-format-1.json")),
    ("old/trend.jsonl", include_str!("data/trend-format-1.jsonl")),
];

const WORKLOAD: &str = r#"
store = { kind = "redis", topology = "replicas", nodes = 2, read_from = "any" }
load = { duration = "300ms", clients = 4, keys = 2, rate = 400 }
network.delay = "10ms"
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.toml", WORKLOAD);
    sandbox.write("c.toml", "workloads = ['small.toml']");
    sandbox
}

fn disorder(sandbox: &Sandbox, line: &str) -> Finished {
    sandbox.disorder(&line.split(' ').collect::<Vec<_>>())
}

#[test]
fn the_gate_catches_a_longer_delay_against_a_promoted_baseline() {
    let sandbox = sandbox();
    disorder(&sandbox, "campaign c.toml --out before").exits(0);
    disorder(&sandbox, "promote before baseline").exits(0);
    assert_eq!(fs::read_dir(sandbox.path("baseline")).unwrap().count(), 1);
    assert!(sandbox.read("baseline/baseline.json").len() < 5_000);
    disorder(&sandbox, "compare --gate baseline before").exits(0).prints("have runs in common");

    // So much longer that no busy machine hides it.
    let slower =
        "campaign c.toml --out after --baseline baseline --set network.delay=300ms --set load.duration=600ms";
    disorder(&sandbox, slower).exits(1).prints(" rose from ").prints("network.delay: 10ms → 300ms");
    let files =
        || ["junit.xml", "summary.md", "report.html"].map(|name| sandbox.read(&format!("after/{name}")));
    let written = files();
    assert!(
        written[0].contains("<failure message=") && written[1].contains("**Fail.** Consistency regressed")
    );

    disorder(&sandbox, "compare --gate baseline after --out gate").exits(1);
    assert_eq!(sandbox.read("gate/junit.xml"), written[0]);
    disorder(&sandbox, "compare --gate after baseline").exits(0).prints("▼");
    disorder(&sandbox, "compare baseline after").exits(0).prints("▲");

    // The campaign remembers the baseline that it was judged by.
    disorder(&sandbox, "promote after baseline").exits(0);
    fs::remove_file(sandbox.path("after/report.html")).unwrap();
    disorder(&sandbox, "report after").exits(0);
    assert_eq!(files(), written);
}

#[test]
fn the_gate_holds_counters_and_locks_to_their_baselines() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "store = { kind = 'redis', nodes = 1, settings.appendfsync = 'always' }\n\
         load = { duration = '3s', clients = 32, keys = 16, rate = 400 }\n\
         faults = [{ kind = 'kill', at = '1500ms', for = '100ms' }]",
    );
    let models = "[matrix.model]\ncounter = { load.model = 'counter' }\nlock = { load.model = 'lock' }";
    sandbox.write("c.toml", format!("workloads = ['w.toml']\ntrials = 1\n{models}"));
    disorder(&sandbox, "campaign c.toml --out before").exits(0).prints("overlap");
    disorder(&sandbox, "promote before baseline").exits(0);
    let forgetful = "campaign c.toml --out after --baseline baseline --set store.settings.appendonly=false";
    disorder(&sandbox, forgetful).exits(1);
    assert_eq!(sandbox.read("after/junit.xml").matches("<failure message=").count(), 2);
}

#[test]
fn single_runs_are_found_once_each_and_compared_whatever_their_names() {
    let sandbox = sandbox();
    for _ in 0..2 {
        disorder(&sandbox, "run small.toml --set name=clean --set store.read_from=primary").exits(0);
    }
    disorder(&sandbox, "run small.toml --out stale --set load.rate=800").exits(0);

    let comparison = disorder(&sandbox, "compare results/runs stale --json").exits(0).json();
    assert_eq!(comparison["rows"][0]["trials"].as_array().unwrap().len(), 2, "`latest` is no third run");
    assert_eq!(comparison["rows"][1]["reference"], 0);
    assert!(comparison["warnings"][0].as_str().unwrap().contains("different rates"));
    disorder(&sandbox, "compare --gate results/runs stale").exits(1).prints("the baseline had none");
    disorder(&sandbox, "compare --gate stale results/runs").exits(3).prints("4 a side are needed");
    disorder(&sandbox, "compare results/runs --out stale").exits(2).complains("a run's folder");
    disorder(&sandbox, "compare --gate stale").exits(2).complains("a baseline and a candidate");

    for (summary, cause) in [(Some("{\"format\": 1, \"oper"), "not a summary"), (None, "did not finish")] {
        match summary {
            Some(torn) => sandbox.write("stale/summary.json", torn),
            None => fs::remove_file(sandbox.path("stale/summary.json")).unwrap(),
        }
        disorder(&sandbox, "compare --gate results/runs stale").exits(2).prints(cause);
    }
}

#[test]
fn files_of_the_first_format_open_and_those_of_a_later_one_are_refused() {
    let sandbox = Sandbox::new();
    for (name, content) in FORMAT_1 {
        fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
        sandbox.write(name, content);
    }
    let comparison =
        disorder(&sandbox, "compare --gate old old --trend old/trend.jsonl --json").exits(0).json();
    assert!(comparison["rows"][0]["measures"]["delta_ns"]["median"]["lower"].as_f64().unwrap() > 1e7);
    disorder(&sandbox, "compare plan").exits(2).prints("missing 4 of its 4 trials");

    sandbox.write("old/baseline.json", FORMAT_1[0].1.replace("\"format\": 1", "\"format\": 99"));
    disorder(&sandbox, "compare old").exits(2).complains("upgrade");
}

#[test]
fn nights_make_a_baseline_a_trend_and_a_page_that_works_in_a_browser() {
    const MARKUP: &str = r#"a"'><img src=x onerror=console.error(1)>&amp;"#;
    let sandbox = sandbox();
    let matrix = format!("[matrix.a]\nplain = {{}}\n{} = {{}}", json!(MARKUP));
    sandbox.write(
        "c.toml",
        format!("workloads = ['small.toml']\nset.store.read_from = 'primary'\ntrials = 2\n{matrix}"),
    );
    let night = |options: &[&str]| -> Finished {
        let mut script =
            sandbox.program(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/nightly"), options);
        script.env("DISORDER", env!("CARGO_BIN_EXE_disorder")).env("NIGHTLY_CAMPAIGN", "c.toml");
        script.env("NIGHTLY_STATE", "state").env("NIGHTLY_RUNS", "nights").output().unwrap().into()
    };
    night(&[]).exits(2).complains("has no baseline");
    night(&["--promote"]).exits(0).complains("the new baseline");
    let baseline = sandbox.read("state/baseline.json");
    night(&["--set", "store.read_from=replicas"]).exits(1).prints("the baseline had none");
    assert_eq!(sandbox.read("state/baseline.json"), baseline);
    assert_eq!(sandbox.read("state/trend.jsonl").lines().count(), 2);

    let Some(mut page) = crate::browser::open(&sandbox.path("nights/latest/report.html")) else { return };
    let mut count =
        |selector: &str| page.eval(&format!("document.querySelectorAll({}).length", json!(selector)));
    assert_eq!(count("img"), 0);
    assert_eq!(count("figure:first-child .strips .trial"), 8, "a point for each trial of both sides");
    assert_eq!(count(".trend figure:first-child .trial"), 4, "a point for each cell and night");
    assert_eq!(count(".runs a"), 4, "a baseline has no runs to link to");
    assert!(page.eval("document.querySelector('.medians').textContent").as_str().unwrap().contains(MARKUP));
    let link = page.eval("document.querySelector('.runs a').getAttribute('href')");
    assert!(sandbox.path("nights/latest").join(link.as_str().unwrap()).is_file());

    page.click(".runs th:nth-child(3)");
    let scores =
        page.eval("Array.from(document.querySelectorAll('.runs td:nth-child(3)'), td => +td.dataset.sort)");
    let scores: Vec<f64> = serde_json::from_value(scores).unwrap();
    assert!(scores[0] > 0.0 && scores.is_sorted_by(|a, b| a >= b), "{scores:?}");

    page.eval("document.querySelector('.strips a[href]').focus()");
    assert!(page.eval("document.getElementById('tip').textContent").as_str().unwrap().contains("seed"));
    page.resize(375, 800);
    assert_eq!(page.eval("document.documentElement.scrollWidth <= innerWidth"), true);
    page.assert_quiet();
}

#[test]
fn a_weak_baseline_is_promoted_with_warnings() {
    let sandbox = Sandbox::new();
    let settings = ["load.duration=500ms", "expect.max_i=0"];
    sandbox.run(&crate::support::shipped("redis-replica-reads"), "run", &settings).exits(1);
    let promotion = sandbox.disorder(&["promote", "run", "baseline"]).exits(0);
    promotion.prints("has 1 of the 4 or more trials").prints("exceeded a limit");
}
