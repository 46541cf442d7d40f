//! `disorder run` on stores that it knows only through the user's programs, or by an address.
#![cfg(target_os = "linux")]

mod address;
mod clients;
mod counters;
mod disk;
mod examples;
mod existing;
mod lists;
mod locks;
mod maelstrom;
mod network;
mod planted;
mod restarts;
mod sets;
mod settings;
mod starter;
mod survival;
mod watches;

use std::fs;
use std::path::Path;

use crate::support::{Sandbox, skip};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::number;

/// A primary and two replicas, all on Redis's own port.
pub(crate) const REDIS: &str = r#"
[store]
kind = "custom"
server = ["./redis.sh"]
port = 6379
client = ["python3", "redis_client.py", "{endpoint}"]
supports = ["leader", "read_copy"]

[load]
duration = "2s"
clients = 3
keys = 2
rate = 200
"#;

/// A sandbox with the test's programs, and `workload` as `w.toml`.
pub(crate) fn sandbox_with(workload: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for program in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/custom/programs").read_dir().unwrap() {
        let program = program.unwrap();
        // By another process, since a file that this one had open for writing could be too busy to run.
        assert!(sandbox.program("cp", &[program.path().to_str().unwrap(), "."]).status().unwrap().success());
    }
    sandbox.write("w.toml", workload);
    sandbox
}

/// `None`, and the test is skipped, if this system allows no private network.
fn private_sandbox(workload: &str) -> Option<Sandbox> {
    let sandbox = sandbox_with(workload);
    match disorder_cluster::Namespaces::new(&sandbox.path(""), 1, 0, disorder_cluster::Storage::Plain) {
        Err(error) if error.to_string().contains("does not allow") => {
            skip(&error.to_string());
            None
        }
        network => network.map(|_| sandbox).map(Some).unwrap(),
    }
}

/// The processes that work in the sandbox.
fn processes_in(sandbox: &Sandbox) -> Vec<Pid> {
    let root = sandbox.path("").canonicalize().unwrap();
    let all = fs::read_dir("/proc").unwrap().flatten();
    let ours =
        all.filter(|entry| entry.path().join("cwd").read_link().is_ok_and(|cwd| cwd.starts_with(&root)));
    ours.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).map(Pid::from_raw).collect()
}

fn status(process: &Pid) -> String {
    fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default()
}

fn paused_in(sandbox: &Sandbox) -> usize {
    processes_in(sandbox).iter().filter(|process| status(process).contains("T (stopped)")).count()
}

/// Tries the cases side by side, since each mostly waits.
fn for_each_at_once<T: Send>(cases: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    std::thread::scope(|scope| cases.into_iter().for_each(|case| drop(scope.spawn(|| test(case)))));
}

/// The path of a workload under `examples/`.
fn example(name: &str) -> String {
    format!("{}/../../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}

#[track_caller]
pub(crate) fn assert_nothing_left(sandbox: &Sandbox) {
    crate::support::wait_until("every process is gone", || processes_in(sandbox).is_empty());
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[track_caller]
fn assert_linearizable(summary: &Value) {
    let found = [&summary["i"]["upper"], &summary["anomaly_count"]];
    assert_eq!(found.map(number), [0; 2], "{}", summary["example"]);
    assert_eq!(summary["lost_writes"].as_u64().unwrap_or(0), 0);
}

#[track_caller]
fn assert_warns(summary: &Value, texts: &[&str]) {
    let warnings = summary["warnings"].to_string();
    assert!(texts.iter().all(|text| warnings.contains(text)), "{warnings}");
}

/// The descriptions of the faults that a run started.
pub(crate) fn faults_of(sandbox: &Sandbox) -> Vec<String> {
    let starts = sandbox.events("out").into_iter().filter(|event| event["f"] == "start");
    starts.map(|event| event["value"].to_string()).collect()
}

/// The setting for [`REDIS`] by which its client makes this `mistake`.
fn client(mistake: &str) -> String {
    format!("store.client=['python3', 'redis_client.py', '{{endpoint}}', '{mistake}']")
}
