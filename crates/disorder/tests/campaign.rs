//! `disorder campaign`, on real Redis.

use std::{fs, process::Child};

use crate::support::{Finished, Sandbox, wait_until};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use serde_json::Value;

const WORKLOAD: &str = r#"
name = "small"
store = { kind = "redis", topology = "replicas", nodes = 2, read_from = "primary" }
load = { duration = "300ms", clients = 4, keys = 2, rate = 400 }
network.delay = "10ms"
"#;

const READS: &str = r#"
trials = 2
[matrix.reads]
primary = {}
any = { store.read_from = "any" }
"#;

/// The campaign `plans/c.toml`, which finds its workload beside itself and not in the working folder.
fn sandbox(campaign: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("plans")).unwrap();
    sandbox.write("plans/small.toml", WORKLOAD);
    sandbox.write("plans/c.toml", format!("workloads = ['small.toml']\n{campaign}"));
    sandbox
}

fn start(sandbox: &Sandbox, options: &str) -> Child {
    let arguments: Vec<&str> =
        ["campaign", "plans/c.toml"].into_iter().chain(options.split_whitespace()).collect();
    sandbox.command(&arguments).spawn().unwrap()
}

fn finish(campaign: Child) -> Finished {
    campaign.wait_with_output().unwrap().into()
}

fn campaign(sandbox: &Sandbox, options: &str) -> Finished {
    finish(start(sandbox, options))
}

/// Each row's name and its trials' seeds.
fn seeds(comparison: &Value) -> Vec<(&Value, Vec<&Value>)> {
    let trials = |row| Value::as_array(row).unwrap().iter().map(|trial| &trial["seed"]).collect();
    comparison["rows"].as_array().unwrap().iter().map(|row| (&row["name"], trials(&row["trials"]))).collect()
}

#[test]
fn a_dry_run_lists_the_trials_that_a_real_one_runs() {
    let sandbox = sandbox(READS);
    let listing = campaign(&sandbox, "--dry-run").exits(0).prints("4 trials").stdout;
    assert!(!sandbox.path("results").exists());

    let finished = campaign(&sandbox, "--json").exits(0).complains(" left)");
    let mut progress = finished.stderr.lines().filter(|line| line.starts_with('['));
    for line in listing.lines().skip(1).take(4) {
        let [number, seed, cell] = line.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{line}") };
        assert!(progress.next().unwrap().contains(&format!("{cell}, trial {number}:")));
        let run = format!("results/runs/c/latest/runs/{}/{number}", cell.replace('/', "_"));
        assert_eq!(sandbox.json(&format!("{run}/summary.json"))["seed"].to_string(), seed);
    }
    let rows = &finished.json()["rows"];
    assert_eq!(rows[0]["measures"]["i"]["median"]["upper"], 0.0);
    assert!(rows[1]["measures"]["i"]["median"]["lower"].as_f64().unwrap() > 0.0);
    assert_eq!(rows[1]["measures"]["i"]["change"]["outcome"], "too_few_trials");
    assert_eq!(finished.json()["trials_needed"], 5);
}

#[test]
fn every_shipped_campaign_is_valid_where_init_puts_it() {
    let sandbox = Sandbox::new();
    sandbox.disorder(&["init"]).exits(0);
    let files: Vec<_> = fs::read_dir(sandbox.path("workloads/campaigns")).unwrap().flatten().collect();
    assert!(files.len() >= 4);
    for file in files {
        sandbox.disorder(&["campaign", file.path().to_str().unwrap(), "--dry-run"]).exits(0);
    }
}

