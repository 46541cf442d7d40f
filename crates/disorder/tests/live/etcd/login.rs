//! Logging in to the user's etcd, with only the documented permissions.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use serde_json::Value;

use crate::live::existing::{PASSWORD, run_with_password, script_fault, warns, write_workload};
use crate::live::{assert_no_alarm, number};
use crate::support::Sandbox;
use crate::support::servers::{Servers, etcdctl};

const LOGIN: &str = "user = 'tester'\npassword_env = 'STORE_PASSWORD'";

fn start_secured(sandbox: &Sandbox, servers: &mut Servers<'_>, arguments: &str) -> u16 {
    let [port] = servers.start_etcd(arguments);
    secure(sandbox, port);
    port
}

fn secure(sandbox: &Sandbox, port: u16) {
    for command in [
        "user add root:admin",
        &format!("user add tester:{PASSWORD}"),
        "role add tests",
        "role grant-permission tests --prefix readwrite disorder:",
        "user grant-role tester tests",
    ] {
        etcdctl(sandbox, port, command);
    }
    assert_eq!(etcdctl(sandbox, port, "auth enable"), "Authentication Enabled");
}

fn logins(port: u16) -> u64 {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    let page = std::io::read_to_string(stream).unwrap();
    let line =
        page.lines().find(|line| line.starts_with("grpc_server_started_total{grpc_method=\"Authenticate\""));
    line.unwrap().rsplit(' ').next().unwrap().parse().unwrap()
}

fn edit_load(sandbox: &Sandbox, lines: &str) {
    sandbox.write("w.toml", sandbox.read("w.toml").replace("duration = '2s'", lines));
}

/// Operations that were refused for their token, and whether one succeeded after the last of them.
fn token_errors(events: &[Value]) -> (usize, bool) {
    let is_refused = |event: &&Value| event["error"].as_str().is_some_and(|error| error.contains("auth"));
    let mut since = events.iter().rev().take_while(|event| !is_refused(event));
    let recovered = since.any(|event| event["type"] == "ok" && event["f"] == "write");
    (events.iter().filter(is_refused).count(), recovered)
}

#[test]
fn locks_and_watches_need_no_further_permission() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = start_secured(&sandbox, &mut servers, "");
    for model in ["lock", "watch"] {
        write_workload(&sandbox, "kind = 'etcd'", &[port], &format!("{LOGIN}\n[expect]\nmax_i = 0"));
        edit_load(&sandbox, &format!("duration = '2s'\nkeys = 2\nmodel = '{model}'"));
        run_with_password(&sandbox, model, PASSWORD).exits(0);
    }
}

#[test]
fn many_clients_share_one_login() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = start_secured(&sandbox, &mut servers, "");
    write_workload(&sandbox, "kind = 'etcd'", &[port], LOGIN);
    edit_load(&sandbox, "duration = '2s'\nclients = 64");
    run_with_password(&sandbox, "out", PASSWORD).exits(0);
    assert_no_alarm(&sandbox.json("out/summary.json"));
    assert_eq!(logins(port), 1);

    write_workload(&sandbox, "kind = 'etcd'", &[port], "");
    sandbox.run("w.toml", "anonymous", &[]).exits(2).complains("give `user` and `password_env`");
}

#[test]
fn a_token_that_etcd_drops_or_outdates_is_replaced() {
    let cases = [
        ("", "user passwd tester --interactive=false <<END\n$STORE_PASSWORD\nEND"),
        ("--auth-token jwt,priv-key=./secret,sign-method=HS256", "role add other"),
    ];
    for (arguments, change) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("secret", "signing-secret");
        let mut servers = Servers::new(&sandbox);
        let port = start_secured(&sandbox, &mut servers, &format!("--bcrypt-cost 4 {arguments}"));
        let fault = script_fault(&format!("etcdctl --endpoints 127.0.0.1:{port} --user root:admin {change}"));
        write_workload(&sandbox, "kind = 'etcd'", &[port], &format!("{LOGIN}\n{fault}"));
        edit_load(&sandbox, "duration = '5s'");
        run_with_password(&sandbox, "out", PASSWORD).exits(0);
        assert_no_alarm(&sandbox.json("out/summary.json"));
        let (refused, recovered) = token_errors(&sandbox.events("out"));
        assert!(refused > 0 && recovered, "{arguments}: {refused}");
        // Two of ours and etcdctl's, with room for a second look at a change that was still being applied.
        assert!(logins(port) <= 5, "{arguments}");
    }
}

