//! What a watch is owed, and what is said when it gets something else.

use disorder_analysis::{Verdict, measures::I};
use disorder_models::watch::EVENT_LAG;
use serde_json::{Value, json};

use super::{WATCH, Watches};
use crate::events::{Events, MS, example, kinds, words};

/// A watch from revision 2, and then the writes 1 to 6, of which the last is acknowledged at 61.
fn six_writes() -> Events {
    (1..=6).fold(Events::default().watch(2, [0, 1]), |events, revision| {
        events.put(revision, [revision as u64 * 10, revision as u64 * 10 + 1])
    })
}

#[test]
fn the_answer_is_in_the_watchers_terms() {
    let summary = six_writes().poll("poll", &[2, 2, 6], [62, 241]).summary(WATCH);
    assert_eq!(
        words(&summary),
        "a watcher missed 3 events and got 1 twice; events arrived up to 220 ms late"
    );
    assert_eq!((summary.verdict, summary.anomaly_count), (Verdict::Fail, 4));
    assert_eq!(
        example(&summary),
        "Process 0 never got revision 3 (x = 3) and 2 more events, though its watch went on past that."
    );
    assert_eq!(Vec::from_iter(summary.anomaly_examples.keys()), ["event_missed", "event_repeated"]);
}

#[test]
fn each_way_to_go_wrong_has_its_kind() {
    for (got, expected) in [
        (&[2, 3, 4, -4, 5, 6][..], &[][..]),
        (&[2, 3], &[]),
        (&[-1, 2], &[]),
        (&[2, -4], &[("event_missed", 2)]),
        (&[2, 4, 3], &[("event_out_of_order", 1)]),
        (&[-3, 2, 3], &[("event_out_of_order", 2)]),
        (&[1, 2], &[("event_out_of_order", 1)]),
        (&[2, 99, 3], &[("unwritten_value", 1)]),
    ] {
        assert_eq!(kinds(&six_writes().poll("poll", got, [70, 71]).summary(WATCH)), expected, "{got:?}");
    }
}

#[test]
fn a_drain_misses_what_was_acknowledged_before_it_and_never_came() {
    let summary = six_writes().poll("poll", &[2], [30, 31]).poll("drain", &[], [55, 71]).summary(WATCH);
    assert_eq!(kinds(&summary), [("event_missed", 3)]);
    let undrained = six_writes().poll("poll", &[2], [70, 71]).summary(WATCH);
    assert!(
        undrained.notes.iter().any(|note| note.contains("none ends with a `drain`")),
        "{:?}",
        undrained.notes
    );
}

#[test]
fn a_store_that_delivers_nothing_passes_no_limit() {
    assert_eq!(six_writes().poll("poll", &[], [70, 71]).against(WATCH, &I, "0").verdict, Verdict::Undecided);
    assert_eq!(six_writes().poll("poll", &[2], [70, 71]).against(WATCH, &I, "0").verdict, Verdict::Pass);
}

#[test]
fn a_new_watch_starts_afresh_and_a_lost_poll_may_have_taken_events() {
    let again =
        six_writes().poll("poll", &[2, 3], [70, 71]).watch(3, [72, 73]).poll("poll", &[3, 4], [74, 75]);
    assert_eq!(kinds(&again.summary(WATCH)), []);
    let lost = six_writes().ask(0, "poll", "info", Value::Null, [70, 71]);
    assert_eq!(kinds(&lost.clone().poll("poll", &[-1, 4, 5], [72, 73]).summary(WATCH)), []);
    assert_eq!(kinds(&lost.poll("poll", &[4, 6], [72, 73]).summary(WATCH)), [("event_missed", 1)]);
}

#[test]
fn a_write_of_unknown_outcome_takes_one_revision_and_is_then_owed_to_all() {
    let history = Events::default().watch(1, [0, 1]).write(Some(1), "info", 0, [2, 3]).put(3, [4, 5]);
    assert_eq!(kinds(&history.clone().poll("poll", &[3], [6, 7]).summary(WATCH)), []);
    let other =
        |got| history.clone().ask(1, "watch", "ok", json!(1), [0, 1]).ask(1, "poll", "ok", got, [8, 9]);
    assert_eq!(
        kinds(&other(json!([[1, "x", 1]])).poll("poll", &[3], [6, 7]).summary(WATCH)),
        [("event_missed", 1)]
    );
    assert_eq!(kinds(&other(json!([[1, "x", 1], [2, "x", 1]])).summary(WATCH)), [("unwritten_value", 1)]);
}

