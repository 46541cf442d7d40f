//! A limit passes only if the history could have broken it. Each test has a neighbour that could.

use disorder_analysis::{BlindSpot, Hidden, Latency, Limits, Options, RunFacts, Verdict};
use serde_json::{Value, json};

use crate::script::{Script, script};

use Verdict::{Fail, Pass, Undecided};

/// A write, and a read of it `life` milliseconds after it began.
fn key(script: Script, name: &str, start: u64, life: u64) -> Script {
    script.key(name).write(1, start, start + 1).read(1, start + life, start + life + 1)
}

fn as_run(history: &Script, limits: Value, edit: impl FnOnce(&mut RunFacts)) -> Verdict {
    let limits: Limits = serde_json::from_value(limits).unwrap();
    let mut analysis = history.analysis(&Options::default().limits(limits));
    let mut facts = RunFacts::default();
    (facts.target_rate, facts.achieved_rate, facts.write_share) = (100.0, 100.0, 0.5);
    edit(&mut facts);
    analysis.attach_run(facts);
    analysis.summary().verdict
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
        assert_eq!(as_run(&both, limits, |facts| facts.write_share = 0.0), Undecided);
    }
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
        let verdict = as_run(&history, json!({ *limit: 0 }), |facts| {
            facts.blind_spots.push(BlindSpot::new(*hides, "why"))
        });
        assert_eq!(verdict, if hides == subject { Undecided } else { Pass }, "{hides:?} {limit}");
    }
}

#[test]
fn a_killed_run_can_exceed_a_limit_but_not_meet_one() {
    let verdict = |history: Script| {
        let limits: Limits = serde_json::from_value(json!({ "max_i": 0 })).unwrap();
        let mut analysis = history.analysis(&Options::default().limits(limits));
        analysis.mark_unfinished();
        analysis.summary().verdict
    };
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
        [healthy, outage].map(|it| as_run(&it, limits.clone(), |facts| facts.target_rate = 0.0)),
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
    let verdict = |(p90_ms, stall_ms): (u64, Option<u64>)| {
        as_run(&slow_writes(), json!({ "max_p99": "10ms" }), |facts| {
            let mut latency = Latency::default();
            (latency.p90_ns, latency.p99_ns) = (p90_ms * 1_000_000, 60_000_000);
            (facts.latency, facts.stall_ns) = (Some(latency), stall_ms.map(|stall| stall * 1_000_000));
        })
    };
    assert_eq!([(1, None), (1, Some(70)), (40, Some(70))].map(verdict), [Fail, Undecided, Fail]);
}