#[test]
fn a_mistake_is_refused_before_anything_starts() {
    for (text, options, complaint) in [
        ("trails = 2", "", "did you mean `trials`"),
        ("trials = 0", "", "c.toml:2: each cell needs a trial"),
        ("budget = 'soon'", "", "c.toml:2:"),
        ("[matrix.a]", "", "c.toml:2: an axis is a table"),
        ("[matrix.a]\nx = 3", "", "c.toml:3: a variant is a table"),
        ("[matrix.a]\n'x/y' = {}", "", "c.toml:3: a variant's name"),
        ("[matrix.a]\nx.seed = 3", "", "c.toml:3: a campaign chooses each trial's seed"),
        ("[matrix]\na.x.load.keys = 1\nb.y.load.keys = 2", "", "an earlier axis also sets `load.keys`"),
        ("[matrix.a]\nfine = {}\nx.store.wait = 9", "", "with x: plans/c.toml:4: `WAIT 9`"),
        ("[set]\nload.keys = 2\nload.ratte = 1", "", "c.toml:4: unknown key `ratte` (for plans/small.toml)"),
        ("[set]\n'load.rate' = 'fast'", "", "c.toml:3: this text does not fit"),
        ("[set]\nlod.rate = 1", "", "c.toml:3: unknown key `lod`"),
        ("[set]\nfaults.0.at = '1s'", "", "c.toml:3: cannot set `faults.0.at`"),
        ("[set]\nload.keys = 1\n[matrix.a]\n'7.2'.load.keys = -1", "", "c.toml:5: the integer `-1`"),
        ("[[set.faults]]\nkind = 'pause'\nduration = '1s'", "", "c.toml:4: unknown key `duration`"),
        ("[set]\nload.keys = 1", "--set load.keys=many", "in the override of `load.keys`"),
        ("name = ''", "", "c.toml:2: a campaign's name cannot be empty"),
        ("", "--set name=x", "--set cannot change `name`"),
        ("", "--shard 0/2", "K from 1 to N"),
        ("", "--baseline nowhere", "nowhere"),
        ("", "--baseline plans", "no run, campaign or baseline"),
        ("", "--baseline plans --shard 1/2", "compare --gate"),
        ("", "--trend plans/small.toml", "line 2: damaged"),
        ("", "--out plans", "not by a campaign"),
    ] {
        let sandbox = sandbox(text);
        campaign(&sandbox, options).exits(2).complains(complaint);
        assert!(!sandbox.path("results").exists() && !sandbox.path("plans/campaign.json").exists());
    }
}

