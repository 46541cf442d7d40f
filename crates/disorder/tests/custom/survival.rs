//! Runs by a user without root, and runs that end badly.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, geteuid};

use super::{REDIS, assert_nothing_left, number, paused_in, private_sandbox, processes_in, status};
use crate::support::{Finished, Sandbox, skip, wait_until};

const NOBODY: u32 = 65534;

/// `disorder run w.toml`, as `nobody` if the tests have root.
fn unprivileged(sandbox: &Sandbox, settings: &[&str]) -> Command {
    // The build may lie in a home folder that others cannot enter.
    assert!(sandbox.program("cp", &[env!("CARGO_BIN_EXE_disorder"), "."]).status().unwrap().success());
    let mut command =
        sandbox.program(sandbox.path("disorder").to_str().unwrap(), &["run", "w.toml", "--out", "out"]);
    command.args(settings.iter().flat_map(|setting| ["--set", setting])).process_group(0);
    if geteuid().is_root() {
        for folder in ["", "tmp"] {
            fs::set_permissions(sandbox.path(folder), fs::Permissions::from_mode(0o777)).unwrap();
        }
        command.uid(NOBODY).gid(NOBODY).env("PATH", "/usr/local/bin:/usr/bin:/bin");
    }
    command
}

/// A long run in which a node is paused, and both servers and clients have children.
fn start_until_paused(sandbox: &Sandbox) -> Child {
    let client = "store.client=['python3', 'redis_client.py', '{endpoint}', 'child']";
    let settings = [client, "load.duration=2m", "faults=[{kind='pause', target='n2', at='1s'}]"];
    let run = unprivileged(sandbox, &settings).spawn().unwrap();
    // The wrapper, its stray child and Redis.
    wait_until("a node is paused", || paused_in(sandbox) >= 3);
    let sleepers =
        processes_in(sandbox).iter().filter(|process| status(process).starts_with("Name:\tsleep")).count();
    assert!(sleepers > 3, "{sleepers}");
    run
}

#[test]
fn every_fault_works_without_root() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let faults = "faults=[{kind='partition', target='n2', at='200ms', for='2500ms'}, {kind='kill', target='n3', at='2s', for='200ms'}, \
                  {kind='loss', loss=0.2, at='1s', for='1s'}, {kind='delay', delay='20ms', for='1s'}, {kind='pause', target='n3', for='200ms'}]";
    Finished::from(unprivileged(&sandbox, &[faults, "load.duration=3s"]).output().unwrap()).exits(0);
    assert!(number(&sandbox.json("out/summary.json")["delta_ns"]) > 700_000_000);
    assert_eq!(sandbox.read("out/logs/n3.log").matches("Ready to accept connections").count(), 2);
    assert_nothing_left(&sandbox);
}

#[test]
fn ctrl_c_scores_and_leaves_nothing() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let run = start_until_paused(&sandbox);
    // To the whole group, as a terminal sends it.
    killpg(Pid::from_raw(run.id().cast_signed()), Signal::SIGINT).unwrap();
    Finished::from(run.wait_with_output().unwrap()).prints("Results are in");
    assert_eq!(sandbox.json("out/summary.json")["interrupted"], true);
    assert_nothing_left(&sandbox);
}

#[test]
fn ctrl_c_during_the_start_leaves_nothing() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let client = "store.client=['python3', 'redis_client.py', '{endpoint}', 'hang', 1]";
    let run = unprivileged(&sandbox, &[client]).spawn().unwrap();
    wait_until("a client hangs", || sandbox.read("out/logs/n1-clients.log").contains("about to slip"));
    killpg(Pid::from_raw(run.id().cast_signed()), Signal::SIGINT).unwrap();
    Finished::from(run.wait_with_output().unwrap())
        .exits(2)
        .complains("interrupted before the store was ready");
    assert_nothing_left(&sandbox);
}

#[test]
fn kill_9_takes_paused_nodes_and_the_children_of_scripts() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let mut run = start_until_paused(&sandbox);
    run.kill().unwrap();
    run.wait().unwrap();
    wait_until("every process is gone", || processes_in(&sandbox).is_empty());
}

#[test]
fn a_system_without_user_namespaces_gets_the_fix_and_the_alternative() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    // The limit is that of a namespace of the test's own, and so binds nobody else.
    let script = "echo 0 >/proc/sys/user/max_user_namespaces || exit 77; \
                  exec setpriv --bounding-set=-all --inh-caps=-all \"$0\" run w.toml --out out";
    let arguments = ["--user", "--map-root-user", "sh", "-c", script, env!("CARGO_BIN_EXE_disorder")];
    let run = Finished::from(sandbox.program("unshare", &arguments).output().unwrap());
    if run.code == Some(77) {
        return skip("the refusal of user namespaces, since /proc/sys is read-only");
    }
    run.exits(2).complains("sysctl -w user.max_user_namespaces=").complains("with `image` in [store]");
    assert!(!sandbox.path("out").exists());
}
