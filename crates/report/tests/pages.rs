//! A page claims no more than its summary or its trials prove.

use std::fs;

use disorder_analysis::{Options, Scalar};
use disorder_campaign::{Comparison, Results};
use disorder_report::{campaign, run::Page};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn run_page(history: Script) -> String {
    let analysis = history.analysis(&Options::default().charts(true));
    Page::new(analysis.summary()).charts(&analysis).to_string()
}

/// The cell `new` against the cell `old`, each with one trial, after the `nights` of a trend.
fn campaign_page(old: Value, new: Value, nights: &[Value]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let cells = json!([{ "name": "old", "trials": [old] }, { "name": "new", "trials": [new] }]);
    let baseline = json!({ "format": 1, "cells": cells });
    fs::write(folder.path().join("baseline.json"), baseline.to_string()).unwrap();
    let mut comparison = Comparison::of(&[Results::load(folder.path()).unwrap()]);
    if !nights.is_empty() {
        let trend = folder.path().join("nights.jsonl");
        fs::write(&trend, nights.iter().map(Value::to_string).collect::<Vec<_>>().join("\n")).unwrap();
        comparison.extend_trend(&trend).unwrap();
    }
    campaign::publish(&comparison, folder.path()).unwrap();
    fs::read_to_string(folder.path().join("report.html")).unwrap()
}

fn exactly(score: u64) -> Value {
    json!({ "lower": score, "upper": score })
}

#[test]
fn the_chart_finds_no_disorder_only_in_a_linearizable_history() {
    let clean = script().write(1, 0, 10).read(1, 20, 30);
    assert!(run_page(clean.clone()).contains(r#"aria-label="Disorder: none""#));
    for history in [clean.clone().key("other").read(7, 100, 110), clean.refusal(1, 100, 110)] {
        assert!(run_page(history).contains("Disorder: none among the operations that could be scored"));
    }
}

#[test]
fn the_share_of_stale_reads_is_a_minimum_if_a_key_has_no_count() {
    let stale = script().stale();
    assert!(run_page(stale.clone()).contains("<dt>Stale reads</dt><dd>100%</dd>"));
    assert!(run_page(stale.key("other").read(7, 100, 110)).contains("<dt>Stale reads</dt><dd>≥ 50%</dd>"));
}

#[test]
fn a_key_whose_write_may_be_lost_gets_no_tick() {
    let written = script().write(1, 0, 10).write(2, 20, 30);
    assert!(run_page(written.clone().holds("n1", 2)).contains("✓</span> linearizable"));
    let in_doubt = run_page(written.holds("n1", 1).holds("n2", 2).ends("fail"));
    assert!(in_doubt.contains("?</span> writes may be lost") && !in_doubt.contains("✓</span> linearizable"));
}

#[test]
fn the_charts_say_when_they_leave_faults_out() {
    let page = |faults: u64| {
        let load = script().write(1, 0, 1).read(1, 900, 901);
        run_page((0..faults).fold(load, |history, n| history.fault("pause", "n1", 2 * n + 2, 2 * n + 3)))
    };
    assert!(page(400).contains("Faults are shaded."));
    assert!(page(401).contains("Only the last 400 of 401 faults are shaded."));
}

#[test]
fn an_operation_without_a_node_is_not_said_to_have_reached_none() {
    let page = run_page(script().write(1, 0, 10).on("n1").read(1, 20, 30));
    assert!(page.contains("No node is recorded for 1 more operation."));
}

#[test]
fn an_example_names_its_key_only_if_it_has_one() {
    let mut summary = script().stale().summary();
    assert!(Page::new(&summary).to_string().contains(">Key k: A read returned"));
    summary.example.as_mut().unwrap().key = Scalar::Null;
    assert!(Page::new(&summary).to_string().contains(">A read returned"));
}

#[test]
fn a_measure_is_the_same_in_every_trial_only_if_every_trial_gives_it_exactly() {
    let claims = |old: &Value, new: &Value| {
        let trial = |i, lost| json!({ "i": exactly(i), "lost_writes": lost });
        campaign_page(trial(1, old), trial(2, new), &[]).contains("The same in every trial: lost writes")
    };
    let (none, unknown) = (exactly(0), json!({ "lower": 0, "upper": null }));
    assert!(claims(&none, &none));
    assert!(!claims(&none, &Value::Null));
    assert!(!claims(&unknown, &unknown));
}

#[test]
fn a_fall_is_not_rounded_to_all() {
    for (new, change) in [(250, "−50%"), (1, "÷500"), (0, "to 0")] {
        let page = campaign_page(json!({ "i": exactly(500) }), json!({ "i": exactly(new) }), &[]);
        assert!(page.contains(&format!("<small>{change}</small>")), "{change}");
    }
}

#[test]
fn a_trend_shows_its_ranges_and_names_a_logarithmic_scale() {
    let trend = |i: Value| {
        let cells = json!([{ "name": "new", "trials": 1, "i": i }]);
        let night =
            json!({ "format": 1, "started_at": "2025-03-01T00:00:00Z", "verdict": "pass", "cells": cells });
        let page = campaign_page(json!({ "i": exactly(1) }), json!({ "i": exactly(2) }), &[night]);
        let (_, trend) = page.split_once("Night by night").unwrap();
        [r#"class="rise""#, "A dashed line", "log scale"].map(|part| trend.contains(part))
    };
    assert_eq!(trend(exactly(3)), [false; 3]);
    assert_eq!(trend(json!({ "lower": 0, "upper": 900 })), [true; 3]);
}
