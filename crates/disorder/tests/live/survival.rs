//! Runs that end badly keep what they recorded and leave no process behind.

use std::fs;
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::process::Child;

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

use super::existing::write_workload;
use super::number;
use crate::support::servers::Servers;
use crate::support::{Finished, Sandbox, shipped, wait_until};

/// The processes that work in the sandbox's scratch folders, which are those of its runs' nodes.
fn nodes(sandbox: &Sandbox) -> Vec<Pid> {
    let scratch = sandbox.path("tmp").canonicalize().unwrap();
    let processes = fs::read_dir("/proc").unwrap().flatten();
    let ours = processes
        .filter(|entry| entry.path().join("cwd").read_link().is_ok_and(|cwd| cwd.starts_with(&scratch)));
    ours.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).map(Pid::from_raw).collect()
}

fn is_paused(node: &Pid) -> bool {
    fs::read_to_string(format!("/proc/{node}/status")).is_ok_and(|status| status.contains("T (stopped)"))
}

/// Starts a long run in a process group of its own, and returns once its first fault has begun.
fn start_until_fault(sandbox: &Sandbox, faults: &str) -> Child {
    let (workload, faults) = (shipped("redis-replica-reads"), format!("faults=[{faults}]"));
    let arguments = [
        "run",
        &workload,
        "--out",
        "out",
        "--set",
        "load.duration=2m",
        "--set",
        &faults,
        "--set=expect.max_delta=1h",
    ];
    let run = sandbox.command(&arguments).process_group(0).spawn().unwrap();
    wait_until("the fault starts", || sandbox.read("out/history.jsonl").contains(r#""f":"start""#));
    run
}

#[track_caller]
fn assert_nothing_left(sandbox: &Sandbox) {
    assert_eq!(nodes(sandbox), []);
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn ctrl_c_heals_scores_and_stops_everything() {
    let sandbox = Sandbox::new();
    let faults = "{kind='command', at='1s', start=['true'], heal=['touch', 'healed']}, {kind='pause', target='n2', at='1s'}";
    let run = start_until_fault(&sandbox, faults);
    wait_until("both faults have started", || {
        sandbox.events("out").iter().filter(|event| event["f"] == "start").count() == 2
    });
    assert!(nodes(&sandbox).len() >= 3);
    // To the whole group, as a terminal sends it.
    killpg(Pid::from_raw(run.id().cast_signed()), Signal::SIGINT).unwrap();
    Finished::from(run.wait_with_output().unwrap()).exits(3).prints("Not linearizable");
    assert_eq!(sandbox.json("out/summary.json")["interrupted"], true);
    assert!(sandbox.path("healed").exists());
    assert_nothing_left(&sandbox);
}

#[test]
fn a_run_that_was_terminated_meets_no_limit_wherever_its_history_goes() {
    let terminate = "faults=[{kind='command', at='500ms', heal=['true'], expect_effect=false, \
                     start=['sh', '-c', 'kill -TERM $PPID']}]";
    Sandbox::new()
        .run(&shipped("redis-primary"), "out", &["load.duration=2m", terminate])
        .exits(3)
        .says("interrupted");
}

#[test]
fn a_hangup_stops_a_run_unless_it_is_under_nohup() {
    let hang_up = "--set=faults=[{kind='command', at='200ms', heal=['true'], expect_effect=false, \
         start=['sh', '-c', 'kill -HUP $PPID']}]";
    for (start, stops) in [(["env", "--default-signal=HUP"], true), (["nohup", "--"], false)] {
        let (sandbox, length) =
            (Sandbox::new(), if stops { "--set=load.duration=2m" } else { "--set=load.duration=2s" });
        let arguments =
            [start[1], env!("CARGO_BIN_EXE_disorder"), "run", "redis-primary", "--out=out", length, hang_up];
        Finished::from(sandbox.program(start[0], &arguments).output().unwrap()).exits(if stops {
            3
        } else {
            0
        });
        assert_eq!(sandbox.json("out/summary.json")["interrupted"] == true, stops);
    }
}

#[test]
fn a_run_that_stood_still_says_so() {
    let sandbox = Sandbox::new();
    let freeze = "faults=[{kind='command', at='200ms', heal=['true'], expect_effect=false, \
                  start=['sh', '-c', 'kill -STOP $PPID; sleep 0.5; kill -CONT $PPID']}]";
    let summary = sandbox.score(&shipped("redis-primary"), "out", &["load.duration=2s", freeze]);
    assert!(summary["warnings"].to_string().contains("stood still"), "{}", summary["warnings"]);
}

#[test]
fn kill_9_takes_even_a_paused_node_and_the_history_can_be_scored() {
    let sandbox = Sandbox::new();
    let mut run = start_until_fault(&sandbox, "{kind='pause', target='n2', at='1s'}");
    wait_until("a node is paused", || nodes(&sandbox).iter().any(is_paused));
    run.kill().unwrap();
    run.wait().unwrap();
    wait_until("the nodes are gone", || nodes(&sandbox).is_empty());

    let history = sandbox.read("out/history.jsonl");
    sandbox.write("torn.jsonl", &history[..history.trim_end().len() - 9]);
    let summary = sandbox.disorder(&["check", "torn.jsonl", "--json"]).exits(0).json();
    assert!(number(&summary["i"]["lower"]) > 0);
    assert!(summary["notes"].to_string().contains("line"), "{}", summary["notes"]);
}

#[test]
fn a_node_that_dies_unasked_ends_the_run_with_its_log() {
    let sandbox = Sandbox::new();
    let run =
        start_until_fault(&sandbox, "{kind='command', at='500ms', start=['true'], heal=['touch', 'healed']}");
    kill(nodes(&sandbox)[0], Signal::SIGTERM).unwrap();
    Finished::from(run.wait_with_output().unwrap())
        .exits(1)
        .complains("ended unexpectedly")
        .complains("bye bye");
    sandbox.assert_same_verdicts("out");
    assert!(number(&sandbox.json("out/summary.json")["operations"]) > 8);
    assert!(sandbox.path("healed").exists());
    assert_nothing_left(&sandbox);
}

#[test]
fn a_node_that_will_not_start_shows_its_log() {
    let sandbox = Sandbox::new();
    let run = sandbox.run(&shipped("redis-primary"), "out", &["store.settings.no-such-setting=1"]);
    run.exits(2).complains("n1 ended unexpectedly").complains("Bad directive");
    assert_nothing_left(&sandbox);
}

#[test]
fn a_missing_server_says_how_to_install_it() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["run", &shipped("redis-primary"), "--out", "out"]);
    Finished::from(command.env("PATH", sandbox.path("")).output().unwrap())
        .exits(2)
        .complains("apt-get install redis-server");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_history_that_cannot_grow_ends_the_run_and_is_kept() {
    let sandbox = Sandbox::new();
    // A limit on file size fails a write as a full disk does, and needs no root.
    let script = "trap '' XFSZ; ulimit -f 400; exec \"$0\" run \"$1\" --out out --set load.duration=2m";
    let mut run =
        sandbox.program("sh", &["-c", script, env!("CARGO_BIN_EXE_disorder"), &shipped("redis-primary")]);
    Finished::from(run.output().unwrap())
        .exits(2)
        .complains("cannot write history.jsonl")
        .prints("Linearizable");
    assert!(sandbox.events("out").len() > 1000);
    assert_nothing_left(&sandbox);
}

#[test]
fn a_store_that_never_answers_is_an_error() {
    let sandbox = Sandbox::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    for kind in ["kind = 'redis'", "kind = 'etcd'"] {
        write_workload(&sandbox, kind, &[silent.local_addr().unwrap().port()], "");
        sandbox.run("w.toml", "out", &[]).exits(2).complains("no answer");
    }
}

#[test]
fn a_store_that_stops_answering_ends_the_run() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    let never_healed = format!(
        "[[faults]]\nkind = 'command'\nat = '500ms'\nfor = '100ms'\nheal = ['true']\n\
         start = ['redis-cli', '-p', '{port}', 'client', 'pause', '600000']"
    );
    write_workload(&sandbox, "kind = 'redis'", &[port], &never_healed);
    let run = sandbox.run("w.toml", "out", &["load.duration=2m", "load.give_up_after=2s", "load.settle=1s"]);
    run.exits(2).complains("no operation has succeeded for 2s").prints("disorder:");
}
