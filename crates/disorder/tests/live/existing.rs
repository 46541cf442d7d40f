//! The user's own cluster: logins, TLS, fault commands, and leaving no trace.

mod calls;
mod demotion;
mod redis_cluster;
mod replicas;
mod sentinel;

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use super::{assert_no_alarm, nodes_serving, number};
use crate::support::servers::{Servers, output_of, write_certificates};
use crate::support::{Finished, Sandbox, wait_until};

pub(crate) const PASSWORD: &str = "correct-horse-battery";

/// A workload of two seconds on these ports. `more` continues `[store.existing]`.
pub(crate) fn write_workload(sandbox: &Sandbox, store: &str, ports: &[u16], more: &str) {
    let endpoints: Vec<String> = ports.iter().map(|port| format!("127.0.0.1:{port}")).collect();
    let load = "[load]\nduration = '2s'\nrate = 300\nretire_keys_after = '500ms'";
    sandbox.write(
        "w.toml",
        format!("{load}\n[store]\n{store}\n[store.existing]\nendpoints = {endpoints:?}\n{more}"),
    );
}

/// Runs with the fullest log, and checks that the password shows nowhere.
pub(crate) fn run_with_password(sandbox: &Sandbox, out: &str, password: &str) -> Finished {
    fn search(path: &Path, password: &str) {
        match path.read_dir() {
            Ok(entries) => entries.for_each(|entry| search(&entry.unwrap().path(), password)),
            Err(_) => {
                assert!(!std::fs::read_to_string(path).unwrap_or_default().contains(password), "{path:?}")
            }
        }
    }
    let mut command = sandbox.command(&["run", "w.toml", "--out", out]);
    let run = Finished::from(
        command.env("STORE_PASSWORD", password).env("DISORDER_LOG", "trace").output().unwrap(),
    );
    assert!(!run.stdout.contains(password) && !run.stderr.contains(password));
    search(&sandbox.path(out), password);
    run
}

/// A fault that runs a shell script once, early in the load.
pub(crate) fn script_fault(script: &str) -> String {
    format!(
        "[[faults]]\nkind = 'command'\nat = '300ms'\nfor = '100ms'\nstart = ['sh', '-ec', {script:?}]\nheal = ['true']"
    )
}

/// Whether one of a summary's warnings has this text.
pub(crate) fn warns(summary: &Value, text: &str) -> bool {
    summary["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(text))
}

/// What a history calls the nodes on these ports.
pub(crate) fn names(ports: &[u16]) -> BTreeSet<String> {
    ports.iter().map(|port| format!("127.0.0.1:{port}")).collect()
}

/// The nodes on which operations of the function `f` succeeded.
pub(crate) fn served(events: &[Value], f: &str) -> BTreeSet<String> {
    nodes_serving(events, f).into_iter().map(str::to_owned).collect()
}

#[test]
fn redis_with_a_user_and_mutual_tls_keeps_its_other_keys() {
    let sandbox = Sandbox::new();
    write_certificates(&sandbox);
    let mut servers = Servers::new(&sandbox);
    let secure = servers.port();
    let plain = servers.start_redis(&format!(
        "--tls-port {secure} --tls-cert-file ./cert.pem --tls-key-file ./key.pem --tls-ca-cert-file ./ca.pem \
         --requirepass admin --user tester on >{PASSWORD} ~disorder:* +get +set +del +ping +info"
    ));
    let cli = |command| output_of(&sandbox, &format!("redis-cli -p {plain} -a admin {command}"));
    cli("set k0 mine");
    let login = "user = 'tester'\npassword_env = 'STORE_PASSWORD'\ntls = true\ncert_file = 'cert.pem'\nkey_file = 'key.pem'";

    write_workload(&sandbox, "kind = 'redis'", &[secure], login);
    run_with_password(&sandbox, "untrusted", PASSWORD)
        .exits(2)
        .complains("not from an authority that is trusted here");
    write_workload(&sandbox, "kind = 'redis'", &[secure], &format!("{login}\nca_file = 'ca.pem'"));
    sandbox.run("w.toml", "unset", &[]).exits(2).complains("STORE_PASSWORD");
    run_with_password(&sandbox, "wrong", "incorrect-horse").exits(2).complains("cannot log in");
    // Sixteen handshakes at once, each logged in full, take seconds on a busy machine.
    sandbox.write("w.toml", sandbox.read("w.toml").replace("[load]", "[load]\ntimeout = '20s'"));
    run_with_password(&sandbox, "out", PASSWORD).exits(0);
    assert_no_alarm(&sandbox.json("out/summary.json"));
    assert_eq!([cli("keys *"), cli("get k0")], ["k0", "mine"]);
}

#[test]
fn the_users_commands_are_the_faults() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let replica = servers.start_replica(primary, "");
    let fault = format!(
        "[[faults]]\nkind = 'command'\nat = '200ms'\nfor = '1s'\n\
         start = ['redis-cli', '-p', '{replica}', 'replicaof', 'no', 'one']\n\
         heal = ['redis-cli', '-p', '{replica}', 'replicaof', '127.0.0.1', '{primary}']"
    );
    write_workload(&sandbox, "kind = 'redis'\nread_from = 'any'", &[primary, replica], &fault);
    let summary = sandbox.score("w.toml", "out", &[]);
    assert!(number(&summary["faults"][0]["stale_reads"]) > 0 && number(&summary["delta_ns"]) > 100_000_000);
    assert_eq!(summary["diverged_keys"], 0);
    assert_eq!(output_of(&sandbox, &format!("redis-cli -p {primary} dbsize")), "0");
}

