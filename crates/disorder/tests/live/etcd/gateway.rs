//! Errors that come from in front of the JSON gateway name their cause.

use crate::live::existing::{PASSWORD, run_with_password, write_workload};
use crate::support::servers::{Servers, output_of, write_certificates};
use crate::support::{Sandbox, wait_until};

#[test]
fn a_gateway_that_is_switched_off_is_named() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let ports: [u16; 1] = servers.start_etcd("--enable-grpc-gateway=false");
    write_workload(&sandbox, "kind = 'etcd'", &ports, "");
    sandbox.run("w.toml", "out", &[]).exits(2).complains("--enable-grpc-gateway=true");
}

#[test]
fn a_client_certificate_with_a_common_name_is_named() {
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
             --initial-advertise-peer-urls {peer} --initial-cluster default={peer} --cert-file ./cert.pem \
             --key-file ./key.pem --client-cert-auth --trusted-ca-file ./ca.pem"
        ),
    );
    let ctl = |command: &str| {
        output_of(
            &sandbox,
            &format!("etcdctl --endpoints {url} --cacert ca.pem --cert cert.pem --key key.pem {command}"),
        )
    };
    wait_until("etcd serves", || ctl("put mine 1") == "OK");
    ctl(&format!("user add root:{PASSWORD}"));
    assert_eq!(ctl("auth enable"), "Authentication Enabled");

    let login = "user = 'root'\npassword_env = 'STORE_PASSWORD'\ntls = true\nca_file = 'ca.pem'\n\
                 cert_file = 'cert.pem'\nkey_file = 'key.pem'";
    write_workload(&sandbox, "kind = 'etcd'", &[port], login);
    run_with_password(&sandbox, "out", PASSWORD).exits(2).complains("use a `cert_file` without one");
}
