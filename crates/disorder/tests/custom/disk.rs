//! Power cuts under a server in the private network.

use super::{REDIS, assert_linearizable, assert_nothing_left, number, private_sandbox, sandbox_with};
use crate::support::fuse;

const CUT: &str = "faults=[{kind='power-cut', at='1s', for='100ms'}]";

#[test]
fn a_power_cut_takes_only_what_was_not_synced_and_needs_no_root() {
    for (sync, exit) in [("always", 0), ("no", 1)] {
        let Some(sandbox) = private_sandbox(REDIS).and_then(fuse::if_allowed) else { return };
        let server = format!("store.server=['./redis.sh', '--appendonly', 'yes', '--appendfsync', '{sync}']");
        let settings = ["store.nodes=1", &server, CUT, "expect.max_lost_writes=0"];
        let Some(run) = fuse::run_unprivileged(&sandbox, &settings) else { return };
        fuse::finish(run).exits(exit);
        let summary = sandbox.json("out/summary.json");
        match sync {
            "always" => assert_linearizable(&summary),
            _ => assert!(number(&summary["lost_writes"]) > 0),
        }
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn kill_9_during_a_held_write_leaves_no_process_and_no_mount() {
    let workload = REDIS.replace(r#""./redis.sh""#, r#""./redis.sh", "--appendonly", "yes""#);
    let Some(sandbox) = private_sandbox(&workload).and_then(fuse::if_allowed) else { return };
    fuse::assert_kill_9_leaves_nothing(&sandbox);
}

#[test]
fn without_fuse_it_is_refused_before_any_node_starts() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let Some(refused) = fuse::run_without_fuse(&sandbox, &[CUT]) else { return };
    refused.exits(2).complains("cannot open /dev/fuse");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn containers_and_maelstrom_nodes_are_refused() {
    let sandbox = sandbox_with(REDIS);
    sandbox.run("w.toml", "out", &[CUT, "store.image=redis"]).exits(2).complains("these run in containers");
    let maelstrom = "store={kind='maelstrom', node=['cat']}";
    sandbox.run("w.toml", "out", &[CUT, maelstrom]).exits(2).complains("Maelstrom nodes have no disk");
}
