//! Scoring a history a part at a time gives what scoring it whole does.

use std::time::Duration;

use disorder_analysis::{Analysis, LimitStatus, Limits, Options, Scorer, Summary};
use disorder_history::parts::{Sizes, read_in_parts};
use disorder_history::{Event, EventKind, FaultEdge, FaultEvent, ReadOptions, RunEvent};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::script::script;

const NODES: [&str; 2] = ["n1", "n2"];

/// A store with a replica that may lag, errors, faults, keys that come and go, and losses.
struct Simulation {
    random: StdRng,
    lines: Vec<u8>,
    now: u64,
    /// Each live key's name, and the values that it has had.
    keys: Vec<(String, Vec<Option<i64>>)>,
    /// How many of each thousand reads lag, of writes are compare-and-sets, and of keys end badly.
    odds: [u32; 3],
}

impl Simulation {
    fn run(seed: u64, operations: u64, key_life: u32) -> Vec<u8> {
        let mut random = StdRng::seed_from_u64(seed);
        let odds = [200, 100, 100].map(|odds| odds * u32::from(random.random_bool(0.6)));
        let keys = (0..3).map(|slot| (format!("k{slot}"), vec![None])).collect();
        let mut run = Self { random, lines: Vec::new(), now: 0, keys, odds };
        for number in 0..operations {
            run.operation(number);
            if number % 50 == 20 || number % 50 == 35 {
                let edge = if number % 50 == 20 { FaultEdge::Start } else { FaultEdge::Stop };
                FaultEvent {
                    edge,
                    id: number / 50,
                    kind: "pause",
                    description: "",
                    nodes: &[],
                    expect_effect: false,
                    output: "",
                }
                .append_to(&mut run.lines, run.now);
            }
            if run.random.random_ratio(1, key_life) {
                let slot = run.random.random_range(0..run.keys.len());
                let (key, values) =
                    std::mem::replace(&mut run.keys[slot], (format!("k{slot}-{number}"), vec![None]));
                run.final_reads(&key, &values);
                RunEvent::Retired(&[&key]).append_to(&mut run.lines, run.now);
            }
        }
        std::mem::take(&mut run.keys).iter().for_each(|(key, values)| run.final_reads(key, values));
        run.lines
    }

    fn happens(&mut self, odds: usize) -> bool {
        self.random.random_ratio(self.odds[odds], 1000)
    }

    fn operation(&mut self, number: u64) {
        let slot = self.random.random_range(0..self.keys.len());
        let (key, values) = self.keys[slot].clone();
        let kind = [EventKind::Fail, EventKind::Info].get(self.random.random_range(0..30)).copied();
        let process =
            if kind == Some(EventKind::Info) { 100 + number } else { self.random.random_range(0..3) };
        let (function, value, node) = if self.random.random_bool(0.6) {
            let behind = if self.happens(0) { self.random.random_range(0..3) } else { 0 };
            ("read", json!(values[(values.len() - 1).saturating_sub(behind)]), 1)
        } else {
            self.keys[slot].1.extend(kind.is_none().then_some(Some(number as i64)));
            if self.happens(1) {
                ("cas", json!([values[values.len() - 1], number]), 0)
            } else {
                ("write", json!(number), 0)
            }
        };
        let (kind, error) = (kind.unwrap_or(EventKind::Ok), kind.map(|_| "refused"));
        self.record(Event {
            kind,
            function,
            process,
            key: &key,
            value: &value,
            node: Some(NODES[node]),
            error,
        });
    }

    fn final_reads(&mut self, key: &str, values: &[Option<i64>]) {
        let lost = usize::from(self.happens(2));
        for node in NODES.map(Some) {
            let value = values[(values.len() - 1).saturating_sub(lost + usize::from(self.happens(2)))];
            let (kind, function) = (EventKind::Ok, "final_read");
            self.record(Event { kind, function, process: 9, key, value: &json!(value), node, error: None });
        }
    }

    fn record(&mut self, completion: Event) {
        for event in [Event { kind: EventKind::Invoke, error: None, ..completion }, completion] {
            // Latencies have three digits, and so are not rounded.
            self.now += self.random.random_range(1..1000) << 14;
            event.append_to(&mut self.lines, self.now);
        }
    }
}

fn options(limits: Value) -> Options {
    let limits: Limits = serde_json::from_value(limits).unwrap();
    Options::default().limits(limits).budget(Duration::from_secs(600))
}

/// The summary, and the number of parts.
fn score(bytes: &[u8], sizes: Option<Sizes>, options: &Options) -> (Summary, usize) {
    let (mut scorer, mut parts) = (Scorer::new(options.clone()), 1);
    let mut each = |part| {
        scorer.add(&part);
        parts += 1;
    };
    let last = read_in_parts(bytes, "h", &ReadOptions::default(), sizes, &mut each).unwrap();
    (scorer.finish(&last).summary().clone(), parts)
}

/// Without what is sampled, is one of several examples, or needs all keys at once.
fn comparable(mut summary: Summary) -> Summary {
    summary.staleness.iter_mut().for_each(|staleness| staleness.visibility.clear());
    summary.guarantee_details.remove("causal");
    summary.guarantee_details.values_mut().for_each(|detail| detail.example = None);
    summary.guarantees.remove("causal");
    (summary.example, summary.diagnosis) = (None, None);
    summary
}

fn limits() -> Value {
    json!({
        "max_i": 2, "max_i_sum": 30, "max_k": 2, "max_delta": "200ms", "max_stale_reads": 0.05, "max_lost_writes": 1,
        "max_diverged_keys": 2, "max_p99": "16ms", "min_availability": 0.93, "guarantees": ["read_your_writes"],
    })
}

