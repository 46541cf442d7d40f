//! What `disorder init --starter` writes.

use std::os::unix::fs::PermissionsExt;

use super::{assert_linearizable, number, private_sandbox};
use crate::support::{Finished, Sandbox};

const WORKLOAD: &str = "starter/workload.toml";

fn starter() -> Option<Sandbox> {
    let sandbox = private_sandbox("")?;
    sandbox.disorder(&["init", "--starter"]).exits(0).prints("Wrote 3 files").prints(WORKLOAD);
    Some(sandbox)
}

#[test]
fn it_runs_as_it_is_and_shows_stale_reads_in_its_partition() {
    let Some(sandbox) = starter() else { return };
    let summary = sandbox.score(WORKLOAD, "out", &[]);
    assert!(number(&summary["i"]["lower"]) > 0 && number(&summary["delta_ns"]) > 500_000_000, "{summary}");
}

#[test]
fn with_reads_through_the_leader_it_is_clean_under_every_fault() {
    let Some(sandbox) = starter() else { return };
    let faults = "faults=[{kind='partition', target='follower', at='500ms', for='1s'}, {kind='kill', target='n1', at='2s', for='300ms'}, \
                  {kind='pause', target='n1', at='4s', for='1200ms'}, {kind='loss', loss='20%', target='n1', at='5s'}]";
    let settings = ["store.env.READS=leader", "load.cas=0.2", "load.deletes=0.05", faults, "expect.max_i=0"];
    assert_linearizable(&sandbox.score(WORKLOAD, "out", &settings));
    let events = sandbox.events("out");
    let compared: Vec<_> = events.iter().filter(|event| event["f"] == "cas").collect();
    assert!(compared.iter().any(|event| event["type"] == "ok"));
    assert!(compared.iter().any(|event| event["error"] == "found another value"));
}

#[test]
fn a_campaign_compares_its_two_ways_to_read() {
    let Some(sandbox) = starter() else { return };
    sandbox.write(
        "campaign.toml",
        "workloads = ['starter/workload.toml']\ntrials = 1\n[matrix.reads]\nlocal = {}\nleader = { store.env.READS = 'leader', expect.max_i = 0 }",
    );
    let short = ["--set=load.duration=2s", "--set=faults.0.at=500ms", "--set=faults.0.for=500ms"];
    let campaign = sandbox.disorder(&[&["campaign", "campaign.toml", "--out", "out"], &short[..]].concat());
    campaign.exits(0).prints("local").prints("leader");
}

#[test]
fn a_node_that_never_serves_its_clients_again_has_not_recovered() {
    for (answer, symptom) in
        [("['refused', 'wedged']", "wedged"), ("['ok', 987654321]", "which nobody wrote")]
    {
        let Some(sandbox) = starter() else { return };
        let restarted = "RESTARTED = os.path.exists('started')\nopen('started', 'w').close()\nlock = ";
        let bug = format!(
            "if RESTARTED and request[0] == 'read':\n                answer = {answer}\n            elif NAME == LEADER or"
        );
        let store = sandbox
            .read("starter/store.py")
            .replace("lock = ", restarted)
            .replace("if NAME == LEADER or", &bug);
        sandbox.write("starter/store.py", store);
        let settings =
            ["faults=[{kind='kill', target='n3', at='700ms'}]", "load.duration=1s", "load.settle=5s"];
        sandbox.run(WORKLOAD, "out", &settings).exits(1);
        let reason = sandbox.json("out/summary.json")["breakdown_reason"].to_string();
        assert!(reason.contains("succeeds beside n3") && reason.contains(symptom), "{reason}");
    }
}

#[test]
fn no_result_holds_a_value_of_its_environment_and_yet_a_run_can_be_repeated() {
    let Some(sandbox) = starter() else { return };
    let check =
        "\nassert os.environ['PASSWORD'][0] == 'h', 'bad password ' + os.environ['PASSWORD']\nlock = ";
    sandbox.write("starter/store.py", sandbox.read("starter/store.py").replace("\nlock = ", check));
    let campaign = |out: &str, password: &str, more: &[&str]| {
        let set =
            format!("set = {{ store.env.PASSWORD = '{password}', faults = [], load.duration = '300ms' }}");
        sandbox.write("c.toml", format!("workloads = ['{WORKLOAD}']\ntrials = 1\n{set}"));
        sandbox.disorder(&[&["campaign", "c.toml", "--out", out], more].concat())
    };
    campaign("out/first", "hunter2", &[]).exits(0);
    sandbox.disorder(&["promote", "out/first", "out/baseline"]).exits(0);
    campaign("out/second", "hunter2b", &["--baseline=out/baseline"]).says("store.env.PASSWORD: [hidden ");
    campaign("out/wrong", "mistyped-hunter2", &[]).exits(2).says("bad password [secret]");
    campaign("out/first", "hunter2b", &[]).exits(2).complains("has changed");

    // A node's log is the server's own.
    let search = sandbox.program("grep", &["-rl", "--exclude-dir=logs", "hunter2", "out"]).output().unwrap();
    let holders = String::from_utf8(search.stdout).unwrap();
    let is_private = |file| sandbox.path(file).metadata().unwrap().permissions().mode() & 0o077 == 0;
    assert!(
        holders.lines().all(|file| file.ends_with("/.disorder-env.toml") && is_private(file)),
        "{holders}"
    );

    let stored = "out/first/runs/starter/1/workload.toml";
    sandbox.run(stored, "again", &[]).exits(0);
    sandbox.write("shared.toml", sandbox.read(stored));
    sandbox.run("shared.toml", "elsewhere", &[]).exits(2).complains("set the environment variable");
    let mut command = sandbox.command(&["run", "shared.toml"]);
    Finished::from(command.env("PASSWORD", "another").env("READS", "local").output().unwrap())
        .exits(2)
        .complains("PASSWORD");
    assert!(command.env("PASSWORD", "hunter2").output().unwrap().status.success());
}
