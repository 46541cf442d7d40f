//! A limit passes only if the history could have broken it. Each test has a neighbour that could.

use disorder_analysis::{BlindSpot, Hidden, Latency, Verdict};
use disorder_history::{LoadTotals, RunLog};
use serde_json::{Value, json};

use crate::script::{Script, script};

use Verdict::{Fail, Pass, Undecided};

/// A write, and a read of it `life` milliseconds after it began.
fn key(script: Script, name: &str, start: u64, life: u64) -> Script {
    script.key(name).write(1, start, start + 1).read(1, start + life, start + life + 1)
}

fn as_run(history: &Script, limits: Value, edit: impl FnOnce(&mut RunLog)) -> Verdict {
    history.clone().of_run(edit).against(limits).verdict
}

#[test]
fn short_lived_keys_cap_every_score() {
    let history = (0..6).fold(script(), |script, n| key(script, &format!("k{n}"), n * 500, 490));
    for (name, within, beyond) in [
        ("max_delta", json!("489ms"), json!("490ms")),
        ("max_gamma", json!("489ms"), json!("1s")),
        ("max_i", json!(0), json!(1)),
        ("max_i_sum", json!(5), json!(6)),
        ("max_k", json!(1), json!(2)),
    ] {
        let verdicts = [within, beyond].map(|limit| history.against(json!({ name: limit })).verdict);
        assert_eq!(verdicts, [Pass, Undecided], "{name}");
    }
    let message = &history.against(json!({ "max_delta": "1s" })).limits[0].message;
    assert!(message.contains("no key is in use for more than 490 ms"), "{message}");
}

#[test]
fn a_run_must_outlast_its_limit_where_a_short_history_need_not() {
    let history = key(script(), "k", 0, 500);
    assert_eq!(history.against(json!({ "max_delta": "1s" })).verdict, Pass);
    assert_eq!(
        ["100ms", "1s"].map(|limit| as_run(&history, json!({ "max_delta": limit }), |_| {})),
        [Pass, Undecided]
    );
}

#[test]
fn staleness_needs_both_reads_and_writes() {
    let writes = script().write(1, 0, 1).write(2, 2, 3);
    for limits in [json!({ "max_i": 0 }), json!({ "max_delta": "1ms" }), json!({ "max_stale_reads": 0 })] {
        assert_eq!(writes.against(limits.clone()).verdict, Undecided);
        let both = writes.clone().read(2, 4, 5);
        assert_eq!(as_run(&both, limits.clone(), |_| {}), Pass);
        assert_eq!(
            as_run(&both, limits, |run| (run.intent.writes, run.load_start) = (0.0, Some(4_000_000))),
            Undecided
        );
    }
}

#[test]
fn a_read_must_come_after_a_write_of_its_own_key() {
    let apart = script().key("a").write(1, 0, 1).key("b").read(Value::Null, 2, 3).write(2, 4, 5);
    assert_eq!(apart.summary().trivial.as_deref(), Some("no read came after a successful write"));
    assert_eq!(
        [apart.clone(), apart.read(2, 6, 7)].map(|it| it.against(json!({ "max_i": 0 })).verdict),
        [Undecided, Pass]
    );
}

#[test]
fn a_kind_of_operation_that_was_asked_for_must_succeed_once() {
    let (history, limits) = (key(script(), "k", 0, 5), json!({ "max_i": 0 }));
    let compared = history.clone().operation("cas", json!([1, 2]), 10, 11);
    let histories = [
        compared.clone(),
        compared.clone().ends("info"),
        history.clone().refusal(7, 10, 11),
        history.clone(),
    ];
    assert_eq!(
        histories.map(|it| as_run(&it, limits.clone(), |run| run.intent.cas = 0.1)),
        [Pass, Undecided, Undecided, Undecided]
    );
    let deleted = history.operation("delete", Value::Null, 10, 11);
    let histories = [deleted.clone(), deleted.ends("fail"), compared];
    assert_eq!(
        histories.map(|it| as_run(&it, limits.clone(), |run| run.intent.deletes = 0.1)),
        [Pass, Undecided, Undecided]
    );
}

#[test]
fn a_compare_and_set_reads_only_if_it_is_answered_and_a_repeated_value_does_not() {
    let repeated = script().write(1, 0, 1).write(1, 2, 3);
    let compared = repeated.clone().operation("cas", json!([1, 2]), 4, 5);
    let histories = [repeated.read(1, 4, 5).ends("fail"), compared.clone().ends("info"), compared];
    assert_eq!(histories.map(|it| it.against(json!({ "max_i": 0 })).verdict), [Undecided, Undecided, Pass]);
}

#[test]
fn divergence_needs_two_copies_and_more_keys_than_the_limit() {
    let one = key(script(), "k", 0, 5).holds("n1", 1);
    assert_eq!(one.against(json!({ "max_diverged_keys": 0 })).verdict, Undecided);
    let two = one.holds("n2", 1);
    assert_eq!(
        [0, 1].map(|limit| as_run(&two, json!({ "max_diverged_keys": limit }), |_| {})),
        [Pass, Undecided]
    );
}

