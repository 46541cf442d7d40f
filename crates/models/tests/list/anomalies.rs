//! Each kind of anomaly, beside its nearest neighbour that has none.

use disorder_analysis::Verdict;
use disorder_models::list::{SERIALIZABLE, SNAPSHOT_ISOLATION, STRICT_SERIALIZABLE};

use super::{Script, concurrent, kinds, levels};

#[test]
fn each_kind_breaks_its_levels_and_says_why() {
    for (kind, levels_kept, broken, sound, sentence) in [
        ("unwritten_value", 0, "x+1 | x=1,9", "x+1 | x=1", "T1 read x with 9, which nobody appended"),
        (
            "G1b",
            0,
            "x+1 x+2 | x=1",
            "x+1 x+2 | x=1,2",
            "T2 read x up to 1, without what T1 appended to it next",
        ),
        ("duplicate-elements", 0, "x+1 | x=1,1", "x+1 | x=1", "T2 read x with 1 twice"),
        (
            "incompatible-order",
            0,
            "x+1 | x+2 | x=1,2 | x=2",
            "x+1 | x+2 | x=1,2 | x=1",
            "number 1 of x is 2 for T2 and 1 for T1",
        ),
        (
            "incompatible-order",
            0,
            "x+1 x+2 | x=2",
            "x+1 x+2 | x=",
            "T2 read x with 2, and without what T1 appended before",
        ),
        ("internal", 0, "x+1 x=", "x+1 x=1", "T1 read x without 1, which it had itself appended"),
        ("internal", 0, "x=1 x+1", "x= x+1", "T1 read x with its own 1 out of place"),
        (
            "G0",
            0,
            "x+1 y+1 | x+2 y+2 | x=1,2 y=2,1",
            "x+1 y+1 | x+2 y+2 | x=1,2 y=1,2",
            "T2 appended 2 to y before T1 appended 1: the read at line 3 has them in that order",
        ),
        ("G1c", 0, "x+1 y=2 | y+2 x=1", "x+1 y= | y+2 x=1", "T2 read x with 1, which T1 appended"),
        ("G-single", 1, "x+5 y+6 | x= y=6", "x+5 y+6 | x=5 y=6", "T2 read x without 5, which T1 appended"),
        (
            "G-single",
            1,
            "x= x+1 y=3 | x+2 y+3",
            "x= x+1 y= | x+2 y+3",
            "T1 read x without 2, which T2 appended",
        ),
        (
            "G-nonadjacent",
            1,
            "x+1 | y+2 | x=1 y= | x= y=2",
            "x+1 | y+2 | x=1 y= | x=1 y=2",
            "T4 read x without 1, which T1 appended",
        ),
        ("G2-item", 2, "x= y+1 | y= x+2", "x= y+1 | y=1 x+2", "T1 read x without 2, which T2 appended"),
    ] {
        let summary = concurrent(broken).summary();
        assert_eq!(kinds(&summary), [kind], "{broken}");
        assert_eq!(levels(&summary), [0, 1, 2, 3].map(|level| level < levels_kept), "{broken}");
        assert_eq!(
            summary.verdict,
            if levels_kept == 0 { Verdict::Fail } else { Verdict::Measured },
            "{broken}"
        );
        assert_eq!((summary.i, summary.linearizable), (None, Some(false)));
        let example = &summary.anomaly_examples[kind];
        let sentences =
            example.edges.iter().fold(example.description.clone(), |all, edge| all + &edge.description);
        assert!(
            sentences.contains(sentence) && summary.example.as_ref() == Some(example),
            "{broken}: {sentences}"
        );

        let summary = concurrent(sound).summary();
        assert_eq!((levels(&summary), kinds(&summary)), ([true; 4], vec![]), "{sound}");
    }
}

