//! The set model on Redis and etcd.

use std::collections::BTreeSet;

use super::existing::write_workload;
use super::{assert_no_alarm, diagnosis, number};
use crate::support::servers::{Servers, etcdctl, output_of};
use crate::support::{Sandbox, shipped};

const SET: &str = "load.model=set";

#[test]
fn etcd_is_clean_under_faults_unless_its_reads_are_serializable() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-set"), "clean", &[]);
    assert_no_alarm(&summary);
    assert_eq!([&summary["model"], &summary["verdict"]], ["set", "pass"]);

    sandbox
        .run(&shipped("etcd-set"), "stale", &["store.reads=serializable"])
        .exits(1)
        .says("to be seen everywhere");
    let summary = sandbox.json("stale/summary.json");
    assert!(number(&summary["i"]["lower"]) > 0 && number(&summary["stable_latency_ns"]) > 500_000_000);
    assert_eq!([&summary["lost_writes"], &summary["anomaly_count"]], [0, 0]);
    assert!(sandbox.read("stale/report.html").contains("to be seen everywhere (p50"));
}

#[test]
fn a_split_brain_loses_exactly_the_elements_that_no_node_has_at_the_end() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("redis-sentinel-set"), "out", &["expect.max_lost_writes=0"])
        .exits(1)
        .says("were lost");
    let (summary, events) = (sandbox.json("out/summary.json"), sandbox.events("out"));
    let values =
        |f| events.iter().filter(move |it| it["type"] == "ok" && it["f"] == f).map(|it| &it["value"]);
    let kept: BTreeSet<u64> =
        values("final_read").flat_map(|all| all.as_array().unwrap()).map(number).collect();
    let lost = values("add").filter(|element| !kept.contains(&number(element))).count() as u64;
    assert!(lost > 100 && summary["lost_writes"] == lost, "{lost} and {}", summary["lost_writes"]);
    assert_eq!(diagnosis(&summary), ("split_brain", vec!["n1"]));
    assert_eq!([&summary["diverged_keys"], &summary["anomaly_count"]], [0, 0]);
}

#[test]
fn a_full_set_is_replaced_and_a_lag_that_outlasts_it_meets_no_limit() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='partition', target='n3', at='200ms', for='5s'}]";
    let settings = [SET, "load.duration=6s", "load.keys=1", "load.rate=400", "load.writes=0.5", faults];
    let limited = [&settings[..], &["expect.max_stable_latency=4s"]].concat();
    sandbox.run(&shipped("redis-replica-reads"), "out", &limited).exits(3).says("let keys live longer");
    let sizes = sandbox.events("out").into_iter().filter_map(|event| Some(event["value"].as_array()?.len()));
    assert!((150..260).contains(&sizes.max().unwrap()));
    assert!(sandbox.json("out/summary.json")["notes"].to_string().contains("may have been further behind"));
}

#[test]
fn elements_move_with_their_slot() {
    assert_no_alarm(&Sandbox::new().score(
        &shipped("redis-cluster-reshard"),
        "out",
        &[SET, "load.cas=0", "load.deletes=0"],
    ));
}

#[test]
fn a_long_run_reads_its_sets_back_as_it_goes() {
    let sandbox = Sandbox::new();
    let settings = [SET, "load.duration=31s", "load.rate=0", "load.clients=1", "expect.max_lost_writes=0"];
    let summary = sandbox.score(&shipped("redis-primary"), "out", &settings);
    assert_no_alarm(&summary);
    assert!(
        sandbox.events("out").iter().any(|event| event["f"] == "retired") && summary["unchecked_keys"] == 0
    );
}

#[test]
fn no_set_or_list_stays_in_the_users_own_store() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (redis, [etcd]) = (servers.start_redis(""), servers.start_etcd(""));
    for (kind, port) in [("redis", redis), ("etcd", etcd)] {
        write_workload(&sandbox, &format!("kind = '{kind}'"), &[port], "");
        for model in [SET, "load.model=list"] {
            assert_no_alarm(&sandbox.score(
                "w.toml",
                &format!("{kind}-{model}"),
                &[model, "load.value_size=30"],
            ));
        }
    }
    assert_eq!(output_of(&sandbox, &format!("redis-cli -p {redis} dbsize")), "0");
    assert_eq!(etcdctl(&sandbox, etcd, "get --from-key a --keys-only"), "mine");
}

#[test]
fn what_a_set_or_its_store_lacks_is_refused_before_anything_starts() {
    for (workload, setting, cause) in [
        ("cassandra-one", SET, "does not serve the set model, but only `register` and `counter`"),
        ("etcd-set", "load.cas=0.1", "a set has no such operation"),
        ("etcd-set", "expect.max_k=1", "k is not measured for a set"),
        ("etcd-set", "expect.guarantees=['causal']", "causal is not measured for a set"),
        ("redis-primary", "expect.max_stable_latency=1s", "stable latency is not measured for a register"),
        ("redis-primary", "load.model=queue", "use one of register, set"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&shipped(workload), "out", &[setting]).exits(2).complains(cause);
        assert!(!sandbox.path("out").exists());
    }
}
