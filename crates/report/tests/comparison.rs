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
