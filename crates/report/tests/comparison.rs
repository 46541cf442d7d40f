//! A comparison in each of its forms.

use std::fs;

use disorder_campaign::{Comparison, Gate, Results};
use disorder_report::campaign;
use serde_json::json;

#[test]
fn names_and_errors_stay_text_in_every_form() {
    let hostile = "<img src=x>|[a](b)\u{1b}[31m]]>";
    let folder = tempfile::tempdir().unwrap();
    let trials = [8, 9, 8, 10, 9].map(|i| json!({ "linearizable": false, "i": { "lower": i, "upper": i } }));
    let cell = json!({ "name": hostile, "trials": trials, "gaps": [{ "cause": hostile }] });
    fs::write(folder.path().join("baseline.json"), json!({ "format": 1, "cells": [cell] }).to_string())
        .unwrap();
    let results = Results::load(folder.path()).unwrap();
    let comparison = Comparison::gate(&Gate::new(results.clone(), None), &results);

    campaign::publish(&comparison, folder.path()).unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    for name in ["report.html", "summary.md", "junit.xml"] {
        assert!(read(name).contains("img src=x") && !read(name).contains("<img"), "{name}");
    }
    assert!(read("summary.md").contains(r"\|\[a\](b)"));
    assert!(
        ![read("summary.md"), read("junit.xml"), campaign::text(&comparison, false, 80)]
            .concat()
            .contains('\u{1b}')
    );
}

#[test]
fn a_trial_that_did_not_measure_a_guarantee_counts_neither_for_nor_against_it() {
    let causal = |violations: &[Option<u64>]| {
        let trials = violations.iter().map(|count| json!({ "linearizable": false, "causal": count }));
        let cell = json!({ "name": "cell", "trials": trials.collect::<Vec<_>>() });
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("baseline.json"), json!({ "format": 1, "cells": [cell] }).to_string())
            .unwrap();
        let comparison = Comparison::of(&[Results::load(folder.path()).unwrap()]);
        let text = campaign::text(&comparison, false, 200);
        let row = text.lines().rfind(|line| line.starts_with("cell ")).unwrap();
        row.split('–').nth(1).unwrap().trim().to_owned()
    };
    assert_eq!(causal(&[Some(3), Some(0), Some(0)]), "no (1 of 3)");
    assert_eq!(causal(&[Some(3), Some(0), None]), "no (1 of 2)");
    assert_eq!(causal(&[Some(3), None, None]), "no");
}
