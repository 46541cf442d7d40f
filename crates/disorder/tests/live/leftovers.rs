//! `disorder clean` removes what a killed run left in the user's cluster, and nothing else.

use super::existing::write_workload;
use crate::support::servers::{Servers, etcdctl, output_of};
use crate::support::{Finished, Sandbox, wait_until};

/// Kills a run once it has retired keys and written write-once keys. Until then, `clean` must leave it alone.
fn kill_a_run(sandbox: &Sandbox, keys: impl Fn() -> usize) {
    let arguments =
        ["run", "w.toml", "--out=out", "--set=load.duration=2m", "--set=expect.max_lost_writes=0"];
    let mut run = sandbox.command(&arguments).env("STORE_PASSWORD", "secret").spawn().unwrap();
    wait_until("the run has written many keys", || keys() > 80);
    assert!(!sandbox.disorder(&["clean"]).exits(0).stdout.contains("left in its store") && keys() > 80);
    run.kill().unwrap();
    run.wait().unwrap();
}

#[test]
fn in_redis_once_it_has_the_password() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("--user tester on >secret ~disorder:* +get +set +del +ping +info");
    let cli = |command: &str| output_of(&sandbox, &format!("redis-cli -p {port} {command}"));
    cli("set disorder:0123456789ab:k0 another");
    write_workload(&sandbox, "kind = 'redis'", &[port], "user = 'tester'\npassword_env = 'STORE_PASSWORD'");
    kill_a_run(&sandbox, || cli("keys *").lines().count());

    sandbox.disorder(&["clean"]).exits(2).complains("STORE_PASSWORD");
    let cleaned = sandbox.command(&["clean"]).env("STORE_PASSWORD", "secret").output().unwrap();
    Finished::from(cleaned).exits(0).prints("left in its store");
    assert_eq!(cli("keys *"), "disorder:0123456789ab:k0");
    sandbox.disorder(&["clean"]).exits(0).prints("Nothing to remove");
}

#[test]
fn in_etcd() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd("");
    let keys = || etcdctl(&sandbox, port, "get --from-key a --keys-only");
    write_workload(&sandbox, "kind = 'etcd'", &[port], "");
    kill_a_run(&sandbox, || keys().split_whitespace().count());
    sandbox.disorder(&["clean"]).exits(0);
    assert_eq!(keys(), "mine");
}
