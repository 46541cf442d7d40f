//! The rules at the edges, each by the smallest history that shows it and its nearest neighbour.

use crate::support::{patient, scores};
use disorder_verifier::{
    AnomalyKind, Assessment, Bounds, Error, Explanation, Operation, Outcome, Verdict, inversions,
    is_i_atomic, score, score_keys, stale_reads,
};

fn write(value: u64, start: i64, finish: i64) -> Operation {
    Operation::write(value, start, finish)
}

fn read(value: u64, start: i64, finish: i64) -> Operation {
    Operation::read(value, start, finish)
}

fn anomalies(history: &[Operation]) -> Vec<(AnomalyKind, usize, Option<usize>)> {
    match score(history, &patient()).unwrap() {
        Assessment::Anomalous(found) => found.iter().map(|it| (it.kind, it.read, it.write)).collect(),
        _ => Vec::new(),
    }
}

/// Instantaneous operations, the first of each cluster being its write.
fn instants(clusters: &[&[i64]]) -> Vec<Operation> {
    let cluster = |(value, times): (u64, &&[i64])| {
        let reads: Vec<_> = times[1..].iter().map(|&time| read(value, time, time)).collect();
        [write(value, times[0], times[0])].into_iter().chain(reads)
    };
    (0..).zip(clusters).flat_map(cluster).collect()
}

#[test]
fn an_empty_history_is_linearizable() {
    let scores = scores(&[]);
    assert_eq!((scores.i, scores.k, scores.order), (Bounds::exactly(0), Bounds::exactly(1), vec![]));
}

#[test]
fn equal_times_are_concurrent() {
    let with_read_at = |start| scores(&[write(1, 0, 1), write(2, 2, 3), read(1, start, 9)]).i;
    assert_eq!((with_read_at(3), with_read_at(4)), (Bounds::exactly(0), Bounds::exactly(1)));
}

#[test]
fn an_unknown_write_may_take_effect_late_but_not_twice() {
    let mut history =
        vec![write(1, 0, 1).with_outcome(Outcome::Unknown), write(2, 2, 3), read(2, 4, 5), read(1, 6, 7)];
    assert_eq!(scores(&history).i, Bounds::exactly(0));
    history.push(read(2, 8, 9));
    assert_eq!(scores(&history).i, Bounds::exactly(1));
}

#[test]
fn the_order_leaves_out_writes_without_effect() {
    let history = [
        write(1, 0, 1).with_outcome(Outcome::Unknown),
        write(2, 2, 3).with_outcome(Outcome::Failed),
        write(3, 4, 5),
        read(9, 6, 7).with_outcome(Outcome::Unknown),
    ];
    assert_eq!(scores(&history).order, [2]);
}

#[test]
fn every_impossible_read_is_an_anomaly() {
    let failed = write(1, 0, 1).with_outcome(Outcome::Failed);
    let history = [failed, read(1, 2, 3), read(7, 2, 3), read(2, 4, 5), write(2, 6, 7), read(2, 5, 6)];
    let expected = [
        (AnomalyKind::AbortedRead, 1, Some(0)),
        (AnomalyKind::UnwrittenValue, 2, None),
        (AnomalyKind::FutureRead, 3, Some(4)),
    ];
    assert_eq!(anomalies(&history), expected);
    assert_eq!(is_i_atomic(&history, u64::MAX, &patient()), Ok(Some(false)));
    assert_eq!((stale_reads(&history), inversions(&history, &[4])), (None, None));
}

#[test]
fn a_retry_of_a_failed_write_is_no_repeated_value() {
    let history = [write(1, 0, 1).with_outcome(Outcome::Failed), write(1, 2, 3), read(1, 4, 5)];
    assert_eq!(scores(&history).order, [1]);
}

