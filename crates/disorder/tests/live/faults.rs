//! Each kind of fault, seen by its effect on plain Redis replicas.

use serde_json::Value;

use super::{assert_no_alarm, before_first_heal, diagnosis, nodes_serving, number, roles};
use crate::support::{Sandbox, shipped};

const SECOND: u64 = 1_000_000_000;

/// Four seconds of reads from any node, with no standing delay.
fn under(faults: &str, more: &[&str]) -> (Value, Vec<Value>) {
    let (sandbox, faults) = (Sandbox::new(), format!("faults=[{faults}]"));
    let settings =
        [&["load.duration=4s", "load.rate=500", "load.keys=2", "network.delay=0s", &faults], more].concat();
    (sandbox.score(&shipped("redis-replica-reads"), "out", &settings), sandbox.events("out"))
}

fn errors(summary: &Value) -> String {
    summary["errors"].to_string()
}

#[test]
fn a_cut_off_replica_scores_far_above_a_lagging_one() {
    let sandbox = Sandbox::new();
    let lagging = sandbox.score(&shipped("redis-replica-reads"), "lagging", &[]);
    let cut = sandbox.score(&shipped("redis-replica-partition"), "cut", &[]);
    assert!(number(&cut["i"]["lower"]) > 3 * number(&lagging["i"]["upper"]), "{} {}", cut["i"], lagging["i"]);
    let window = &cut["faults"][0];
    assert!(
        number(&window["staleness_ns"]) > 3 * SECOND && window["availability"].as_f64().unwrap() < 1.0,
        "{window}"
    );
    assert_eq!(diagnosis(&lagging), ("replica_lag", vec!["n2", "n3"]));
    assert_eq!(diagnosis(&cut), ("cut_off", vec![window["nodes"][0].as_str().unwrap()]));
    assert!(window["aftermath"]["recovery_ns"].is_u64(), "{window}");
    assert!(sandbox.read("cut/report.html").contains(r#"href="logs/n3.log""#));
    assert_eq!([&cut["lost_writes"], &cut["diverged_keys"]], [0, 0]);
}

#[test]
fn a_one_way_cut_stops_replication_in_its_direction_only() {
    let lag = |direction| {
        let fault =
            format!("{{kind='partition', target='n2', direction='{direction}', at='500ms', for='3s'}}");
        number(&under(&fault, &[]).0["delta_ns"])
    };
    assert!(lag("inbound") > 2 * SECOND);
    assert!(lag("outbound") < 2 * SECOND);
}

#[test]
fn clients_keep_to_their_side_of_a_bridge() {
    let (summary, events) =
        under("{kind='partition', target='bridge', at='500ms', for='3s'}", &["load.timeout=30s"]);
    let words = summary["faults"][0]["description"].as_str().unwrap().replace(',', "");
    let ["cut", left, "from", right, "with", middle, ..] = words.split(' ').collect::<Vec<_>>()[..] else {
        panic!("{words}")
    };
    // The second half, by when the cut is surely in force.
    let window = before_first_heal(&events, 3);
    let reached_from = |home: &str| {
        let beside = |event: &&Value| format!("n{}", number(&event["process"]) % 3 + 1) == home;
        nodes_serving(window[window.len() / 2..].iter().filter(beside), "read")
    };
    assert_eq!(reached_from(left), [left, middle].into());
    assert_eq!(reached_from(right), [middle, right].into());
    assert_eq!(reached_from(middle).len(), 3);
}

#[test]
fn a_delay_with_jitter_makes_reads_stale() {
    let (summary, _) =
        under("{kind='delay', target='n3', delay='800ms', jitter='100ms', at='500ms', for='3s'}", &[]);
    assert!((SECOND * 6 / 10..2 * SECOND).contains(&number(&summary["delta_ns"])), "{}", summary["delta_ns"]);
}

#[test]
fn pauses_that_outlast_the_timeout_raise_no_alarm() {
    for seed in ["seed=1", "seed=2", "seed=3"] {
        let summary = Sandbox::new().score(&shipped("redis-primary-pauses"), "out", &[seed]);
        assert_no_alarm(&summary);
        assert!(number(&summary["outcomes"]["info"]) > 0, "nothing timed out");
    }
}

#[test]
fn a_primary_that_restarts_loses_writes_only_if_wiped() {
    let settings = ["store.read_from=primary"];
    let (kept, _) = under("{kind='kill', target='primary', at='2s', for='500ms'}", &settings);
    assert_no_alarm(&kept);
    assert!(errors(&kept).contains("cannot connect"));
    let mut career = roles(&kept, "n1");
    career.retain(|&role| role != "silent");
    career.dedup();
    assert_eq!(career, ["primary", "down", "primary"]);
    let availability = |node: usize| kept["nodes"][node]["availability"].as_f64();
    assert!(availability(0) < Some(1.0) && availability(1).is_none(), "{}", kept["nodes"]);
    let (wiped, _) = under("{kind='kill', target='leader', wipe=true, at='2s', for='500ms'}", &settings);
    assert!(number(&wiped["lost_writes"]) > 50);
    assert_eq!(diagnosis(&wiped), ("empty_restart", vec!["n1"]));
}

#[test]
fn healing_one_of_two_overlapping_faults_leaves_the_other() {
    let faults = "{kind='kill', target='n3', at='500ms', for='500ms'}, {kind='pause', target='n3', at='200ms', for='3s'}";
    let (summary, events) = under(faults, &["load.timeout=200ms"]);
    let heals: Vec<usize> = (0..events.len()).filter(|index| events[*index]["f"] == "stop").collect();
    // Skips what the node may have answered between its restart and the renewed pause.
    let still_paused = &events[heals[0].midpoint(heals[1])..heals[1]];
    let sent_before_the_end = &still_paused[..still_paused.len() / 2];
    assert_eq!(nodes_serving(sent_before_the_end, "read"), ["n1", "n2"].into());
    assert_eq!(nodes_serving(&events, "final_read").len(), 3);
    assert_eq!(summary["diverged_keys"], 0);
}

#[test]
fn settings_reach_the_servers_and_a_refused_write_is_a_failure() {
    let fault = "{kind='kill', target=['n2', 'n3'], at='500ms', for='1s'}";
    let (summary, events) =
        under(fault, &["store.read_from=primary", "store.settings.min-replicas-to-write=1"]);
    assert_no_alarm(&summary);
    let refused: Vec<_> = events.iter().filter(|event| event["error"] == "NOREPLICAS").collect();
    assert!(!refused.is_empty() && refused.iter().all(|event| event["type"] == "fail"));
}

#[test]
fn a_wait_that_falls_short_is_unknown_and_the_outage_shows_in_availability() {
    let fault = "{kind='partition', target='n1', at='500ms', for='3s'}";
    let (summary, events) = under(fault, &["store.read_from=primary", "store.wait=1", "load.timeout=500ms"]);
    assert_no_alarm(&summary);
    let short: Vec<_> =
        events.iter().filter(|event| event["error"] == "WAIT reached 0 of 1 replicas").collect();
    assert!(!short.is_empty() && short.iter().all(|event| event["type"] == "info"));
    assert!(errors(&summary).contains("not sent"));
    assert!(summary["faults"][0]["availability"].as_f64().unwrap() < 0.2);
}

#[test]
fn a_dead_primary_can_be_failed_over_and_rejoins_as_a_replica() {
    let faults = "{kind='kill', target='n1', at='500ms', for='2500ms'}, {kind='failover', at='1s'}";
    let (summary, events) = under(faults, &["store.read_from=primary"]);
    assert_eq!(nodes_serving(&events, "write").len(), 2);
    assert_eq!([&summary["diverged_keys"], &summary["unchecked_keys"]], [0, 0]);
    assert!(!summary["warnings"].to_string().contains("settled"), "{}", summary["warnings"]);
}

#[test]
fn a_repeat_that_never_gets_its_turn_fails_the_run() {
    let slow = "faults=[{kind='command', start=['sleep', '3'], heal=['true'], for='100ms', every='200ms'}]";
    let run = Sandbox::new().run(&shipped("redis-primary"), "out", &["load.duration=2s", slow]);
    run.exits(2).complains("the load ended before the command fault due at 200");
}
