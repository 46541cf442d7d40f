//! What tests need of the container engine.

use std::collections::BTreeSet;
use std::process::{Child, Command, Output};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::{Finished, Sandbox, skip};

/// Sole use of the engine, since two rings at once would starve each other. When it is given up,
/// nothing that a run created may be left.
pub(crate) struct Engine {
    before: BTreeSet<String>,
    _turn: MutexGuard<'static, ()>,
}

impl Engine {
    /// `None`, and the test is skipped, if no engine answers.
    pub(crate) fn take() -> Option<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        if !Command::new("docker").arg("version").output().is_ok_and(|output| output.status.success()) {
            skip("a test in containers, since no Docker engine answers; run `scripts/test --all`");
            return None;
        }
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        Some(Self { before: labelled(), _turn })
    }

    /// The containers, volumes and networks of runs that began during this test.
    pub(crate) fn created(&self) -> BTreeSet<String> {
        &labelled() - &self.before
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(self.created(), BTreeSet::new(), "these outlived their run");
        }
    }
}

fn labelled() -> BTreeSet<String> {
    let list =
        |kind: &str, format: &str| docker(&format!("{kind} --filter label=disorder.run --format {format}"));
    let listings =
        [list("ps --all", "{{.Names}}"), list("volume ls", "{{.Name}}"), list("network ls", "{{.Name}}")];
    listings.iter().flat_map(|listing| listing.lines()).map(str::to_owned).collect()
}

/// What a command that must succeed prints. `line` is split at spaces.
#[track_caller]
pub(crate) fn docker(line: &str) -> String {
    let output = Command::new("docker").args(line.split_whitespace()).output().unwrap();
    Finished::from(output).exits(0).stdout.trim().to_owned()
}

pub(crate) fn image(variable: &str, official: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| official.to_owned())
}

/// With the patience that a JVM on a busy machine needs.
pub(crate) fn wait_long(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(300);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(250));
    }
}

/// Runs a command when the test ends, however it ends.
pub(crate) struct Finally(pub(crate) Command);

impl Drop for Finally {
    fn drop(&mut self) {
        let _ = self.0.output();
    }
}

/// A run in the background, which does not outlive its test.
pub(crate) struct Background(Option<Child>);

impl Background {
    pub(crate) fn start(sandbox: &Sandbox, workload: &str, out: &str, settings: &[&str]) -> Self {
        let mut command = sandbox.command(&["run", workload, "--out", out]);
        command.args(settings.iter().flat_map(|setting| ["--set", setting]));
        Self(Some(command.spawn().unwrap()))
    }

    pub(crate) fn end(mut self, signal: Signal) -> Finished {
        self.signal(signal).unwrap().into()
    }

    fn signal(&mut self, signal: Signal) -> Option<Output> {
        let child = self.0.take()?;
        kill(Pid::from_raw(child.id().cast_signed()), signal).ok()?;
        child.wait_with_output().ok()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.signal(Signal::SIGINT);
    }
}

/// How many operations `node` served from `from` to `to` seconds into a run's `index`th fault.
pub(crate) fn served(
    sandbox: &Sandbox,
    run: &str,
    index: usize,
    node: &str,
    (from, to): (f64, f64),
) -> usize {
    let start = sandbox.json(&format!("{run}/summary.json"))["faults"][index]["start_ns"].as_f64().unwrap();
    let counts = |event: &&Value| {
        let seconds = (event["time"].as_f64().unwrap() - start) / 1e9;
        event["type"] == "ok"
            && event["f"] != "final_read"
            && event["node"] == node
            && (from..to).contains(&seconds)
    };
    sandbox.events(run).iter().filter(counts).count()
}
