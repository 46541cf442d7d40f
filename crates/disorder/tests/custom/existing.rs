//! A client of the user's, against a store that they already run.

use super::{assert_linearizable, assert_warns, processes_in, sandbox_with};
use crate::support::servers::Servers;
use crate::support::{Finished, Sandbox, wait_until};

pub(crate) const PASSWORD: &str = "hunter2";
pub(crate) const LOGIN: &str = "--requirepass hunter2 --masterauth hunter2";

pub(crate) fn redis_cli(sandbox: &Sandbox, port: u16, command: &[&str]) -> String {
    let mut cli = sandbox.program("redis-cli", &["-p", &port.to_string()]);
    Finished::from(cli.args(command).env("REDISCLI_AUTH", PASSWORD).output().unwrap())
        .stdout
        .trim()
        .to_owned()
}

/// Whether `text` is in any file under `folder`.
pub(crate) fn is_stored(sandbox: &Sandbox, text: &str, folder: &str) -> bool {
    sandbox.program("grep", &["-rqF", text, folder]).status().unwrap().code() != Some(1)
}

fn start(sandbox: &Sandbox, port: u16, mistake: &str, duration: &str) -> std::process::Child {
    let workload = format!(
        "[store]\nkind = 'custom'\nclient = ['python3', 'redis_client.py', '{{address}}', '{mistake}']\n\
         [store.existing]\nendpoints = ['127.0.0.1:{port}']\npassword_env = 'SECRET'\n\
         [load]\nduration = '{duration}'\nclients = 2\nrate = 200\n"
    );
    sandbox.write("w.toml", workload);
    sandbox.command(&["run", "w.toml", "--out", "out"]).env("SECRET", PASSWORD).spawn().unwrap()
}

#[test]
fn only_the_runs_own_keys_are_touched_and_the_password_is_not_kept() {
    let sandbox = sandbox_with("");
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis(LOGIN);
    redis_cli(&sandbox, port, &["set", "k0", "mine"]);
    Finished::from(start(&sandbox, port, "", "1s").wait_with_output().unwrap()).exits(0);
    assert_linearizable(&sandbox.json("out/summary.json"));
    assert_eq!(
        [&["keys", "*"], &["get", "k0"]].map(|command| redis_cli(&sandbox, port, command)),
        ["k0", "mine"]
    );
    assert!(sandbox.read("out/logs/n1-clients.log").contains("logging in with [secret]"));
    assert!(!is_stored(&sandbox, PASSWORD, "out"));
}

#[test]
fn keys_that_cannot_be_removed_are_mentioned() {
    let sandbox = sandbox_with("");
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis(LOGIN);
    Finished::from(start(&sandbox, port, "no-delete", "500ms").wait_with_output().unwrap()).exits(0);
    assert_warns(&sandbox.json("out/summary.json"), &["keys are still in the store"]);
}

#[test]
fn kill_9_takes_the_clients_and_their_children_and_clean_takes_the_keys() {
    let sandbox = sandbox_with("");
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis(LOGIN);
    let mut run = start(&sandbox, port, "child", "2m");
    wait_until("the load runs", || sandbox.events("out").len() > 20);
    assert!(processes_in(&sandbox).len() >= 8);
    run.kill().unwrap();
    run.wait().unwrap();
    wait_until("every process is gone", || processes_in(&sandbox).is_empty());

    assert_ne!(redis_cli(&sandbox, port, &["dbsize"]), "0");
    Finished::from(sandbox.command(&["clean"]).env("SECRET", PASSWORD).output().unwrap()).exits(0);
    assert_eq!(redis_cli(&sandbox, port, &["dbsize"]), "0");
}
