//! What is left when a run is interrupted or killed, and what `disorder clean` takes.

use nix::sys::signal::Signal;

use super::engine::{Background, Engine, Finally, docker, wait_long};
use crate::support::{Sandbox, shipped};

#[test]
fn ctrl_c_while_a_ring_starts_leaves_nothing() {
    let Some(engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    // First in the midst of creating things, then with the nodes running.
    for (out, sign) in [("early", "-network"), ("late", "-n3")] {
        let run = Background::start(&sandbox, &shipped("cassandra-one"), out, &[]);
        wait_long("the ring is starting", || engine.created().iter().any(|name| name.ends_with(sign)));
        run.end(Signal::SIGINT).exits(2);
        assert!(engine.created().is_empty());
    }
}

#[test]
fn a_killed_run_takes_its_nodes_along_and_clean_removes_only_its_remains() {
    let Some(engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let start = |out: &str| {
        let settings = ["load.duration=10m", "load.rate=50", "faults=[{kind='pause', target='n3'}]"];
        let run = Background::start(&sandbox, &shipped("redis-containers"), out, &settings);
        // By then the pause holds.
        wait_long("a client has timed out", || {
            sandbox.read(&format!("{out}/history.jsonl")).contains("timeout")
        });
        run
    };
    let live = start("live");
    let of_the_live = engine.created();

    // Named like ours, but without the label.
    let stranger = format!("disorder-{}-network", std::process::id());
    docker(&format!("network create {stranger}"));
    let _remove_stranger = Finally(sandbox.program("docker", &["network", "rm", &stranger]));

    let doomed = start("doomed");
    let of_the_doomed = &engine.created() - &of_the_live;
    doomed.end(Signal::SIGKILL);
    wait_long("no container of the killed run is running, and its lease is gone", || {
        let remains = &engine.created() - &of_the_live;
        !docker("ps --format {{.Names}}").lines().any(|name| of_the_doomed.contains(name))
            && !remains.iter().any(|name| name.ends_with("-lease"))
    });
    assert_ne!(engine.created(), of_the_live, "stopped containers and a network remain");

    sandbox
        .disorder(&["clean"])
        .exits(0)
        .prints("Removed container")
        .prints("Removed volume")
        .prints("Removed network")
        .prints("still going");
    assert_eq!(engine.created(), of_the_live);
    docker(&format!("network inspect {stranger}"));

    live.end(Signal::SIGINT);
    let summary = sandbox.json("live/summary.json");
    assert!(summary["interrupted"] == true && summary["error"].is_null(), "{summary}");
}