#[test]
fn a_blind_spot_keeps_only_its_own_limits_from_passing() {
    let history = key(script(), "k", 0, 5).holds("n1", 1).holds("n2", 1);
    let limits = [
        (Hidden::StaleReads, "max_i"),
        (Hidden::LostWrites, "max_lost_writes"),
        (Hidden::Divergence, "max_diverged_keys"),
    ];
    for ((hides, _), (subject, limit)) in
        limits.iter().flat_map(|spot| limits.iter().map(move |limit| (spot, limit)))
    {
        let verdict = as_run(&history, json!({ *limit: 0 }), |run| {
            run.blind_spots.push(BlindSpot::new(hides.clone(), "why"))
        });
        assert_eq!(verdict, if hides == subject { Undecided } else { Pass }, "{hides:?} {limit}");
    }
}

#[test]
fn a_killed_run_can_exceed_a_limit_but_not_meet_one() {
    let verdict = |history: Script| as_run(&history, json!({ "max_i": 0 }), |run| run.end = None);
    assert_eq!([key(script(), "k", 0, 5), script().stale()].map(verdict), [Undecided, Fail]);
}

#[test]
fn operations_that_were_never_sent_count_against_availability_when_they_fell_due() {
    let history =
        (key(script(), "k", 0, 5).nemesis("start", Value::Null, 50).nemesis("stop", Value::Null, 75))
            .nemesis("unsent", json!({ "count": 8, "since": 0 }), 100);
    let summary = history.summary();
    assert_eq!((summary.operations, summary.availability, summary.errors[0].count), (10, Some(0.2), 8));
    assert_eq!((summary.faults[0].operations, summary.faults[0].availability), (2, Some(0.0)));
    assert_eq!(
        ["20%", "21%"].map(|limit| history.against(json!({ "min_availability": limit })).verdict),
        [Pass, Fail]
    );
}

#[test]
fn availability_under_errors_needs_a_rate() {
    let (healthy, limits) = (key(script(), "k", 0, 5), json!({ "min_availability": "50%" }));
    let outage = healthy.clone().write(2, 10, 1000).ends("info");
    assert_eq!(as_run(&outage, limits.clone(), |_| {}), Pass);
    assert_eq!(
        [healthy, outage].map(|it| as_run(&it, limits.clone(), |run| run.intent.rate = 0)),
        [Pass, Undecided]
    );
}

/// Latencies of 1 to 100 ms.
fn slow_writes() -> Script {
    (1..=100).fold(script(), |script, n| script.write(n, 0, n))
}

#[test]
fn a_history_has_its_own_p99_if_it_has_a_clock() {
    assert_eq!(
        ["99ms", "98ms"].map(|limit| slow_writes().against(json!({ "max_p99": limit })).verdict),
        [Pass, Fail]
    );
    assert_eq!(slow_writes().without_times().against(json!({ "max_p99": "1h" })).verdict, Undecided);
}

#[test]
fn operations_without_an_answer_leave_p99_open_and_quick_refusals_do_not() {
    let with_failures = |finish| {
        let history = (101..105).fold(slow_writes(), |script, n| script.write(n, 0, finish).ends("fail"));
        history.against(json!({ "max_p99": "200ms", "min_availability": "90%" })).verdict
    };
    assert_eq!([1, 1000].map(with_failures), [Pass, Undecided]);
}

#[test]
fn a_stall_of_our_own_is_not_blamed_on_the_store() {
    let verdict = |(p90_ms, stalls): (u64, u64)| {
        as_run(&slow_writes(), json!({ "max_p99": "10ms" }), |run| {
            let latency = Latency { p90_ns: p90_ms * 1_000_000, p99_ns: 60_000_000, ..Latency::default() };
            run.load = Some(LoadTotals {
                latency: Some(latency),
                duration_ns: 10_000_000_000,
                ..LoadTotals::default()
            });
            run.intent.writes = 1.0;
            (run.stall_ns, run.stalled_ns) = ((stalls > 0).then_some(70_000_000), stalls * 70_000_000);
        })
    };
    assert_eq!([(1, 0), (1, 1), (40, 1), (40, 20)].map(verdict), [Fail, Undecided, Fail, Undecided]);
}

#[test]
fn a_stall_may_have_made_a_violation_worse_but_did_not_make_it() {
    let lagging = script().replicated(|_| 120);
    let verdict = |limits: &Value, stall_ms: u64| {
        as_run(&lagging, limits.clone(), |run| run.stall_ns = Some(stall_ms * 1_000_000))
    };
    for limits in [json!({ "max_delta": "50ms" }), json!({ "max_i": 2 }), json!({ "max_k": 3 })] {
        assert_eq!([20, 98].map(|stall| verdict(&limits, stall)), [Fail, Undecided], "{limits}");
    }
    for limits in [json!({ "max_delta": "0s" }), json!({ "max_i": 0 }), json!({ "max_k": 1 })] {
        assert_eq!(verdict(&limits, 5000), Fail, "{limits}");
    }
}
