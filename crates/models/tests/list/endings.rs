//! What the final reads show.

use disorder_analysis::Verdict;
use disorder_analysis::measures::LOST_WRITES;
use serde_json::json;

use super::{Script, concurrent, kinds, levels, steps};

fn appended() -> Script {
    concurrent("x+1 y+2 | x=1").at("x+3 y+4 y+5", [200, 201])
}

#[test]
fn an_acknowledged_append_that_no_node_has_is_lost() {
    let summary = appended().holds("n1", "x=1 y=2").holds("n2", "x=1 y=2").against(&LOST_WRITES);
    assert_eq!(
        (summary.lost_writes, summary.diverged_keys, summary.verdict),
        (Some(3), Some(0), Verdict::Fail)
    );
    assert_eq!((levels(&summary), summary.i.unwrap().lower), ([true, true, true, false], 1));
    assert_eq!(summary.nodes[0].lost_writes, Some(3));
    assert!(summary.example.unwrap().description.starts_with("No final read of y has 5, which T1 appended"));
}

#[test]
fn one_that_some_node_has_makes_the_key_diverge() {
    let summary = appended().holds("n1", "x=1,3 y=2,4,5").holds("n2", "x=1,3 y=2").against(&LOST_WRITES);
    assert_eq!(
        (summary.lost_writes, summary.diverged_keys, summary.verdict),
        (Some(0), Some(1), Verdict::Pass)
    );
    assert_eq!(summary.keys[0].diverged[1].value.to_string(), "read y [2], …");
}

#[test]
fn what_no_final_read_could_show_meets_no_limit() {
    let silent =
        appended().holds("n1", "x=1 y=2").add("final_read", steps("x= y="), "fail", [900, 901], "n2");
    let summary = silent.against(&LOST_WRITES);
    assert_eq!(
        (summary.lost_writes, summary.possibly_lost_writes, summary.verdict),
        (Some(0), Some(3), Verdict::Undecided)
    );
    let summary = appended().holds("n1", "x=1,3").against(&LOST_WRITES);
    assert!(
        summary.verdict == Verdict::Undecided
            && summary.limits[0].message.contains("no final read covers the last appends to 1 list")
    );
    assert_eq!(appended().against(&LOST_WRITES).verdict, Verdict::Undecided);
}

#[test]
fn a_final_read_shows_the_order_and_can_be_impossible() {
    assert_eq!(kinds(&concurrent("x+1 y+1 | x+2 y+2").holds("n1", "x=1,2 y=2,1").summary()), ["G0"]);
    let summary = concurrent("x+1 | x=1 | x+2").holds("n1", "x=2").summary();
    assert_eq!((kinds(&summary), summary.lost_writes), (vec!["incompatible-order"], Some(1)));
}

#[test]
fn an_append_of_unknown_outcome_may_be_missing_unless_it_was_read() {
    let unknown = || concurrent("x+1 | x=1").ending("x+2", "info");
    assert_eq!(levels(&unknown().holds("n1", "x=1").summary()), [true; 4]);
    let summary = unknown().at("x=1,2", [200, 201]).holds("n1", "x=1").summary();
    assert_eq!((levels(&summary), summary.lost_writes), ([true, true, true, false], Some(0)));
}

#[test]
fn a_final_read_may_name_its_one_list_as_its_key() {
    let mut script = appended();
    for (process, (list, elements)) in [("x", json!([1, 3])), ("y", json!(null))].into_iter().enumerate() {
        for (kind, value, time) in [("invoke", json!(null), 900_000_000), ("ok", elements, 900_000_001)] {
            script.0.push(json!({ "type": kind, "f": "final_read", "process": 90 + process, "key": list, "value": value, "time": time }));
        }
    }
    let summary = script.summary();
    assert_eq!((summary.lost_writes, summary.anomaly_count, summary.keys.len()), (Some(3), 0, 1));
}

#[test]
fn a_final_read_covers_only_what_was_acknowledged_before_it() {
    let early = || {
        concurrent("x+1 | x=1").add("final_read", steps("x=1"), "ok", [150, 151], "n1").at("x+2", [200, 201])
    };
    let summary = early().against(&LOST_WRITES);
    assert_eq!((summary.lost_writes, summary.verdict), (Some(0), Verdict::Undecided));
    let mut nameless = early().holds("n1", "x=1");
    nameless.0.iter_mut().for_each(|event| event["node"] = json!(null));
    assert_eq!(nameless.summary().lost_writes, Some(1));
}

#[test]
fn a_final_read_may_not_show_the_future_half_a_transaction_or_less_than_was_read() {
    let summary = concurrent("x+1 | x=1").holds("n1", "x=1,2").at("x+2", [950, 951]).summary();
    assert!(summary.example.unwrap().description.contains("before T2 had begun to append it"));
    assert_eq!(
        kinds(&concurrent("x= y=").ending("x+1 y+2", "info").holds("n1", "x=1 y=").summary()),
        ["G-single"]
    );
    let summary = Script::default().at("x+1", [0, 950]).at("x=1", [2, 3]).holds("n1", "x=").summary();
    assert_eq!(levels(&summary), [true, true, true, false]);
}
