//! Scores while the load runs, and ending it on them.

use super::number;
use crate::support::{Sandbox, shipped};

#[test]
fn a_broken_limit_ends_the_load_and_the_final_reads_still_follow() {
    let sandbox = Sandbox::new();
    let faults = "--set=faults=[{kind='command', at='0s', start=['true'], heal=['touch', 'healed']}, \
                  {kind='pause', target='n2', at='4m', for='1s'}]";
    let limits = "--set=expect={max_i=0, max_lost_writes=0}";
    let workload = shipped("redis-replica-reads");
    let run = sandbox.disorder(&[
        "run",
        &workload,
        "--out=out",
        "--fail-fast",
        "--set=load.duration=5m",
        faults,
        limits,
    ]);
    run.exits(1).complains("Ending the load early. max_i: i is").says("--fail-fast ended the load early");

    let summary = sandbox.json("out/summary.json");
    assert!(summary["stopped_early"] == true && number(&summary["duration_ns"]) < 240_000_000_000);
    assert!(sandbox.path("healed").exists());
    assert_eq!([&summary["lost_writes"], &summary["unchecked_keys"]], [0, 0]);
    // The rest of the run might have lost some.
    assert_eq!(summary["limits"][1]["status"], "undecided");
}

#[test]
fn a_share_that_may_yet_fall_does_not() {
    let sandbox = Sandbox::new();
    let (workload, limits) = (shipped("redis-replica-reads"), "--set=expect={max_stale_reads=0}");
    let run =
        sandbox.disorder(&["run", &workload, "--out=out", "--fail-fast", "--set=load.duration=3s", limits]);
    run.exits(1).complains("will stop only for an anomaly");
    assert_eq!(sandbox.json("out/summary.json")["duration_ns"], 3_000_000_000u64);
}

#[test]
fn a_run_shows_its_scores_and_saves_them_as_partial() {
    let sandbox = Sandbox::new();
    let faults = "--set=faults=[{kind='delay', target='n2', at='0s', delay='100ms'}]";
    let workload = shipped("redis-replica-reads");
    let arguments =
        ["run", &workload, "--out=out", "--set=load.duration=5m", "--set=expect.max_delta=4m", faults];
    let mut command = sandbox.command(&arguments);
    let mut run = command.stderr(std::fs::File::create(sandbox.path("shown")).unwrap()).spawn().unwrap();
    crate::support::wait_until("there are scores", || {
        sandbox.path("out/report.html").exists()
            && sandbox.read("shown").contains("stale reads; faults: delay traffic")
    });
    run.kill().unwrap();
    run.wait().unwrap();

    assert!(sandbox.read("shown").contains(", Δ = "));
    let summary = sandbox.json("out/summary.json");
    assert!(
        summary["partial"] == true && summary["verdict"] == "undecided" && number(&summary["i"]["lower"]) > 0
    );
    assert!(sandbox.read("out/report.html").contains("Partial: the run was still going"));
    // What a killed run leaves is no result to compare, and its page is made from all that it recorded.
    sandbox.disorder(&["compare", "out"]).says("the run did not finish");
    sandbox.disorder(&["check", "out", "--max-i=100000"]).exits(3).says("the run did not finish");
    sandbox.disorder(&["report", "out"]).exits(0);
    assert!(sandbox.read("out/report.html").contains("The run did not finish"));
}
