//! Runs in containers that cannot start.

use super::engine::{Engine, image};
use crate::support::{Finished, Sandbox, shipped};

#[test]
fn without_docker_a_run_says_what_to_do_and_clean_still_works() {
    let sandbox = Sandbox::new();
    let without_docker = |arguments: &[&str]| -> Finished {
        sandbox.command(arguments).env("PATH", sandbox.path("tmp")).output().unwrap().into()
    };
    without_docker(&["run", &shipped("cassandra-one")])
        .exits(2)
        .complains("no `docker` command")
        .complains("scripts/with-docker");
    without_docker(&["clean"]).exits(0).prints("Did not look for containers");
}

#[test]
fn an_engine_that_is_not_running_is_named_as_the_cause() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let socket = format!("unix://{}", sandbox.path("absent.sock").display());
    let mut run = sandbox.command(&["run", &shipped("redis-containers")]);
    Finished::from(run.env("DOCKER_HOST", socket).env_remove("DOCKER_CONTEXT").output().unwrap())
        .exits(2)
        .complains("no container engine answers")
        .complains("absent.sock");
}

#[test]
fn an_image_that_cannot_be_had_is_named() {
    let Some(_engine) = Engine::take() else { return };
    // Not a valid name, so no registry is asked.
    let run = Sandbox::new().run(&shipped("redis-containers"), "run", &["store.image=no/Such/Image"]);
    run.exits(2).complains("cannot pull the image no/Such/Image");
}

#[test]
fn a_node_that_will_not_start_shows_its_log() {
    let Some(_engine) = Engine::take() else { return };
    let run = Sandbox::new().run(
        &shipped("cassandra-one"),
        "run",
        &["store.nodes=1", "store.replication_factor=1", "faults=[]", "store.settings.no_such_setting=1"],
    );
    run.exits(2).complains("n1 ended unexpectedly").complains("no_such_setting");
}

#[test]
fn a_delay_is_refused_before_any_node_starts_unless_the_kernel_has_netem() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let run = sandbox.run(
        &shipped("redis-replica-reads"),
        "run",
        &["store.runs_on=containers", "load.duration=2s"],
    );

    let sidecar = image("DISORDER_SIDECAR_IMAGE", "disorder-sidecar:1");
    let probe = ["run", "--rm", "--network=none", "--cap-add=NET_ADMIN", &sidecar, "sh", "-c"];
    let probe = sandbox.program("docker", &probe).arg("tc qdisc add dev lo root netem").output().unwrap();
    if probe.status.success() {
        run.exits(0);
        assert!(sandbox.json("run/summary.json")["delta_ns"].as_u64() > Some(10_000_000));
    } else {
        run.exits(2).complains("lacks netem");
        assert!(!sandbox.path("run/logs/n1.log").exists() && !sandbox.path("run/history.jsonl").exists());
    }
}