#[test]
fn an_append_may_be_read_unless_its_transaction_failed() {
    let after = |outcome| Script::default().ending("x+1 y+2", outcome);
    let summary = after("fail").ending("x=1", "ok").summary();
    assert_eq!(
        summary.example.unwrap().description,
        "G1a: T2 read x with 1, though T1, which appended it, failed."
    );
    assert_eq!(levels(&after("fail").at("x+1", [200, 201]).at("x=1", [202, 203]).summary()), [true; 4]);
    assert_eq!(levels(&after("info").at("x= y=", [200, 201]).summary()), [true; 4]);
    // One of its appends was read, so it has committed the other too.
    assert_eq!(kinds(&after("info").ending("x=1 y=", "ok").summary()), ["G-single"]);
}

#[test]
fn a_lost_update_shows_whether_or_not_its_appends_were_read() {
    let unread = concurrent("x= x+1 | x= x+2");
    assert_eq!(kinds(&unread.summary()), ["G2-item", "lost-update"]);
    assert_eq!(levels(&unread.summary()), [true, false, false, false]);
    assert_eq!(kinds(&unread.ending("x=2,1", "ok").summary()), ["G-single", "lost-update"]);
}

#[test]
fn appends_that_nobody_read_must_still_have_some_order() {
    let skew = "x= y+1 z+3 | y= x+2";
    assert_eq!(concurrent(skew).against(&SNAPSHOT_ISOLATION).verdict, Verdict::Pass);
    let summary = concurrent(&format!("{skew} z+4")).against(&SNAPSHOT_ISOLATION);
    assert_eq!((summary.verdict, kinds(&summary)), (Verdict::Fail, vec!["G-SI", "G2-item"]));
    assert!(summary.example.unwrap().description.contains("appended to z. No read shows who was first"));
}

#[test]
fn the_example_is_a_shortest_cycle_and_all_transactions_on_cycles_count() {
    let summary = concurrent("a= b+1 | b= c+1 | c= d+1 e= | d= a+1 e+1 | f+1 | g= h+1 | h= g+1").summary();
    assert_eq!(
        (summary.anomaly_kinds["G2-item"], summary.figures.get("transactions_on_cycles")),
        (2, Some(6))
    );
    let summary = concurrent("a= b+1 | b= c+1 | c= d+1 e= | d= a+1 e+1").summary();
    assert_eq!(summary.example.unwrap().edges.len(), 2);
}

#[test]
fn a_stale_read_is_serializable_and_has_an_i() {
    let script =
        Script::default().at("x+1", [0, 1]).at("x+2", [2, 3]).at("y+3", [4, 5]).at("x= y=", [21, 22]);
    let summary = script.against(&SERIALIZABLE);
    assert_eq!(
        (summary.verdict, summary.i.unwrap().exact(), summary.gamma_ns),
        (Verdict::Pass, Some(3), Some(20_000_000))
    );
    assert_eq!((summary.stale_reads, kinds(&summary)), (Some(1), vec![]));
    let sentences = Vec::from_iter(summary.example.unwrap().edges.into_iter().map(|edge| edge.description));
    assert_eq!(
        sentences,
        ["T2 read x without 1, which T1 appended.", "T1 had finished 20 ms before T2 began."]
    );
    assert_eq!(script.against(&STRICT_SERIALIZABLE).verdict, Verdict::Fail);
}

#[test]
fn real_time_can_be_broken_by_a_chain_of_which_no_link_breaks_it() {
    let summary = Script::default().at("x+1", [0, 1]).at("x= y+2", [0, 30]).at("y=", [10, 11]).summary();
    assert_eq!((summary.i.unwrap().exact(), summary.stale_reads), (Some(1), Some(0)));
    assert_eq!(
        Vec::from_iter(summary.example.unwrap().edges.iter().map(|edge| &*edge.kind)),
        ["rw", "rw", "realtime"]
    );
}

#[test]
fn transactions_that_all_append_can_meet_a_level() {
    assert_eq!(concurrent("x= x+1 | x=1 x+2").against(&STRICT_SERIALIZABLE).verdict, Verdict::Pass);
    assert_eq!(concurrent("x+1 | x+2").against(&SERIALIZABLE).verdict, Verdict::Undecided);
}