#[test]
fn a_cell_that_cannot_start_is_an_error_and_the_rest_go_on() {
    let sandbox = sandbox("trials = 2\n[matrix.a]\nbroken.store.settings.no-such-setting = 1\nfine = {}");
    let comparison = campaign(&sandbox, "--out out --json").exits(2).json();
    assert_eq!(seeds(&comparison).iter().map(|(_, seeds)| seeds.len()).collect::<Vec<_>>(), [0, 2]);
    assert!(comparison["findings"][0]["message"].as_str().unwrap().contains("no-such-setting"));
    assert!(sandbox.read("out/junit.xml").contains(r#"tests="2" skipped="1" failures="0" errors="1""#));

    let repeat: Vec<&str> = comparison["findings"][1]["command"].as_str().unwrap().split(' ').collect();
    sandbox.disorder(&repeat[1..]).exits(2).complains("no-such-setting");
    sandbox.disorder(&["promote", "out", "baseline"]).exits(2).complains("incomplete");
    sandbox.disorder(&["compare", "--gate", "out", "out"]).exits(2);
}

#[test]
fn a_trial_over_its_limits_fails_the_campaign() {
    let sandbox = sandbox("trials = 1\n[set]\nstore.read_from = 'replicas'\nexpect.max_i = 0");
    campaign(&sandbox, "--out out")
        .exits(1)
        .prints("above the limit of 0")
        .prints("Repeat: disorder run out/");
}

#[test]
fn a_killed_or_interrupted_campaign_resumes_without_the_trial_that_was_cut_short() {
    for signal in [Signal::SIGKILL, Signal::SIGINT] {
        // With these names the brief cell comes first. The other cannot end by itself within a test.
        let sandbox = sandbox("trials = 1\n[matrix.a]\nbrief = {}\nendless.load.duration = '1h'");
        let (short, long) = ("out/runs/small_brief/1", "out/runs/small_endless/1");
        let stop_during_long_trial = |earlier: Option<&Value>| {
            let running = start(&sandbox, "--out out");
            wait_until("the long trial has begun", || {
                sandbox.events(long).first().is_some_and(|first| Some(first) != earlier)
            });
            kill(Pid::from_raw(running.id().cast_signed()), signal).unwrap();
            finish(running)
        };
        let stopped = stop_during_long_trial(None);
        if signal == Signal::SIGINT {
            stopped.exits(2).complains("to resume");
        }
        let done = sandbox.read(&format!("{short}/summary.json"));
        assert!(!done.is_empty());

        // At once, while the run that was left behind may still be stopping.
        stop_during_long_trial(sandbox.events(long).first()).complains("Resuming: 1 of 2");
        wait_until("the run has stopped", || sandbox.path(format!("{long}/report.html")).exists());
        assert_eq!(sandbox.json(&format!("{long}/summary.json"))["interrupted"], true);
        assert_eq!(sandbox.read(&format!("{short}/summary.json")), done);
        sandbox.disorder(&["compare", "--gate", "out", "out"]).exits(2).prints("missing 1 of its 1 trials");

        sandbox.write(&format!("{long}/notes.txt"), "mine");
        campaign(&sandbox, "--out out").exits(2).complains("move the files");
        assert_eq!(sandbox.read(&format!("{long}/notes.txt")), "mine");
    }
}

#[test]
fn a_resumed_campaign_completes_and_another_plan_is_refused() {
    let sandbox = sandbox(READS);
    let mut killed = start(&sandbox, "--out out");
    wait_until("a second round has begun", || sandbox.path("out/runs/small_any/2/history.jsonl").exists());
    killed.kill().unwrap();
    killed.wait().unwrap();
    let resumed = campaign(&sandbox, "--out out --json").exits(0).complains("Resuming").json();
    assert!(seeds(&resumed).iter().all(|(_, seeds)| seeds.len() == 2));

    for (option, difference) in [
        ("--seed 2", "its seed is 1"),
        ("--trials 1", "are 2, not 1"),
        ("--set load.keys=3", "load.keys: 2 → 3"),
    ] {
        campaign(&sandbox, &format!("--out out {option}"))
            .exits(2)
            .complains("another plan")
            .complains(difference);
    }
    assert_eq!(
        campaign(&sandbox, "--out out --json").exits(0).complains("4 of 4 trials are done").json(),
        resumed
    );
}

#[test]
fn more_trials_extend_a_campaign_and_its_shards_in_their_folders() {
    let sandbox = sandbox(READS);
    let whole = campaign(&sandbox, "--out whole --trials 1").exits(0).prints("Report");
    assert!(!whole.stderr.contains("Resuming"));
    let first = sandbox.read("whole/runs/small_any/1/summary.json");
    let extended =
        campaign(&sandbox, "--out whole --json").exits(0).complains("2 of 4 trials are done").json();
    assert!(seeds(&extended).iter().all(|(_, seeds)| seeds.len() == 2));
    assert_eq!(sandbox.read("whole/runs/small_any/1/summary.json"), first);

    for k in [1, 2] {
        campaign(&sandbox, &format!("--shard {k}/2 --out apart/{k} --trials 1")).exits(0);
        campaign(&sandbox, &format!("--shard {k}/2 --out apart/{k}")).exits(0).complains("1 of 2 trials");
    }
    assert_eq!(seeds(&sandbox.disorder(&["compare", "apart", "--json"]).exits(0).json()), seeds(&extended));
}

#[test]
fn a_campaign_planned_by_the_first_release_resumes() {
    let sandbox = sandbox("trials = 4");
    let plan = include_str!("data/campaign-format-1.json");
    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.write("out/campaign.json", plan);
    let workload = serde_json::from_str::<Value>(plan).unwrap()["cells"][0]["workload"].clone();
    sandbox.write("plans/small.toml", workload.as_str().unwrap());
    assert_eq!(seeds(&campaign(&sandbox, "--out out --json").exits(0).json())[0].1.len(), 4);
}

#[test]
fn workloads_are_not_marked_against_each_other() {
    let sandbox = sandbox("");
    sandbox.write("plans/stale.toml", WORKLOAD.replace("small", "stale").replace("primary", "any"));
    sandbox.write("plans/c.toml", "workloads = ['small.toml', 'stale.toml']\ntrials = 1");
    let table = campaign(&sandbox, "--out out").exits(0).prints("\nsmall  1 ").prints("\nstale  1 ").stdout;
    assert!(!table.contains(['▲', '▼', '?']), "{table}");
    assert_eq!(sandbox.json("out/comparison.json")["rows"][1]["reference"], Value::Null);
}

#[test]
fn one_run_of_a_plan_does_not_cover_for_another() {
    let sandbox = sandbox("trials = 1");
    for out in ["nights/1", "nights/2"] {
        campaign(&sandbox, &format!("--out {out}")).exits(0);
    }
    sandbox.write("nights/2/runs/small/1/error.txt", "no server");
    sandbox.disorder(&["compare", "--gate", "nights/1", "nights"]).exits(2).prints("no server");
}

#[test]
fn shards_run_in_parallel_and_together_give_the_table_of_one_run() {
    let sandbox = sandbox(READS);
    let apart = [1, 2, 3].map(|k| start(&sandbox, &format!("--shard {k}/3 --out apart/{k}")));
    let shared = [1, 2].map(|k| start(&sandbox, &format!("--shard {k}/2 --out shared")));
    apart.into_iter().chain(shared).for_each(|shard| drop(finish(shard).exits(0)));

    let compare = |folders: &[&str]| sandbox.disorder(&[&["compare"], folders].concat()).exits(0);
    let table = compare(&["apart"]).stdout;
    assert_eq!(compare(&["apart/3", "apart/1", "apart/2"]).stdout, table);
    sandbox.disorder(&["compare", "apart/1", "apart/3"]).exits(2).prints("shard 2/3 is missing");
    sandbox
        .disorder(&["compare", "--gate", "shared", "apart/1", "apart/3"])
        .exits(2)
        .prints("shard 2/3 is missing");

    // The last shard to end has left the report of them all.
    let whole = sandbox.json("shared/comparison.json");
    assert_eq!(whole["verdict"], "measured");
    assert_eq!(seeds(&whole), seeds(&compare(&["apart", "--json"]).json()));

    let copy = sandbox.program("cp", &["-R", "apart/1/.", "apart/2/.", "apart/3/.", "copied"]);
    fs::create_dir(sandbox.path("copied")).unwrap();
    assert!({ copy }.status().unwrap().success());
    assert_eq!(compare(&["copied"]).stdout, table);
    let unsharded = campaign(&sandbox, "--out copied").exits(0).complains("4 of 4 trials are done").stdout;
    assert!(unsharded.starts_with(&table));
}

#[test]
fn a_crash_in_one_trial_stays_in_the_result_with_its_logs() {
    let sandbox = sandbox(
        "trials = 2\n[set]\nstore.nodes = 1\nstore.server = './server'\nload.duration = '2s'\nexpect.max_i = 0",
    );
    sandbox.write_executable(
        "server",
        "#!/bin/sh\nmkdir \"$0.crashed\" && exec timeout 1.5 redis-server \"$@\"\nexec redis-server \"$@\"\n",
    );
    for _ in 0..2 {
        campaign(&sandbox, "--out out").exits(1).says("a node crashed");
        assert_eq!(sandbox.json("out/runs/small/1/summary.json")["breakdown"], "crashed");
        assert!(sandbox.read("out/runs/small/1/logs/n1.log").contains("SIGTERM"));
    }
    campaign(&sandbox, "--out sound").exits(0);
    sandbox.disorder(&["compare", "--gate", "sound", "out"]).exits(1);
}

#[test]
fn a_trial_in_which_disorder_stood_still_is_run_again() {
    let freeze = |when: &str| {
        let script = format!("{when} || exit 0; kill -STOP $PPID; sleep 0.5; kill -CONT $PPID");
        let fault =
            format!("kind = 'command', at = '300ms', start = ['sh', '-c', '{script}'], heal = ['true']");
        let settings = "load.duration = '2s'\nexpect.max_p99 = '300ms'";
        sandbox(&format!("trials = 1\n[set]\n{settings}\nfaults = [{{ {fault}, expect_effect = false }}]"))
    };
    let once = freeze("mkdir frozen");
    campaign(&once, "--out out").exits(0).complains("again, since disorder stood still");
    assert!(once.json("out/stalled/small/1/summary.json")["stall_ns"].as_u64() > Some(400_000_000));
    campaign(&freeze("true"), "--out out").exits(3).says("disorder itself stood still");
}

#[test]
fn the_gate_compares_each_model_by_its_own_measures() {
    let models = "trials = 1\nset.load = { duration = '1s', rate = 0 }\n\
                  [matrix.model]\nset = { load.model = 'set' }\nlist = { load.model = 'list' }";
    let sandbox = sandbox(models);
    campaign(&sandbox, "--out first").exits(0);
    sandbox.disorder(&["promote", "first", "baseline"]).exits(0);
    sandbox.write("plans/small.toml", WORKLOAD.replace(r#"read_from = "primary""#, r#"read_from = "any""#));
    let gate = campaign(&sandbox, "--baseline baseline --out second").exits(1);
    gate.says("a transaction out of real-time order").says("a read that missed an acknowledged write");
}
