//! An existing Cassandra that wants a password and speaks TLS.

use serde_json::json;

use super::cql::cql;
use super::engine::{Engine, Finally, docker, image, wait_long};
use crate::support::{Finished, Sandbox};

const PASSWORD: &str = "correct-horse-battery";

/// Starts one node whose certificate, `cert.pem`, names `localhost` and no address, on the network of the
/// same name. Returns its port.
fn start_node(sandbox: &Sandbox, name: &str) -> (Finally, String) {
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    sandbox.write("cert.pem", identity.cert.pem());
    // Optional, so that the test itself can do without.
    let encryption = json!({ "enabled": true, "optional": true, "ssl_context_factory": {
        "class_name": "org.apache.cassandra.security.PEMBasedSslContextFactory",
        "parameters": { "private_key": identity.signing_key.serialize_pem() + &identity.cert.pem() },
    }});
    let removal = Finally(sandbox.program("docker", &["rm", "--force", "--volumes", name]));
    let mut run = sandbox.program("docker", &["run", "--detach", "--name", name, "--network", name]);
    run.args(["--publish=127.0.0.1::9042", "--env=MAX_HEAP_SIZE=512M", "--env=HEAP_NEWSIZE=128M"]);
    run.arg(
        "--env=JVM_EXTRA_OPTS=-Dcassandra.skip_wait_for_gossip_to_settle=0 -Dcassandra.superuser_setup_delay_ms=0 \
         -XX:TieredStopAtLevel=1",
    );
    run.arg(format!(
        "--env=YAML=authenticator: PasswordAuthenticator\nclient_encryption_options: {encryption}"
    ));
    run.args([&image("DISORDER_CASSANDRA_IMAGE", "cassandra:5.0"), "sh", "-c"]);
    run.arg(r#"printf '\n%s\n' "$YAML" >>/etc/cassandra/cassandra.yaml && exec docker-entrypoint.sh cassandra -f"#);
    Finished::from(run.output().unwrap()).exits(0);

    let endpoint = docker(&format!("port {name} 9042"));
    let create_role =
        format!("CREATE ROLE IF NOT EXISTS tester WITH LOGIN = true AND PASSWORD = '{PASSWORD}'");
    wait_long("the superuser can log in", || {
        let log = || Finished::from(sandbox.program("docker", &["logs", name]).output().unwrap()).stdout;
        assert_eq!(docker(&format!("inspect --format {{{{.State.Running}}}} {name}")), "true", "{}", log());
        log().contains("Created default superuser") && cql(&endpoint, &create_role).is_ok()
    });
    (removal, endpoint.replace("127.0.0.1:", ""))
}

#[test]
fn a_run_logs_in_over_tls_checks_the_certificate_and_keeps_the_password_secret() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let network = format!("disorder-test-secured-{}", std::process::id());
    docker(&format!("network create {network}"));
    let _remove_network = Finally(sandbox.program("docker", &["network", "rm", &network]));
    let (_remove_node, port) = start_node(&sandbox, &network);
    let stranger = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    sandbox.write("stranger.pem", stranger.cert.pem());

    let run = |out: &str, host: &str, ca_file: &str, password: &str| -> Finished {
        let workload = format!(
            "name = 'secured'\n\
             load = {{ duration = '2s', clients = 4, rate = 100 }}\n\
             [store]\nkind = 'cassandra'\n\
             [store.existing]\nendpoints = ['{host}:{port}']\n\
             user = 'tester'\npassword_env = 'PASSWORD'\ntls = true\nca_file = '{ca_file}'"
        );
        sandbox.write("secured.toml", workload);
        let mut command = sandbox.command(&["run", "secured.toml", "--out", out]);
        command.env("PASSWORD", password).env("DISORDER_LOG", "debug").output().unwrap().into()
    };
    run("a", "localhost", "cert.pem", "wrong").exits(2).complains("password are incorrect");
    run("b", "localhost", "stranger.pem", PASSWORD)
        .exits(2)
        .complains("not from an authority that is trusted here");
    run("c", "127.0.0.1", "cert.pem", PASSWORD).exits(2).complains("is for another name");

    let finished = run("run", "localhost", "cert.pem", PASSWORD).exits(0);
    assert_eq!(sandbox.json("run/summary.json")["linearizable"], true);
    let files = ["history.jsonl", "summary.json", "workload.toml", "report.html"];
    let texts = files.map(|file| sandbox.read(&format!("run/{file}")));
    assert!(texts.iter().chain([&finished.stdout, &finished.stderr]).all(|text| !text.contains(PASSWORD)));
}
