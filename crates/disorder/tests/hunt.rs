//! `disorder hunt` against real Redis processes.

use std::collections::BTreeSet;

use crate::support::{Finished, Sandbox, wait_until};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

const LIGHT: &str = "load = { clients = 4, rate = 200 }";

fn one_redis(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("redis.toml", format!("store = {{ kind = 'redis', nodes = 1, {settings} }}\n{LIGHT}"));
    sandbox
}

fn arguments(more: &str) -> Vec<&str> {
    "hunt redis.toml --out out --seed 1".split(' ').chain(more.split(' ')).collect()
}

fn journal(sandbox: &Sandbox, folder: &str) -> Vec<Value> {
    let text = sandbox.read(&format!("{folder}/trials.jsonl"));
    let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn numbers(trials: &[Value]) -> Vec<u64> {
    trials.iter().map(|trial| trial["number"].as_u64().unwrap()).collect()
}

fn runs(sandbox: &Sandbox) -> BTreeSet<String> {
    let entries = sandbox.path("out/runs").read_dir().unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_store_that_forgets_is_found_out_and_the_smallest_workload_fails_by_itself() {
    let sandbox = one_redis("settings.appendonly = false");
    let hunt = arguments("--for 1m --faults kill,pause --jobs 4 --json");
    let found = sandbox.disorder(&hunt).exits(1).complains("Allowed: pause and kill").json()["found"].clone();
    assert_eq!((&found["faults"], &found["fresh_runs"]), (&1.into(), &10.into()), "{found}");
    assert!(found["fresh_failures"].as_u64().unwrap() >= 5, "{found}");
    assert!(sandbox.read("out/smallest.toml").contains("kind = \"kill\""));
    assert!(sandbox.read("out/report.html").contains("kill n1") && sandbox.path("out/logs/n1.log").exists());
    sandbox.run("out/smallest.toml", "again", &[]).exits(1);

    // Only runs that failed are left, and the first is whole.
    for run in runs(&sandbox) {
        assert_eq!(sandbox.json(&format!("out/runs/{run}/summary.json"))["verdict"], "fail");
    }
    sandbox.disorder(&["check", found["first_run"].as_str().unwrap(), "--max-i", "0"]).exits(1);

    let before = journal(&sandbox, "out");
    assert_eq!(sandbox.disorder(&hunt).exits(1).json()["found"], found);
    assert_eq!(journal(&sandbox, "out"), before);
}

#[test]
fn a_sound_store_passes_and_a_hunt_that_is_interrupted_or_killed_resumes() {
    let sandbox = one_redis("");
    for signal in [Signal::SIGINT, Signal::SIGKILL] {
        let done = journal(&sandbox, "out").len();
        let hunt = sandbox.command(&arguments("--for 1h --faults pause --jobs 2")).spawn().unwrap();
        wait_until("more trials have ended", || journal(&sandbox, "out").len() > done + 1);
        kill(Pid::from_raw(hunt.id().cast_signed()), signal).unwrap();
        let ended = Finished::from(hunt.wait_with_output().unwrap());
        if signal == Signal::SIGINT {
            ended.exits(2).complains("to resume, run this again with --out out");
        }
    }
    let before = journal(&sandbox, "out");
    let resumed = sandbox.disorder(&arguments("--for 1s --faults pause")).exits(0).complains("Resuming");
    resumed.prints("No limit broke").prints("max_i and max_lost_writes").prints(" pause\n");
    assert_eq!(journal(&sandbox, "out"), before);
    assert_eq!(BTreeSet::from_iter(numbers(&before)).len(), before.len());
    assert_eq!((runs(&sandbox).len(), sandbox.path("tmp").read_dir().unwrap().count()), (0, 0));
    assert!(!sandbox.path("out/smallest.toml").exists());

    sandbox.disorder(&arguments("--faults kill")).exits(2).complains("holds a hunt with other faults");
    sandbox.disorder(&arguments("--faults pause --set load.keys=3")).exits(2).complains("another workload");
}

#[test]
fn shards_share_a_folder_and_no_trial() {
    let sandbox = one_redis("");
    let shards = ["1/2", "2/2"].map(|shard| format!("--for 1s --faults pause --jobs 1 --shard {shard}"));
    for hunt in shards.map(|more| sandbox.command(&arguments(&more)).spawn().unwrap()) {
        Finished::from(hunt.wait_with_output().unwrap()).exits(0);
    }
    assert_eq!(numbers(&journal(&sandbox, "out/shard-1-of-2")), [0, 1]);
    assert_eq!(numbers(&journal(&sandbox, "out/shard-2-of-2")), [0, 2]);
}

#[test]
fn a_store_that_crashes_on_every_restart_is_a_finding_that_is_shrunk() {
    let found = breaks_down_after_a_kill("echo corrupt log; exit 1");
    assert_eq!(found["outcome"], "crashed");
    assert!(found["detail"].as_str().unwrap().contains("corrupt log"), "{found}");
}

#[test]
fn so_is_one_that_never_takes_a_write_again() {
    let found = breaks_down_after_a_kill("set -- \"$@\" --min-replicas-to-write 1");
    assert_eq!(found["outcome"], "never_recovered");
}

/// Hunts on a Redis that runs `script` before each restart.
fn breaks_down_after_a_kill(script: &str) -> Value {
    let sandbox = one_redis("server = './once'");
    sandbox.write_executable(
        "once",
        &format!("#!/bin/sh\nmkdir started || {{ {script}; }}\nexec redis-server \"$@\"\n"),
    );
    let hunt =
        arguments("--for 1m --faults kill --jobs 8 --failure-timeout 200ms --set load.settle=500ms --json");
    let found = sandbox.disorder(&hunt).exits(1).json()["found"].clone();
    assert_eq!((&found["faults"], &found["fresh_failures"]), (&1.into(), &10.into()), "{found}");
    sandbox.run("out/smallest.toml", "again", &[]).exits(1);
    found
}

#[test]
fn a_fault_that_was_never_judged_is_not_covered_and_its_logs_are_kept() {
    let sandbox = Sandbox::new();
    let mut workload = format!("store = {{ kind = 'redis', nodes = 1 }}\n{LIGHT}\n");
    workload +=
        "faults = [{ kind = 'command', at = '200ms', for = '100ms', start = ['true'], heal = ['false'] }]";
    sandbox.write("redis.toml", workload);
    let hunt =
        sandbox.disorder(&arguments("--for 1s --faults command --jobs 1 --set load.duration=1s --json"));
    let covered = hunt.exits(2).json()["covered"].clone();
    assert_eq!((&covered["faults"], &covered["unjudged_faults"]), (&json!({}), &json!(["command"])));
    assert!(sandbox.read("out/runs/trial-1/run.log").contains("`false` ended with"));
    assert!(sandbox.path("out/runs/trial-1/logs/n1.log").exists());
}

#[test]
fn a_workload_that_does_not_run_without_faults_and_a_folder_in_use_are_refused() {
    let sandbox = one_redis("settings.no-such-setting = 1");
    sandbox.disorder(&arguments("--faults pause")).exits(2).complains("does not run even without faults");
    sandbox.disorder(&["hunt", "redis.toml", "--out", "."]).exits(2).complains("holds no hunt");
}

#[test]
fn a_hunt_goes_on_once_a_store_that_crashed_without_faults_is_mended() {
    let sandbox = one_redis("server = './server'");
    sandbox.write_executable(
        "server",
        "#!/bin/sh\n[ -e \"$0.mended\" ] && exec redis-server \"$@\"\nexec timeout 1.5 redis-server \"$@\"\n",
    );
    let hunt = arguments("--for 1s --faults pause --jobs 1");
    sandbox.disorder(&hunt).exits(2).complains("does not run even without faults");
    sandbox.write("server.mended", "");
    sandbox.disorder(&hunt).exits(0);
}

#[test]
fn the_workloads_own_faults_are_left_out_if_their_kind_is() {
    let sandbox = one_redis("settings.appendonly = false");
    let kill = "[[faults]]\nkind = 'kill'\ntarget = 'n1'\nat = '1s'\nfor = '1s'";
    sandbox.write("redis.toml", format!("{}\n{kill}", sandbox.read("redis.toml")));
    let result = sandbox.disorder(&arguments("--for 1s --faults pause --jobs 1 --json")).exits(0).json();
    assert_eq!(Vec::from_iter(result["covered"]["faults"].as_object().unwrap().keys()), ["pause"]);
}

#[test]
fn a_hunt_of_the_first_release_resumes_without_the_wipes_that_it_was_not_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("redis.toml", format!("store = {{ kind = 'redis' }}\n{LIGHT}"));
    std::fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.write("out/hunt.json", include_str!("data/hunt-format-1/hunt.json"));
    sandbox.write("out/trials.jsonl", include_str!("data/hunt-format-1/trials.jsonl"));
    let before = journal(&sandbox, "out");
    let result = sandbox.disorder(&arguments("--for 1s --json")).exits(0).complains("Resuming").json();
    assert_eq!(journal(&sandbox, "out"), before);
    assert!(
        sandbox.read("out/hunt.json").contains("wipe") && !result["allowed"].to_string().contains("wipe")
    );
}

#[test]
fn a_hunt_holds_any_model_to_its_own_limits() {
    for (model, limit) in [("set", "max_lost_writes=0"), ("list", "guarantees=['strict_serializable']")] {
        let sandbox = one_redis("settings.appendonly = false");
        let hunt =
            format!("--for 1m --faults kill --jobs 4 --json --set load.model={model} --set expect.{limit}");
        let found = sandbox.disorder(&arguments(&hunt)).exits(1).json()["found"].clone();
        let first = sandbox.json(&format!("{}/summary.json", found["first_run"].as_str().unwrap()));
        assert!(first["model"] == model && first["lost_writes"].as_u64() > Some(0), "{first}");
    }
}