#[test]
fn a_jwt_is_renewed_before_it_expires() {
    let sandbox = Sandbox::new();
    sandbox.write("secret", "signing-secret");
    let mut servers = Servers::new(&sandbox);
    let arguments = "--bcrypt-cost 4 --auth-token jwt,priv-key=./secret,sign-method=HS256,ttl=8s";
    let port = start_secured(&sandbox, &mut servers, arguments);
    write_workload(&sandbox, "kind = 'etcd'", &[port], LOGIN);
    edit_load(&sandbox, "duration = '10s'");
    run_with_password(&sandbox, "out", PASSWORD).exits(0);
    assert_eq!(token_errors(&sandbox.events("out")), (0, true));
}

/// Stands in front of etcd, and denies `maintenance/status` as the releases do that keep it for root.
fn deny_status(etcd: u16) -> u16 {
    fn relay(mut client: TcpStream, etcd: u16) -> std::io::Result<()> {
        let mut server = TcpStream::connect(("127.0.0.1", etcd))?;
        let (mut answers, mut back) = (server.try_clone()?, client.try_clone()?);
        thread::spawn(move || std::io::copy(&mut answers, &mut back));
        let mut requests = BufReader::new(client.try_clone()?);
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                if requests.read_line(&mut head)? == 0 {
                    return server.shutdown(std::net::Shutdown::Both);
                }
            }
            let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
            let mut body = vec![0; length.map_or(0, |digits| digits.parse().unwrap())];
            requests.read_exact(&mut body)?;
            if head.contains("/v3/maintenance/status") {
                let denial = r#"{"code":7,"message":"etcdserver: permission denied"}"#;
                let answer =
                    format!("HTTP/1.1 403 Forbidden\r\ncontent-length: {}\r\n\r\n{denial}", denial.len());
                client.write_all(answer.as_bytes())?;
            } else {
                server.write_all(&[head.as_bytes(), &body].concat())?;
            }
        }
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        listener.incoming().flatten().for_each(|client| drop(thread::spawn(move || relay(client, etcd))))
    });
    port
}

#[test]
fn a_user_who_may_not_ask_the_status_runs_cleans_up_and_watches_the_quota() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = start_secured(&sandbox, &mut servers, "--bcrypt-cost 4 --quota-backend-bytes 1000000");
    let as_root = |command| etcdctl(&sandbox, port, &format!("--user root:admin {command}"));
    write_workload(&sandbox, "kind = 'etcd'", &[deny_status(port)], LOGIN);
    edit_load(&sandbox, "duration = '1s'");
    run_with_password(&sandbox, "out", PASSWORD).exits(0);
    let summary = sandbox.json("out/summary.json");
    assert!(number(&summary["outcomes"]["ok"]) > 0 && !warns(&summary, "quota"), "{}", summary["warnings"]);
    assert_eq!(as_root("get --from-key a"), "mine\n1");

    let long = sandbox.read("w.toml").replace(
        "duration = '1s'\nrate = 300\nretire_keys_after = '500ms'",
        "duration = '5m'\nrate = 1000\nwrites = 1.0",
    );
    sandbox.write("w.toml", long);
    run_with_password(&sandbox, "long", PASSWORD).exits(2).complains("stopped before it could fill");
    assert_eq!(as_root("put mine 2"), "OK");
}

/// A proxy that gets the list of members denied, as some releases do, by asking for one that only root may see.
fn without_member_list(port: u16) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own_port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let Ok(mut server) = TcpStream::connect(("127.0.0.1", port)) else { return };
            let (mut from, mut to) = (server.try_clone().unwrap(), client.try_clone().unwrap());
            thread::spawn(move || std::io::copy(&mut from, &mut to));
            thread::spawn(move || {
                let mut bytes = [0; 4096];
                while let Ok(length @ 1..) = client.read(&mut bytes) {
                    let text = String::from_utf8_lossy(&bytes[..length]);
                    server.write_all(text.replace("cluster/member/list", "auth/user/list").as_bytes())?;
                }
                std::io::Result::Ok(())
            });
        }
    });
    own_port
}

#[test]
fn a_user_who_may_not_list_the_members_can_run_and_is_told_of_those_left_out() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let ports: [u16; 2] = servers.start_etcd("--bcrypt-cost 4");
    secure(&sandbox, ports[0]);
    let ports = ports.map(without_member_list);

    let address = format!("etcd://tester:{PASSWORD}@127.0.0.1:{}", ports[0]);
    let run = sandbox.run(&address, "one", &["load.duration=500ms", "expect.max_diverged_keys=0"]);
    run.exits(3).complains("names only to root").says("some members are not listed");

    write_workload(&sandbox, "kind = 'etcd'", &ports, &format!("{LOGIN}\n[expect]\nmax_diverged_keys = 0"));
    run_with_password(&sandbox, "both", PASSWORD).exits(0);
}
