//! What `disorder init --starter` writes.

use crate::support::Sandbox;
use crate::{assert_linearizable, number, private_sandbox};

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
