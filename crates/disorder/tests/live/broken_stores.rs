//! Real servers with a planted bug. None may pass, and each has a sound neighbour that does.

use std::collections::{HashMap, HashSet};

use super::existing::write_workload;
use super::{number, tampering};
use crate::support::servers::Servers;
use crate::support::{Finished, Sandbox};

const KILLED: &str = "
store = { kind = 'redis', nodes = 1, server = './server' }
load = { duration = '1500ms', rate = 200, timeout = '300ms', settle = '2s' }
faults = [{ kind = 'kill', target = 'n1', at = '700ms', for = '100ms' }]
expect = { max_i = 0, max_lost_writes = 0 }";

/// A Redis that runs `script` in its data folder before each restart.
fn restarting(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", KILLED);
    let server = format!("#!/bin/sh\nmkdir started || {{ {script}\n}}\nexec redis-server \"$@\"\n");
    sandbox.write_executable("server", &server);
    sandbox
}

#[test]
fn a_store_that_comes_back_whole_passes() {
    assert_eq!(restarting("true").score("w.toml", "out", &["load.settle=30s"])["verdict"], "pass");
}

#[test]
fn a_store_that_never_serves_again_has_not_recovered() {
    for (flags, symptom) in [
        ("--min-replicas-to-write 1", "it takes no write (NOREPLICAS"),
        ("--user default on nopass '~*' +@all -get", "it answers no read (NOPERM"),
    ] {
        let sandbox = restarting(&format!("set -- \"$@\" {flags}"));
        sandbox.run("w.toml", "out", &[]).exits(1).says("the store never recovered").says(symptom);
        assert_eq!(sandbox.json("out/summary.json")["breakdown"], "stuck");
    }
}

#[test]
fn a_store_that_hangs_after_a_kill_has_not_recovered() {
    let hang = "(sleep 0.5; kill -STOP $$) &";
    let sandbox = restarting(hang);
    sandbox.run("w.toml", "out", &["load.duration=3s"]).exits(1).says("the store never recovered");
}

#[test]
fn a_store_that_never_recovers_fails_a_gate_though_it_has_no_limit() {
    let sandbox = restarting("[ -e \"$0.broken\" ] && set -- \"$@\" --min-replicas-to-write 1");
    sandbox.score("w.toml", "before", &["expect={}", "load.settle=30s"]);
    sandbox.write("server.broken", "");
    assert_eq!(sandbox.score("w.toml", "after", &["expect={}"])["verdict"], "measured");
    sandbox.disorder(&["compare", "--gate", "before", "after"]).exits(1).says("never recovered");
    sandbox.disorder(&["promote", "after", "baseline"]).exits(2).complains("never recovered");
}

#[test]
fn a_restart_that_takes_each_key_back_to_its_first_value_loses_writes() {
    let sandbox = restarting("python3 \"$0.py\"");
    sandbox.write(
        "server.py",
        r#"
import pathlib, re
seen = set()
def first_only(found):
    is_first = found[1] not in seen
    seen.add(found[1])
    return found[0] if is_first else b""
for log in pathlib.Path().rglob("*.aof"):
    log.write_bytes(re.sub(rb"\*3\r\n\$3\r\nSET\r\n\S+\r\n(\S+)\r\n\S+\r\n\S+\r\n", first_only, log.read_bytes()))
"#,
    );
    sandbox.run("w.toml", "out", &["expect={max_lost_writes=0}", "load.settle=30s"]).exits(1);
    assert!(number(&sandbox.json("out/summary.json")["write_once"]["lost_writes"]) > 0);
}

/// Runs on a Redis behind a proxy that tampers with its commands.
fn tampered(
    sandbox: &Sandbox,
    settings: &[&str],
    tamper: impl FnMut(&mut [String]) + Send + 'static,
) -> Finished {
    let mut servers = Servers::new(sandbox);
    write_workload(sandbox, "kind = 'redis'", &[tampering::proxy(servers.start_redis(""), tamper)], "");
    sandbox.run("w.toml", "out", settings)
}

