//! Graceful restarts of a server in the private network.

use super::{REDIS, assert_nothing_left, private_sandbox};

#[test]
fn a_wrapped_server_gets_time_to_shut_down_and_comes_back_as_another_command() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let faults = "faults=[{kind='restart', at='500ms', server=['./redis.sh', '--pidfile', \
                  '{folder}/{name}.pid']}]";
    let summary = sandbox.score("w.toml", "out", &["store.nodes=1", faults, "expect.max_lost_writes=0"]);
    // It saves its only snapshot as it ends.
    assert_eq!(summary["verdict"], "pass", "{summary}");
    assert!(sandbox.path("n1.pid").exists());
    assert_nothing_left(&sandbox);

    let faults = "faults=[{kind='restart', server=['./redis.sh', '{nmae}']}]";
    sandbox.run("w.toml", "typo", &[faults]).exits(2).complains("there is no placeholder {nmae}");
}
