//! A store that cannot be joined: the message names the cause and the fix, for a workload and for an address.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use super::existing::{PASSWORD, write_workload};
use crate::support::servers::{Servers, etcdctl, output_of, write_certificates};
use crate::support::{Finished, Sandbox, wait_until};

const WRONG_PORT: &str = "correct `kind` in [store]";

/// One way to name a store. `store` continues `[store]`, and `existing` continues `[store.existing]`.
#[derive(Clone, Copy, Default)]
struct Attempt<'a> {
    kind: &'a str,
    port: u16,
    store: &'a str,
    existing: &'a str,
    /// What precedes the host in the address.
    prefix: &'a str,
}

impl Attempt<'_> {
    /// Tries it as a workload and as an address. Each must give the `cause`, its own fix, and nothing more.
    fn is_refused(self, cause: &str, [for_workload, for_address]: [&str; 2]) {
        let Self { kind, port, store, existing, prefix } = self;
        let refuse = |workload: &str, fix: &str| {
            let sandbox = Sandbox::new();
            write_workload(&sandbox, &format!("kind = '{kind}'\n{store}"), &[port], existing);
            let mut command = sandbox.command(&["run", workload, "--out", "out"]);
            let run = Finished::from(command.env("STORE_PASSWORD", PASSWORD).output().unwrap()).exits(2);
            let message = run.stderr.split_once("error: ").unwrap().1;
            let (problem, help) = message.trim().split_once("\n  help: ").expect(message);
            assert!(problem.contains(cause) && help.contains(fix), "{message}");
            assert_eq!([message.matches(cause).count(), message.lines().count()], [1, 2], "{message}");
            assert_eq!(problem.matches("127.0.0.1:").count(), 1, "{message}");
            for noise in ["NOAUTH", "Parse error", "gave up", PASSWORD] {
                assert!(!run.stderr.contains(noise), "{message}");
            }
        };
        let prefix = if prefix.is_empty() { format!("{kind}://") } else { prefix.to_owned() };
        thread::scope(|scope| {
            scope.spawn(|| refuse("w.toml", for_workload));
            refuse(&format!("{prefix}127.0.0.1:{port}"), for_address);
        });
    }
}

fn attempt(kind: &str, port: u16) -> Attempt<'_> {
    Attempt { kind, port, ..Attempt::default() }
}

/// As `user`, with [`PASSWORD`].
fn log_in(kind: &str, port: u16, user: &str, cause: &str, fixes: [&str; 2]) {
    let name = if user.is_empty() { String::new() } else { format!("user = '{user}'") };
    let (existing, prefix) =
        (format!("password_env = 'STORE_PASSWORD'\n{name}"), format!("{kind}://{user}:{PASSWORD}@"));
    Attempt { existing: &existing, prefix: &prefix, ..attempt(kind, port) }.is_refused(cause, fixes);
}

const CHECK_LOGIN: [&str; 2] = ["the environment variable STORE_PASSWORD", "the password in the address"];
const REMOVE_LOGIN: [&str; 2] = ["remove `password_env`", "leave the login out"];
const GIVE_PASSWORD: [&str; 2] = ["give `password_env`", "redis://:PASSWORD@HOST"];

#[test]
fn redis_names_a_login_that_is_missing_wrong_or_needless() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let secured = servers.start_redis("--requirepass other");
    attempt("redis", secured).is_refused("Redis wants a login", GIVE_PASSWORD);
    log_in("redis", secured, "", "the user or the password is wrong", CHECK_LOGIN);
    log_in("redis", servers.start_redis(""), "", "this Redis has no password", REMOVE_LOGIN);

    let (node, _) = servers.start_cluster_node("--requirepass other");
    Attempt { store: "topology = 'cluster'", ..attempt("redis", node) }
        .is_refused("Redis wants a login", GIVE_PASSWORD);
}

#[test]
fn a_login_is_asked_for_whether_the_sentinel_wants_it_or_only_its_nodes() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("--requirepass other");
    for own_login in ["", "requirepass other"] {
        let port = servers.port();
        let watch =
            format!("sentinel monitor mymaster 127.0.0.1 {primary} 1\nsentinel auth-pass mymaster other");
        sandbox
            .write(&format!("{port}.conf"), format!("bind 127.0.0.1\nport {port}\n{watch}\n{own_login}\n"));
        servers.start("redis-server", port, &format!("./{port}.conf --sentinel"));
        Attempt { store: "topology = 'sentinel'", ..attempt("redis", port) }
            .is_refused("Redis wants a login", GIVE_PASSWORD);
    }
}

