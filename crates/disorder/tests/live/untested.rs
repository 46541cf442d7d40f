//! Runs that put the store to no test, and so meet no limit.

use super::existing::write_workload;
use crate::support::servers::Servers;
use crate::support::{Sandbox, shipped};

#[test]
fn with_no_limit_a_run_is_only_measured() {
    let summary = Sandbox::new().score(&shipped("redis-replica-reads"), "out", &["load.duration=500ms"]);
    assert_eq!((&summary["verdict"], &summary["linearizable"]), (&"measured".into(), &false.into()));
}

#[test]
fn a_load_in_which_no_read_follows_a_write_is_not_praised() {
    for setting in ["load.writes=0", "load.retire_keys_after_operations=1"] {
        let settings = [setting, "load.duration=500ms", "load.rate=200", "expect.max_i=0"];
        let run = Sandbox::new().run(&shipped("redis-replica-reads"), "out", &settings).exits(3);
        assert!(run.stdout.starts_with("Trivially linearizable: no read came after"), "{}", run.stdout);
    }
}

#[test]
fn a_load_that_only_deletes_leaves_nothing_to_miss() {
    let settings = ["load.writes=0", "load.deletes=0.5", "load.duration=500ms", "expect.max_i=0"];
    Sandbox::new().run(&shipped("redis-primary"), "out", &settings).exits(3).says("the load has no writes");
}

#[test]
fn an_outage_of_an_unpaced_load_meets_no_limit_on_availability() {
    let settings = [
        "store.nodes=1",
        "load={duration='2s', rate=0, clients=2, timeout='300ms'}",
        "faults=[{kind='pause', target='n1', at='300ms', for='1500ms'}]",
        "expect={min_availability='90%'}",
    ];
    Sandbox::new().run(&shipped("redis-primary"), "out", &settings).exits(3).says("without a `load.rate`");
}

#[test]
fn a_command_must_show_an_effect_unless_none_is_expected() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    write_workload(&sandbox, "kind = 'redis'", &[port], "[expect]\nmax_lost_writes = 0");
    let run = |out, command: &str, more: &str| {
        let start = Vec::from_iter(
            ["redis-cli", "-p", &*port.to_string()].into_iter().chain(command.split(' ')).map(String::from),
        );
        let fault =
            format!("faults=[{{kind='command', at='1s', for='50ms', start={start:?}, heal=['true']{more}}}]");
        sandbox.run("w.toml", out, &[&fault, "load.timeout=20s"])
    };
    run("missed", "sentinel failover nobody", "")
        .exits(3)
        .says("showed no effect")
        .says("ERR unknown command");
    assert!(sandbox.read("missed/history.jsonl").contains("ERR unknown command"));
    run("harmless", "ping", ", expect_effect=false").exits(0);
    run("paused", "client pause 800", "").exits(0);
    assert_eq!(sandbox.json("paused/summary.json")["faults"][0]["had_effect"], true);
}

#[test]
fn a_slow_load_still_puts_the_guarantees_of_a_session_to_the_test() {
    let settings = ["load.duration=2s", "load.rate=200", "expect.guarantees=['read_your_writes']"];
    Sandbox::new().run(&shipped("redis-replica-reads"), "out", &settings).exits(1);
}