#[test]
fn the_results_of_parts_add_up_to_that_of_the_whole() {
    let options = options(limits());
    for seed in 0..150 {
        let bytes = Simulation::run(seed, 300, 15);
        let (whole, _) = score(&bytes, None, &options);
        let (cut, parts) =
            score(&bytes, Some(Sizes { part: 1 + seed as usize % 60, ..Sizes::default() }), &options);
        assert!(parts > 1, "seed {seed}");
        // Causality can be followed only within a part, so that count is a minimum, and no 0 is claimed for it.
        assert!(cut.guarantees["causal"] <= whole.guarantees["causal"], "seed {seed}");
        assert!(cut.guarantees["causal"] != Some(0) || whole.guarantees["causal"] == Some(0), "seed {seed}");
        assert_eq!(cut.example.is_some(), whole.example.is_some(), "seed {seed}");
        assert_eq!(comparable(cut), comparable(whole), "seed {seed}");
    }
}

#[test]
fn so_do_those_of_groups_of_keys_on_disk() {
    let options = options(limits());
    for seed in 0..4 {
        let text = String::from_utf8(Simulation::run(seed, 14_000, 30)).unwrap();
        let lines: String = text.split_inclusive('\n').filter(|line| !line.contains("retired")).collect();
        let (whole, _) = score(lines.as_bytes(), None, &options);
        let (cut, parts) =
            score(lines.as_bytes(), Some(Sizes { part: 1, whole: 4000, held: 4000 }), &options);
        assert!(parts > 10, "seed {seed}");
        assert!(comparable(cut) == comparable(whole), "seed {seed}");
    }
}

#[test]
fn a_long_summary_lists_the_worst_and_has_totals_for_the_rest() {
    let options = options(limits());
    for seed in 0..4 {
        let bytes = Simulation::run(seed, 30_000, 10);
        let (whole, _) = score(&bytes, None, &options);
        let (cut, _) = score(&bytes, Some(Sizes { part: 5000, ..Sizes::default() }), &options);
        assert!(whole.keys.len() > 2000 && cut.keys.len() < 530 && cut.faults.len() <= 500, "seed {seed}");
        assert_eq!((cut.key_totals(), cut.fault_count()), (whole.key_totals(), 600));
        let scores = |summary: &Summary| Vec::from_iter(summary.worst_keys(500).iter().map(|key| key.i));
        assert_eq!(scores(&cut), scores(&whole));
        assert_eq!((cut.worst_faults(3), cut.faults.last()), (whole.worst_faults(3), whole.faults.last()));
        assert_eq!((cut.i, cut.limits), (whole.i, whole.limits));
    }
}

#[test]
fn a_limit_that_a_prefix_breaks_for_good_is_broken_by_the_whole() {
    let mut stops = 0;
    for seed in 0..40 {
        let bytes = Simulation::run(seed, 200, 50);
        let ends = bytes.iter().enumerate().filter(|(_, byte)| **byte == b'\n').map(|(end, _)| end + 1);
        for limit in [json!({"max_i": 1}), json!({"max_delta": "100ms"}), json!({"max_stale_reads": 0.2})] {
            let (limits, options): (Limits, _) =
                (serde_json::from_value(limit.clone()).unwrap(), options(limit));
            let is_broken = ends.clone().skip(10).step_by(37).any(|end| {
                let prefix = disorder_history::read(&bytes[..end], "h", &ReadOptions::default()).unwrap();
                let so_far = Scorer::new(options.clone()).interim_summary(&prefix, Duration::from_secs(60));
                limits.broken_for_good(&so_far, false).is_some()
            });
            stops += usize::from(is_broken);
            assert!(!is_broken || score(&bytes, None, &options).0.limits[0].status == LimitStatus::Exceeded);
        }
    }
    assert!(stops > 20, "{stops}");
}

#[test]
fn with_deletes_only_a_violation_is_certain_and_not_its_size() {
    let prefix = (1..9).fold(script(), |script, value| script.write(value, 10 * value, 10 * value + 5));
    let prefix = prefix.read(Value::Null, 100, 105);
    let broken = |max_i: u64| {
        let limits: Limits = serde_json::from_value(json!({ "max_i": max_i })).unwrap();
        [false, true].map(|repeat| {
            limits.broken_for_good(&prefix.against(json!({ "max_i": max_i })), repeat).is_some()
        })
    };
    assert_eq!([broken(0), broken(1)], [[true, true], [true, false]]);
}

#[test]
fn small_keys_score_the_same_without_the_verifier() {
    for seed in 0..50 {
        let history =
            disorder_history::read(&Simulation::run(seed, 200, 3)[..], "h", &ReadOptions::default()).unwrap();
        // An order takes the verifier, however plain the key.
        let mut verified = Analysis::new(&history, &Options::default().orders(true)).summary().clone();
        verified.keys.iter_mut().for_each(|key| key.order = None);
        assert_eq!(Analysis::new(&history, &Options::default()).summary(), &verified);
    }
}

#[test]
fn only_a_key_that_was_retired_may_go_without_final_reads() {
    let old = script().key("old").write(1, 0, 10);
    let status = |script: crate::script::Script| {
        let ended = script.key("new").write(2, 30, 40).write(3, 50, 60).holds("n1", 3);
        ended.against(json!({ "max_lost_writes": 0 })).limits[0].status
    };
    assert_eq!(status(old.clone()), LimitStatus::Undecided);
    assert_eq!(status(old.nemesis("retired", json!({ "keys": ["old"] }), 20)), LimitStatus::Met);
}
