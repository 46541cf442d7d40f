//! A read from the primary counts only while the node believes that it is one.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{PASSWORD, names, run_with_password, script_fault, served, write_workload};
use crate::live::{during_first_fault, nodes_serving, number};
use crate::support::servers::Servers;
use crate::support::{Sandbox, shipped};

/// The events of the operations that began after the first heal.
fn after_first_fault(events: Vec<Value>) -> Vec<Value> {
    let mut begun = BTreeSet::new();
    let later = events.into_iter().skip_while(|event| event["f"] != "stop");
    let began_later = |event: &Value| {
        begun.extend((event["type"] == "invoke").then(|| event["process"].to_string()));
        begun.contains(&event["process"].to_string())
    };
    later.filter(began_later).collect()
}

#[test]
fn reads_leave_a_demoted_primary_with_only_the_documented_permissions() {
    let demotions = [
        "redis-cli -p OLD failover to 127.0.0.1 NEW",
        "redis-cli -p NEW replicaof no one; redis-cli -p OLD replicaof 127.0.0.1 NEW",
    ];
    for demotion in demotions {
        let sandbox = Sandbox::new();
        let mut servers = Servers::new(&sandbox);
        let user = format!("--user tester on >{PASSWORD} ~disorder:* +get +set +del +ping +info");
        let old = servers.start_redis(&user);
        let new = servers.start_replica(old, &user);
        let script =
            format!("{demotion}; until redis-cli -p OLD info | grep -q role:slave; do sleep 0.01; done");
        let fault = script_fault(&script.replace("OLD", &old.to_string()).replace("NEW", &new.to_string()));
        let more = format!("user = 'tester'\npassword_env = 'STORE_PASSWORD'\n{fault}");
        write_workload(&sandbox, "kind = 'redis'", &[old, new], &more);
        // With no write to be refused, only the reads can notice.
        sandbox.write(
            "w.toml",
            sandbox.read("w.toml").replace("duration = '2s'", "duration = '4s'\nwrites = 0.0"),
        );
        run_with_password(&sandbox, "out", PASSWORD).exits(0);
        assert_eq!(served(&after_first_fault(sandbox.events("out")), "read"), names(&[new]), "{demotion}");
    }
}

#[test]
fn a_cut_off_primary_that_believes_in_its_role_still_shows_stale_reads() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("redis-sentinel-partition"), "out", &[]);
    let events = sandbox.events("out");
    let readers = nodes_serving(during_first_fault(&events), "read");
    assert!(readers.contains("n1") && readers.len() > 1, "{readers:?}");
    assert!(number(&summary["faults"][0]["stale_reads"]) > 0);
}
