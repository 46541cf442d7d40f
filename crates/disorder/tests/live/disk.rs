//! Power cuts and slow disks under Redis and etcd.

use super::{assert_no_alarm, number};
use crate::support::fuse;
use crate::support::{Sandbox, shipped};

const NO_LOSS: &str = "expect.max_lost_writes=0";
/// Unlike `everysec`, it leaves something to lose whenever the cut comes.
const NEVER_SYNC: &str = "store.settings.appendfsync='no'";

fn redis() -> String {
    shipped("redis-power-cut")
}

#[test]
fn redis_loses_writes_unless_it_syncs_each() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    sandbox.run(&redis(), "everysec", &[NO_LOSS]).exits(1);
    assert!(number(&sandbox.json("everysec/summary.json")["lost_writes"]) > 0);

    assert_no_alarm(&sandbox.score(&redis(), "always", &[NO_LOSS, "store.settings.appendfsync=always"]));
    assert!(sandbox.read("always/logs/n1.log").matches("Ready to accept connections").count() > 1);
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn a_kill_on_such_a_disk_loses_nothing_and_a_wipe_everything() {
    for (wipe, exit) in [(false, 0), (true, 1)] {
        let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
        let faults = format!(
            "faults=[{{kind='slow-disk', delay='5ms'}}, {{kind='kill', wipe={wipe}, at='1s', for='100ms'}}]"
        );
        sandbox.run(&redis(), "out", &[&faults, "load.duration=2s", NEVER_SYNC, NO_LOSS]).exits(exit);
        assert_eq!(number(&sandbox.json("out/summary.json")["lost_writes"]) > 0, wipe);
    }
}

#[test]
fn etcd_loses_nothing_when_every_member_loses_power() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    assert_no_alarm(&sandbox.score(&shipped("etcd-power-cut"), "out", &["seed=1"]));
    for node in ["n1", "n2", "n3"] {
        assert!(sandbox.read(&format!("out/logs/{node}.log")).contains("restarting local member"));
    }
}

#[test]
fn an_etcd_leader_stops_on_a_failing_disk_and_rejoins_once_that_is_mended() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    let summary = sandbox.score(&shipped("etcd-failing-disk"), "out", &["seed=1"]);
    assert_no_alarm(&summary);
    assert_eq!(summary["verdict"], "pass");
    assert!(summary.to_string().contains("stopped on its damaged disk"));
    assert_eq!(number(&summary["keys"][0]["copies"]), 3);
}

#[test]
fn a_member_that_cannot_start_on_its_damaged_disk_leaves_the_verdict_to_the_others() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    let faults = "faults=[{target='n2', at='1s', for='300ms', steps=[{kind='kill'}, {kind='corrupt', how='remove', files='*.wal'}]}]";
    let summary = sandbox.score(&shipped("etcd-failing-disk"), "out", &[faults, "load.duration=6s"]);
    assert_no_alarm(&summary);
    assert_eq!(summary["verdict"], "pass");
    assert!(summary.to_string().contains("n2 was down at the end"));
    assert_eq!(number(&summary["keys"][0]["copies"]), 2);
}

#[test]
fn etcd_loses_nothing_to_harsh_cuts_in_the_middle_of_its_snapshots() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    let summary = sandbox.score(&shipped("etcd-snapshot-cuts"), "out", &["seed=1"]);
    assert_no_alarm(&summary);
    assert!(
        summary["faults"][0]["description"].as_str().unwrap().contains("'s write of etcd/member/snap/"),
        "{summary}"
    );
}

#[test]
fn redis_acknowledges_no_write_that_its_full_disk_refused() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    let faults = "faults=[{kind='disk-error', error='ENOSPC', calls='write', at='1s', for='500ms'}]";
    let summary = sandbox.score(
        &redis(),
        "out",
        &[faults, "load.duration=3s", NO_LOSS, "store.settings.appendfsync=always"],
    );
    assert_no_alarm(&summary);
    assert!(sandbox.read("out/logs/n1.log").contains("Can't recover from AOF write error"));
}

#[test]
fn a_redis_node_that_stays_down_on_its_damaged_disk_is_no_breakdown() {
    let damage =
        "at='1s', for='300ms', steps=[{kind='kill'}, {kind='corrupt', how='remove', files='*.base.rdb'}]";
    // A Cluster can do without a replica, and plain replicas cannot do without their primary.
    for (workload, target, exit) in
        [("redis-cluster-failover", "replica", 0), ("redis-primary", "primary", 3)]
    {
        let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
        let faults = format!("faults=[{{target='{target}', {damage}}}]");
        let settings = [&faults, "load.duration=4s", "load.settle=8s", "expect={max_i=0}"];
        sandbox.run(&shipped(workload), "out", &settings).exits(exit).says("stopped on its damaged disk");
    }
}

#[test]
fn it_works_without_root() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    sandbox.write("w.toml", std::fs::read(redis()).unwrap());
    let cut = "faults=[{kind='power-cut', at='1s', for='100ms'}]";
    let Some(run) = fuse::run_unprivileged(&sandbox, &[cut, "load.duration=2s", NEVER_SYNC, NO_LOSS]) else {
        return;
    };
    fuse::finish(run).exits(1);
    assert!(number(&sandbox.json("out/summary.json")["lost_writes"]) > 0);
}

#[test]
fn kill_9_during_a_held_write_leaves_no_process_and_no_mount() {
    let Some(sandbox) = fuse::if_allowed(Sandbox::new()) else { return };
    sandbox.write("w.toml", std::fs::read(redis()).unwrap());
    fuse::assert_kill_9_leaves_nothing(&sandbox);
}

#[test]
fn without_fuse_only_a_workload_with_a_disk_fault_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", std::fs::read(redis()).unwrap());
    let Some(refused) = fuse::run_without_fuse(&sandbox, &[]) else { return };
    refused.exits(2).complains("cannot open /dev/fuse").complains("modprobe fuse");
    assert!(!sandbox.path("out").exists());
    let kill = "faults=[{kind='kill', at='200ms', for='100ms'}]";
    fuse::run_without_fuse(&sandbox, &[kill, "load.duration=1s"]).unwrap().exits(0);
}

#[test]
fn without_fuse_a_hunt_draws_the_other_faults_unless_it_was_asked_for_one_on_the_disk() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", "store = { kind = 'redis', nodes = 1, settings.appendfsync = 'always' }");
    let hunt = |more: &[&str]| {
        let mut command = fuse::disorder_without_fuse(&sandbox)?;
        Some(fuse::finish(command.args(["hunt", "w.toml", "--seed", "1"]).args(more).spawn().unwrap()))
    };
    let Some(refused) = hunt(&["--faults", "power-cut"]) else { return };
    refused.exits(2).complains("cannot open /dev/fuse");
    let ended = hunt(&["--for", "1s", "--jobs", "1", "--out", "out"]).unwrap().exits(0);
    ended.complains("draws neither `power-cut` nor `slow-disk`").complains("Allowed: pause and kill.");
}

#[test]
fn containers_and_existing_clusters_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.run(&redis(), "out", &["store.runs_on=containers"]).exits(2).complains("these run in containers");
    let existing = "store={kind='redis', existing.endpoints=['127.0.0.1:1']}";
    sandbox.run(&redis(), "out", &[existing]).exits(2).complains("does not control an existing cluster");
}