#[test]
fn repeated_values_and_compare_and_set_get_a_verdict_and_a_severity() {
    for second in [write(1, 2, 3), Operation::write(None, 2, 3), Operation::compare_and_set(1, 2, 2, 3)] {
        let history = [write(1, 0, 1), second];
        assert_eq!(score(&history, &patient()), Ok(Assessment::VerdictOnly(Verdict::Linearizable)));
        assert_eq!(is_i_atomic(&history, 0, &patient()), Ok(Some(true)));
    }
    let violated = [write(1, 0, 1), write(1, 2, 3), Operation::read(None, 4, 5)];
    assert_eq!(is_i_atomic(&violated, 0, &patient()), Ok(Some(false)));
    assert_eq!(is_i_atomic(&violated, 1, &patient()), Ok(Some(false)));
    assert_eq!(is_i_atomic(&violated, 2, &patient()), Ok(Some(true)));
}

#[test]
fn backward_times_are_refused_with_their_place() {
    let keys = [vec![write(1, 0, 1)], vec![write(1, 0, 1), read(1, 5, 4)]];
    assert_eq!(score_keys(keys, &patient()), Err(Error::FinishBeforeStart { key: 1, operation: 1 }));
    assert!(score(&[write(1, 5, 0).with_outcome(Outcome::Unknown)], &patient()).is_ok());
}

#[test]
fn inversions_need_each_write_once() {
    let history = [write(1, 0, 1), write(2, 2, 3), read(1, 4, 5)];
    assert_eq!(inversions(&history, &[1, 0]), Some(vec![1, 1, 0]));
    for order in [&[0][..], &[0, 0], &[2, 1], &[0, 1, 3]] {
        assert_eq!(inversions(&history, order), None, "{order:?}");
    }
}

#[test]
fn the_explanation_is_the_read_furthest_behind() {
    let timed_out = write(2, 10, 11).with_outcome(Outcome::Unknown);
    let history =
        [write(1, 0, 1), timed_out, read(2, 20, 21), read(1, 30, 31), write(3, 40, 41), read(1, 50, 51)];
    let Some(Explanation::StaleRead { read, returned, missed, staleness, .. }) = scores(&history).explanation
    else {
        panic!("a read is stale")
    };
    assert_eq!((read, returned.map(|it| it.write), missed.write, missed.confirmed_by), (5, Some(0), 1, 2));
    assert_eq!((staleness.time, staleness.versions), (29, 2));
}

#[test]
fn a_late_read_of_the_initial_value_is_explained() {
    let explanation = scores(&[write(1, 0, 1), Operation::read(None, 2, 3)]).explanation;
    assert!(matches!(explanation, Some(Explanation::StaleRead { read: 1, returned: None, .. })));
}

#[test]
fn reads_that_disagree_about_concurrent_writes_are_explained() {
    let scores = scores(&[write(1, 0, 5), write(2, 1, 6), read(2, 10, 11), read(1, 12, 13)]);
    let Some(Explanation::Conflict { versions, reads, .. }) = scores.explanation else {
        panic!("no read is stale")
    };
    assert_eq!((versions.map(|it| it.write), reads, scores.stale_reads), ([1, 0], [2, 3], 0));
}

#[test]
fn a_pair_that_is_free_one_way_may_have_to_go_the_other() {
    assert_eq!(scores(&instants(&[&[1, 24], &[4], &[5], &[17, 22], &[7, 15]])).i, Bounds::exactly(3));

    let mut history = instants(&[&[15, 17, 34], &[23], &[19], &[3, 29]]);
    history.extend([read(3, 30, 43), write(4, 10, 30)]);
    assert_eq!(scores(&history).i_sum, Bounds::exactly(9));
}

#[test]
fn bounds_show_a_range_only_when_they_differ() {
    let range = Bounds { lower: 7, upper: 9 };
    assert_eq!(format!("{range} {}", Bounds::exactly(7)), "7–9 7");
    assert_eq!([6, 7, 8, 9].map(|limit| range.at_most(limit)), [Some(false), None, None, Some(true)]);
}
