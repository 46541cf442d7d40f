//! The counter model on Redis and etcd.

use super::existing::write_workload;
use super::long_runs::LONG;
use super::{assert_no_alarm, diagnosis, number};
use crate::support::servers::{Servers, etcdctl, output_of};
use crate::support::{Sandbox, shipped};

const COUNTER: &str = "load.model=counter";

#[test]
fn etcd_is_clean_under_faults_unless_its_reads_are_serializable() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-counter"), "clean", &[]);
    assert_no_alarm(&summary);
    assert_eq!([&summary["model"], &summary["verdict"]], ["counter", "pass"]);

    sandbox
        .run(&shipped("etcd-counter-serializable"), "stale", &["expect.max_behind=0"])
        .exits(1)
        .says("behind");
    let summary = sandbox.json("stale/summary.json");
    assert!(number(&summary["i"]["lower"]) > 0 && number(&summary["behind"]) > 0, "{summary}");
    assert_eq!([&summary["lost_writes"], &summary["anomaly_count"]], [0, 0]);
    assert!(sandbox.read("stale/report.html").contains("reads were up to"));
}

#[test]
fn a_split_brain_loses_what_the_final_totals_lack() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("redis-sentinel-counter"), "out", &[])
        .exits(1)
        .says("were lost")
        .says("the same total");
    let (summary, events) = (sandbox.json("out/summary.json"), sandbox.events("out"));
    let acknowledged = |f| events.iter().filter(move |it| it["type"] == "ok" && it["f"] == f);
    let kept: u64 =
        acknowledged("final_read").filter(|it| it["node"] == "n1").map(|it| number(&it["value"])).sum();
    let lost = acknowledged("increment").count() as u64 - kept;
    assert!(lost > 100 && summary["lost_writes"] == lost, "{lost} and {}", summary["lost_writes"]);
    assert_eq!(diagnosis(&summary), ("split_brain", vec!["n1"]));
    assert_eq!([&summary["diverged_keys"], &summary["applied_twice"]], [0, 0]);
}

#[test]
fn one_redis_that_syncs_every_write_keeps_its_counts_through_kills() {
    let syncs = "store.settings.appendfsync=always";
    let kills = "faults=[{kind='kill', target='n1', at='1s', for='200ms', every='1500ms'}]";
    let settings = [COUNTER, syncs, "load.duration=4s", kills, "expect.max_i=0", "expect.max_lost_writes=0"];
    assert_no_alarm(&Sandbox::new().score(&shipped("redis-power-cut"), "out", &settings));
}

#[test]
fn a_long_run_reads_its_counters_back_as_it_goes() {
    let sandbox = Sandbox::new();
    let settings = [&LONG[..], &[COUNTER, "expect.max_lost_writes=0"]].concat();
    let summary = sandbox.score(&shipped("redis-primary"), "out", &settings);
    assert_no_alarm(&summary);
    assert!(
        sandbox.events("out").iter().any(|event| event["f"] == "retired") && summary["unchecked_keys"] == 0
    );
}

#[test]
fn no_counter_stays_in_the_users_own_store() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (redis, [etcd]) = (servers.start_redis(""), servers.start_etcd(""));
    for (kind, port) in [("redis", redis), ("etcd", etcd)] {
        write_workload(&sandbox, &format!("kind = '{kind}'"), &[port], "");
        assert_no_alarm(&sandbox.score("w.toml", kind, &[COUNTER]));
    }
    assert_eq!(output_of(&sandbox, &format!("redis-cli -p {redis} dbsize")), "0");
    assert_eq!(etcdctl(&sandbox, etcd, "get --from-key a --keys-only"), "mine");
}

#[test]
fn what_a_counter_or_its_store_lacks_is_refused_before_anything_starts() {
    for (workload, setting, cause) in [
        ("etcd-counter", "load.value_size=10", "a counter has no values to pad"),
        ("etcd-counter", "expect.max_delta=1s", "is not measured for a counter"),
        ("redis-primary", "expect.max_behind=1", "is not measured for a register"),
        ("cassandra-lwt", COUNTER, "no transactions on counters"),
        ("cassandra-clock-skew", COUNTER, "which a counter does not take"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&shipped(workload), "out", &[setting]).exits(2).complains(cause);
        assert!(!sandbox.path("out").exists());
    }
}
