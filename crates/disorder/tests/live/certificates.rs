//! The certificates that real deployments have, and why others are refused.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair, date_time_ymd};

use super::existing::write_workload;
use crate::support::servers::{Servers, output_of};
use crate::support::{Finished, Sandbox, wait_until};

const SERVER: &str = "--tls-cert-file ./cert.pem --tls-key-file ./key.pem --tls-ca-cert-file ./ca.pem";

/// Writes `ca.pem`, and `cert.pem` with `key.pem`. One that is an authority itself is self-signed.
fn issue(sandbox: &Sandbox, certificate: &CertificateParams) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(rcgen::DnType::CommonName, "test authority");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let signed = if certificate.is_ca == IsCa::NoCa {
        certificate.signed_by(&key, &authority)
    } else {
        certificate.self_signed(&key)
    };
    sandbox.write("ca.pem", authority.pem());
    sandbox.write("cert.pem", signed.unwrap().pem());
    sandbox.write("key.pem", key.serialize_pem());
}

fn run(sandbox: &Sandbox, arguments: &str, existing: &str) -> Finished {
    let mut servers = Servers::new(sandbox);
    let secure = servers.port();
    servers.start_redis(&format!("--tls-port {secure} {SERVER} {arguments}"));
    write_workload(sandbox, "kind = 'redis'", &[secure], &format!("tls = true\n{existing}"));
    sandbox.disorder(&[
        "run",
        "w.toml",
        "--set=load.duration=200ms",
        "--set=load.timeout=20s",
        "--set=load.clients=2",
    ])
}

#[test]
fn a_self_signed_certificate_is_trusted_as_itself_while_it_is_valid_and_names_no_other_host() {
    let sandbox = Sandbox::new();
    let attempt = |names: &[&str], last_year, ca_file: &str| {
        let mut certificate =
            CertificateParams::new(Vec::from_iter(names.iter().map(|&name| name.to_owned()))).unwrap();
        (certificate.is_ca, certificate.not_after) =
            (IsCa::Ca(BasicConstraints::Unconstrained), date_time_ymd(last_year, 1, 1));
        issue(&sandbox, &certificate);
        run(&sandbox, "--tls-auth-clients no", &format!("ca_file = '{ca_file}'"))
    };
    attempt(&[], 4000, "cert.pem").exits(0);
    attempt(&["127.0.0.1"], 4000, "cert.pem").exits(0);
    attempt(&[], 4000, "ca.pem").exits(2).complains("put the server's own certificate into `ca_file`");
    attempt(&[], 2020, "cert.pem").exits(2).complains("a certificate that has expired");
    attempt(&["db.example"], 4000, "cert.pem").exits(2).complains("a certificate that is for another name");
}

#[test]
fn a_certificate_of_version_1_serves_a_client_and_a_server_that_is_trusted_as_itself() {
    let sandbox = Sandbox::new();
    for name in ["ca.pem", "cert.pem", "key.pem"] {
        std::fs::copy(
            format!("{}/tests/data/x509-version-1/{name}", env!("CARGO_MANIFEST_DIR")),
            sandbox.path(name),
        )
        .unwrap();
    }
    let trusting =
        |ca_file: &str| format!("ca_file = '{ca_file}'\ncert_file = 'cert.pem'\nkey_file = 'key.pem'");
    run(&sandbox, "", &trusting("ca.pem")).exits(2).complains("X.509 version 1").complains("subjectAltName");
    run(&sandbox, "", &trusting("cert.pem")).exits(0);
}

#[test]
fn a_cluster_may_have_a_certificate_for_its_name_alone() {
    let sandbox = Sandbox::new();
    issue(&sandbox, &CertificateParams::new(["localhost".to_owned()]).unwrap());
    let mut servers = Servers::new(&sandbox);
    let secure = servers.port();
    let tls = format!("--tls-port {secure} --tls-cluster yes --tls-auth-clients no {SERVER}");
    let (plain, _) = servers.start_cluster_node(&format!("{tls} --cluster-announce-ip 127.0.0.1"));
    let cli = |command: &str| output_of(&sandbox, &format!("redis-cli -p {plain} cluster {command}"));
    cli("addslotsrange 0 16383");
    wait_until("the Cluster is up", || cli("info").contains("cluster_state:ok"));

    let settings = ["store.existing.ca_file=ca.pem", "load.duration=300ms", "load.timeout=20s"];
    sandbox.run(&format!("rediss://localhost:{secure}"), "named", &settings).exits(0);
    sandbox
        .run(&format!("rediss://127.0.0.1:{secure}"), "unnamed", &settings)
        .exits(2)
        .complains("for another name");
}