#[test]
fn etcd_names_a_login_that_is_missing_wrong_or_needless() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd("--bcrypt-cost 4");
    log_in("etcd", port, "root", "this etcd has no password", REMOVE_LOGIN);
    etcdctl(&sandbox, port, "user add root:other");
    assert_eq!(etcdctl(&sandbox, port, "auth enable"), "Authentication Enabled");
    attempt("etcd", port)
        .is_refused("etcd wants a login", ["give `user` and `password_env`", "etcd://USER:PASSWORD@HOST"]);
    log_in("etcd", port, "root", "the user or the password is wrong", CHECK_LOGIN);
}

/// Serves each connection to a new port with `serve`.
fn listen(serve: fn(TcpStream) -> std::io::Result<()>) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        listener.incoming().flatten().for_each(|client| drop(thread::spawn(move || serve(client))))
    });
    port
}

/// The start of CQL's protocol, as a node speaks it that knows no user. A real one needs a container engine.
fn refuse_every_cql_login(mut client: TcpStream) -> std::io::Result<()> {
    let text = |text: &str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
    loop {
        let mut header = [0; 9];
        client.read_exact(&mut header)?;
        let [_version, _flags, stream_high, stream_low, opcode, length @ ..] = header;
        client.read_exact(&mut vec![0; u32::from_be_bytes(length) as usize])?;
        // OPTIONS gets SUPPORTED, STARTUP gets AUTHENTICATE, and the login gets the ERROR for bad credentials.
        let (answer, body) = match opcode {
            5 => (6, vec![0, 0]),
            1 => (3, text("org.apache.cassandra.auth.PasswordAuthenticator")),
            _ => (0, [vec![0, 0, 1, 0], text("Provided username me and/or password are incorrect")].concat()),
        };
        client.write_all(
            &[&[0x84, 0, stream_high, stream_low, answer][..], &(body.len() as u32).to_be_bytes(), &body]
                .concat(),
        )?;
    }
}

#[test]
fn cassandra_names_a_login_that_is_missing_or_wrong() {
    let port = listen(refuse_every_cql_login);
    let fixes = ["give `user` and `password_env`", "cassandra://USER:PASSWORD@HOST"];
    attempt("cassandra", port).is_refused("Cassandra wants a login", fixes);
    log_in("cassandra", port, "me", "password are incorrect", CHECK_LOGIN);
}

/// Tries the cases side by side, since most wait for a timeout.
fn for_each_at_once<T: Send>(cases: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    thread::scope(|scope| cases.into_iter().for_each(|case| drop(scope.spawn(|| test(case)))));
}

#[test]
fn another_kind_of_server_is_named() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (redis, [etcd], web) = (servers.start_redis(""), servers.start_etcd(""), servers.port());
    servers.start("python3", web, &format!("-m http.server --bind 127.0.0.1 {web}"));
    let cases = [
        ("redis", web, "does not answer as Redis does, but with `"),
        ("redis", etcd, " Redis "),
        ("etcd", web, "does not answer as etcd does, but with `HTTP/1.0 404"),
        ("etcd", redis, "it is not etcd"),
        ("cassandra", redis, "it is not Cassandra"),
    ];
    for_each_at_once(cases, |(kind, port, cause)| {
        attempt(kind, port).is_refused(cause, [WRONG_PORT, &format!("correct the {kind}://")]);
    });
}

#[test]
fn a_port_that_differs_on_tls_is_named() {
    let sandbox = Sandbox::new();
    write_certificates(&sandbox);
    let mut servers = Servers::new(&sandbox);
    let (redis, etcd) = (servers.port(), servers.port());
    let plain = servers.start_redis(&format!(
        "--tls-port {redis} --tls-cert-file ./cert.pem --tls-key-file ./key.pem --tls-auth-clients no"
    ));
    let (url, peer) = (format!("https://127.0.0.1:{etcd}"), format!("http://127.0.0.1:{}", servers.port()));
    let flags = format!(
        "--listen-client-urls {url} --advertise-client-urls {url} --listen-peer-urls {peer} \
         --initial-advertise-peer-urls {peer} --initial-cluster default={peer} --cert-file ./cert.pem \
         --key-file ./key.pem"
    );
    servers.start("etcd", etcd, &flags);
    let health = format!("etcdctl --endpoints {url} --cacert ca.pem put mine 1");
    wait_until("etcd serves", || output_of(&sandbox, &health) == "OK");

    let setting = "--set store.existing.tls=true";
    let cases = [("redis", redis, "write rediss://"), ("etcd", etcd, setting), ("cassandra", redis, setting)];
    for_each_at_once(cases, |(kind, port, fix)| {
        attempt(kind, port)
            .is_refused("speaks TLS, and was spoken to in plain text", ["add `tls = true`", fix]);
    });
    Attempt { existing: "tls = true", prefix: "rediss://", ..attempt("redis", plain) }
        .is_refused("does not speak TLS", ["remove `tls`", "write redis://"]);
}