#[test]
fn a_store_that_drops_one_overwrite_in_twenty_loses_writes() {
    let (sandbox, mut written, mut overwrites) = (Sandbox::new(), HashSet::new(), HashMap::new());
    let drop_some = move |command: &mut [String]| {
        if command[0] == "SET" && !written.insert(command[1].clone()) {
            // Each kind of key has its own count, so that the load cannot take all of the drops.
            let count = overwrites.entry(command[1].contains("once")).or_insert(0);
            *count += 1;
            if *count % 20 == 1 {
                command[1] = "elsewhere".into();
            }
        }
    };
    tampered(&sandbox, &["expect.max_lost_writes=0"], drop_some).exits(1);
    assert!(number(&sandbox.json("out/summary.json")["write_once"]["lost_writes"]) > 0);
}

#[test]
fn a_refusal_that_returns_the_expected_value_is_wrong() {
    let (sandbox, mut swaps) = (Sandbox::new(), 0);
    let refuse_some = move |command: &mut [String]| {
        swaps += u32::from(command[0] == "EVAL");
        if command[0] == "EVAL" && swaps % 4 == 0 {
            command[1] = "return {0, redis.call('GET', KEYS[1])}".into();
        }
    };
    let settings = ["load.cas=0.3", "expect.max_i=0"];
    tampered(&sandbox, &settings, refuse_some).exits(1).says("refused");
    assert!(number(&sandbox.json("out/summary.json")["wrong_refusals"]) > 0);
    tampered(&Sandbox::new(), &settings, |_| ()).exits(0);
}

#[test]
fn a_store_that_takes_no_compare_and_set_decides_nothing() {
    for (arguments, error) in [
        ("--user default on nopass ~* +@all -eval", "NOPERM"),
        ("--rename-command EVAL hidden", "ERR unknown command"),
    ] {
        let sandbox = Sandbox::new();
        let mut servers = Servers::new(&sandbox);
        write_workload(&sandbox, "kind = 'redis'", &[servers.start_redis(arguments)], "");
        let run = sandbox.run("w.toml", "out", &["load.duration=500ms", "load.cas=0.3", "expect.max_i=0"]);
        run.exits(3).says("no compare-and-set of the load ever succeeded");
        let summary = sandbox.json("out/summary.json");
        assert_eq!(summary["outcomes"]["info"], 0);
        assert!(summary["errors"].to_string().contains(error), "{}", summary["errors"]);
    }
}

#[test]
fn a_store_whose_old_keys_or_whose_deletes_never_work_again_has_not_recovered() {
    for (rules, symptom) in
        [("'%R~*' '~probe*' '~once*' +@all", "no write of k0"), ("'~*' +@all -del", "no delete of k0")]
    {
        let sandbox = restarting(&format!("set -- \"$@\" --user default on nopass resetkeys {rules}"));
        sandbox
            .run("w.toml", "out", &["load.deletes=0.1"])
            .exits(1)
            .says("the store never recovered")
            .says(symptom);
    }
}

#[test]
fn a_store_that_forgets_only_deletes_or_only_compare_and_sets_loses_writes() {
    for (setting, command, harmless) in
        [("load.deletes=0.1", "DEL", "elsewhere"), ("load.cas=0.2", "EVAL", "return {1, false}")]
    {
        let sandbox = Sandbox::new();
        let drop_all = move |words: &mut [String]| {
            if words[0] == command {
                words[1] = harmless.into();
            }
        };
        tampered(&sandbox, &[setting, "expect.max_lost_writes=0"], drop_all).exits(1);
        assert!(number(&sandbox.json("out/summary.json")["write_once"]["lost_writes"]) > 0, "{command}");
        tampered(&Sandbox::new(), &[setting, "expect.max_lost_writes=0"], |_| ()).exits(0);
    }
}
