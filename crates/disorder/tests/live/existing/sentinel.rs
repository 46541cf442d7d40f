//! The user's Sentinels, and the replicas that they remember.

use super::{names, script_fault, served, warns, write_workload};
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, wait_until};

const STORE: &str = "kind = 'redis'\ntopology = 'sentinel'\nread_from = 'replicas'";

/// Returns once it is connected to `replica`. `more` are lines for its configuration.
fn start_sentinel(
    sandbox: &Sandbox,
    servers: &mut Servers<'_>,
    [primary, replica]: [u16; 2],
    more: &str,
) -> u16 {
    let port = servers.port();
    let file = format!("sentinel-{port}.conf");
    sandbox.write(
        &file,
        format!("bind 127.0.0.1\nport {port}\nsentinel monitor shop 127.0.0.1 {primary} 1\n{more}"),
    );
    servers.start("redis-server", port, &format!("./{file} --sentinel"));
    wait_until("the Sentinel knows the replica", || {
        let listed = output_of(sandbox, &format!("redis-cli -p {port} sentinel replicas shop"));
        listed.contains(&format!(":{replica}\n")) && listed.contains("flags\nslave\n")
    });
    port
}

#[test]
fn a_sentinel_names_the_nodes() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let replica = servers.start_replica(primary, "");
    let sentinel = start_sentinel(&sandbox, &mut servers, [primary, replica], "");

    write_workload(&sandbox, STORE, &[sentinel], "");
    sandbox.run("w.toml", "misnamed", &[]).exits(2).complains("set `sentinel_name`");
    sandbox.score("w.toml", "out", &["store.sentinel_name=shop"]);
    assert_eq!(served(&sandbox.events("out"), "read"), names(&[replica]));
}

#[test]
fn a_retired_replica_is_skipped_and_one_that_a_fault_takes_down_is_missed() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (primary, retired) = (servers.start_redis(""), servers.port());
    let replica = servers.start_replica(primary, "");
    // The second Sentinel is younger, and never knew the retired replica.
    let sentinels = [&format!("sentinel known-replica shop 127.0.0.1 {retired}"), ""]
        .map(|more| start_sentinel(&sandbox, &mut servers, [primary, replica], more));
    let store = format!("{STORE}\nsentinel_name = 'shop'");

    write_workload(&sandbox, &store, &sentinels, "");
    let summary = sandbox.score("w.toml", "healthy", &[]);
    assert!(warns(&summary, &format!("list as down (127.0.0.1:{retired})")), "{}", summary["warnings"]);
    assert_eq!(served(&sandbox.events("healthy"), "final_read"), names(&[primary, replica]));
    assert_eq!(summary["unchecked_keys"], 0);

    write_workload(
        &sandbox,
        &store,
        &sentinels,
        &script_fault(&format!("redis-cli -p {replica} shutdown nosave")),
    );
    let summary = sandbox.score("w.toml", "hurt", &["load.settle=1s", "store.read_from=any"]);
    assert!(warns(&summary, &format!("{replica} did not answer the final reads")), "{}", summary["warnings"]);
}