#[test]
fn a_revision_neither_goes_back_nor_repeats_in_any_group() {
    let after = |revision, time| {
        let request = json!({ "f": "write", "key": "y", "group": "other", "value": 9 });
        let first = json!({ "f": "write", "key": "x", "group": "one", "value": 1 });
        let history = Events::default().with(0, first, json!({ "type": "ok", "revision": 5 }), [10, 20]);
        history.with(1, request, json!({ "type": "ok", "revision": revision }), time).summary(WATCH)
    };
    assert_eq!(kinds(&after(4, [19, 30])), []);
    assert!(example(&after(4, [21, 30])).contains("the revision 4, though 5 had been acknowledged"));
    assert_eq!(example(&after(5, [11, 30])), "Two writes were both given the revision 5.");
}

#[test]
fn lag_is_only_held_against_the_store_for_as_long_as_the_watcher_was_asking() {
    let start = |f| Events::default().ask(0, f, "ok", json!(1), [0, 1]).put(1, [5, 10]).put(2, [5000, 5001]);
    let late = |f| start(f).poll("poll", &[], [100, 110]).poll("poll", &[1], [200, 210]);
    let summary = late("watch").summary(WATCH);
    assert_eq!(
        ["least_event_lag_ns", "event_lag_ns"].map(|it| summary.figures.get(it)),
        [Some(110 * MS), Some(200 * MS)]
    );
    let verdicts =
        ["109ms", "150ms", "200ms"].map(|limit| late("watch").against(WATCH, &EVENT_LAG, limit).verdict);
    assert_eq!(verdicts, [Verdict::Fail, Verdict::Undecided, Verdict::Pass]);
    assert_eq!(late("slow_watch").summary(WATCH).figures.get("event_lag_ns"), None);

    let never = start("watch").poll("poll", &[], [3000, 3010]).summary(WATCH);
    assert_eq!(never.figures.get("least_event_lag_ns"), Some(3000 * MS));
}

fn lag(history: &Events) -> [u64; 2] {
    let summary = history.summary(WATCH);
    ["least_event_lag_ns", "event_lag_ns"].map(|it| (summary.figures.get(it).unwrap() + MS / 2) / MS)
}

#[test]
fn a_watch_that_resumes_has_been_waiting_since_before_it_broke() {
    let broken = |until| {
        Events::default().watch(1, [0, 1]).put(1, [5, 10]).ask(0, "poll", "info", Value::Null, [8, until])
    };
    let resumed = |history: Events| {
        history.ask(1, "watch", "ok", json!(1), [9000, 9005]).ask(
            1,
            "poll",
            "ok",
            json!([[1, "x", 1]]),
            [9005, 9010],
        )
    };
    assert_eq!(lag(&resumed(broken(9000))), [9000, 9000]);
    assert_eq!(lag(&resumed(broken(20))), [20, 9000], "it was not trying meanwhile");
}

#[test]
fn a_watch_that_ends_behind_has_waited_for_the_oldest_write_of_its_own_time() {
    let replay = Events::default().put(1, [0, 1]).watch(1, [2, 3]).put(2, [4, 10]);
    let overtaken = Events::default().watch(1, [0, 1]).put(1, [2, 9000]).put(2, [4, 10]);
    for history in [replay, overtaken] {
        assert_eq!(lag(&history.clone().poll("poll", &[], [6, 8010])), [8000, 8000]);
        assert_eq!(lag(&history.poll("drain", &[], [8000, 8010])), [8000, 8000]);
    }
}

#[test]
fn an_event_is_missed_once_however_often_its_watch_is_drained() {
    let lost = six_writes().poll("drain", &[], [70, 71]).ask(0, "poll", "info", Value::Null, [72, 73]);
    assert_eq!(kinds(&lost.poll("drain", &[2], [74, 75]).summary(WATCH)), [("event_missed", 4)]);
}