#[test]
fn a_command_that_fails_or_hangs_fails_the_run_and_is_healed() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis(&format!("--requirepass {PASSWORD}"));
    let cases = [
        ("fails", "echo denied for $STORE_PASSWORD; exit 7", "denied for [secret]"),
        ("hangs", "sleep 600", "did not end within 2s"),
    ];
    for (out, script, complaint) in cases {
        let fault = format!(
            "password_env = 'STORE_PASSWORD'\n[[faults]]\nkind = 'command'\nat = '200ms'\ntimeout = '2s'\n\
             start = ['sh', '-c', '{script}']\nheal = ['touch', 'healed-{out}']"
        );
        write_workload(&sandbox, "kind = 'redis'", &[port], &fault);
        run_with_password(&sandbox, out, PASSWORD).exits(2).complains(complaint);
        assert!(sandbox.path(format!("healed-{out}")).exists());
        assert_eq!(output_of(&sandbox, &format!("redis-cli -p {port} -a {PASSWORD} dbsize")), "0");
    }
}

#[test]
fn unrelated_servers_are_refused_and_not_scored() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    write_workload(
        &sandbox,
        "kind = 'redis'\nread_from = 'any'",
        &[servers.start_redis(""), servers.start_redis("")],
        "",
    );
    sandbox.run("w.toml", "out", &[]).exits(2).complains("does not replicate");
}

#[test]
fn etcd_with_a_user_and_tls_keeps_its_other_keys() {
    let sandbox = Sandbox::new();
    write_certificates(&sandbox);
    let mut servers = Servers::new(&sandbox);
    let port = servers.port();
    let (url, peer) = (format!("https://127.0.0.1:{port}"), format!("http://127.0.0.1:{}", servers.port()));
    servers.start(
        "etcd",
        port,
        &format!(
            "--listen-client-urls {url} --advertise-client-urls {url} --listen-peer-urls {peer} --bcrypt-cost 4 \
             --initial-advertise-peer-urls {peer} --initial-cluster default={peer} --cert-file ./cert.pem --key-file ./key.pem"
        ),
    );
    let ctl =
        |command: &str| output_of(&sandbox, &format!("etcdctl --endpoints {url} --cacert ca.pem {command}"));
    wait_until("etcd serves", || ctl("put k0 mine") == "OK");
    ctl(&format!("user add root:{PASSWORD}"));
    assert_eq!(ctl("auth enable"), "Authentication Enabled");

    let login = "user = 'root'\npassword_env = 'STORE_PASSWORD'\ntls = true\nca_file = 'ca.pem'";
    write_workload(&sandbox, "kind = 'etcd'", &[port], login);
    run_with_password(&sandbox, "wrong", "incorrect-horse").exits(2).complains("cannot log in");
    run_with_password(&sandbox, "out", PASSWORD).exits(0);
    assert_no_alarm(&sandbox.json("out/summary.json"));
    assert_eq!(ctl(&format!("--user root:{PASSWORD} get --from-key a")), "k0\nmine");
}

#[test]
fn a_server_that_quotes_the_password_does_not_get_it_printed() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("--rename-command AUTH hidden");
    write_workload(&sandbox, "kind = 'redis'", &[port], "password_env = 'STORE_PASSWORD'");
    run_with_password(&sandbox, "out", PASSWORD).exits(2).complains("cannot log in");
}
