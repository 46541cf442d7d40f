//! `report.html`: the commands that write it, and how it behaves in a browser.

use crate::browser::Page;
use crate::recorded::{lagging, operation, sandbox_with};
use crate::support::Sandbox;
use serde_json::{Value, json};

/// Every field of format 1. It must never be edited: every later release has to open it as it is.
const FORMAT_1_SUMMARY: &str = include_str!("data/summary-format-1.json");

const MARKUP: &str = r#""'></script></svg><img src=x onerror=console.error(1)><b>&amp;"#;

fn fault(f: &str, description: &str, time: u64) -> String {
    let value = json!({ "id": 0, "fault": "partition", "description": description });
    format!(
        "{}\n",
        json!({ "type": "info", "f": f, "process": "nemesis", "value": value, "time": time * 1_000_000 })
    )
}

/// Three keys whose order by name, by severity and by the text of their scores all differ.
fn partitioned() -> String {
    let keys = [lagging("k9", 4, 0), lagging("k10", 30, 1000), lagging("k2", 0, 2000)];
    keys.concat() + &fault("start", "n3 is cut off", 500) + &fault("stop", "n3 is cut off", 1950)
}

fn open_report(history: &str) -> Option<(Sandbox, Page)> {
    let sandbox = sandbox_with(&[("history.jsonl", history)]);
    sandbox.disorder(&["check", "history.jsonl", "--report"]).exits(0).prints("Report: report.html");
    let page = crate::browser::open(&sandbox.path("report.html"))?;
    Some((sandbox, page))
}

fn texts(page: &mut Page, selector: &str) -> Value {
    page.eval(&format!(
        "Array.from(document.querySelectorAll({}), element => element.textContent)",
        json!(selector)
    ))
}

#[test]
fn the_page_tells_the_story_and_its_table_sorts() {
    let Some((_sandbox, mut page)) = open_report(&partitioned()) else { return };
    assert_eq!(
        texts(&mut page, "h1"),
        json!(["Not linearizable: reads were up to 897\u{a0}ms and 30 versions behind."])
    );
    assert_eq!(
        texts(&mut page, "#charts h3"),
        json!(["Disorder", "Staleness", "Throughput", "Errors", "Latency"])
    );
    assert_eq!(page.eval("document.querySelectorAll('#charts .band').length"), 5);
    assert_eq!(texts(&mut page, "#command"), json!(["disorder check history.jsonl --report"]));

    assert_eq!(texts(&mut page, "#keys .key"), json!(["k10", "k9", "k2"]));
    page.click("#keys th:first-child");
    assert_eq!(texts(&mut page, "#keys .key"), json!(["k2", "k9", "k10"]));
    page.click("#keys th:last-child");
    assert_eq!(texts(&mut page, "#keys td:last-child"), json!(["32", "6", "2"]));
    page.click("#keys th:last-child");
    assert_eq!(texts(&mut page, "#keys td:last-child"), json!(["2", "6", "32"]));

    page.click("#charts svg");
    let readout = page.eval("tip.hidden ? '' : tip.textContent");
    assert!(readout.as_str().unwrap().contains("during partition"), "{readout}");
    page.assert_quiet();
}

#[test]
fn a_violation_fits_the_screen_and_gives_details_on_focus() {
    let Some((_sandbox, mut page)) = open_report(&partitioned()) else { return };
    assert_eq!(texts(&mut page, ".timeline h3"), json!(["Key k10", "Key k9"]));
    page.eval("document.querySelector('.bar.culprit').focus()");
    assert_eq!(page.eval("tip.hidden || tip.textContent"), "read 1\nprocess 2 on n3\n1.900 s to 1.901 s");

    let measure = "{
        const timeline = document.querySelector('.timeline');
        const boxes = selector => Array.from(timeline.querySelectorAll(selector), part => part.getBoundingClientRect());
        const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        ({
            bars: boxes('.bar').filter(box => box.width > 20).length,
            ties: boxes('.tie').length,
            outside: boxes('.bar, .tie, text').filter(box => box.left < 0 || box.right > innerWidth).length,
            collisions: boxes('.label').filter((box, _, all) => all.some(other => overlap(box, other))).length,
            scrolls: timeline.offsetHeight > innerHeight || document.documentElement.scrollWidth > innerWidth,
        })
    }";
    for (width, height) in [(1200, 800), (360, 640)] {
        page.resize(width, height);
        let expected = json!({ "bars": 3, "ties": 2, "outside": 0, "collisions": 0, "scrolls": false });
        assert_eq!(page.eval(measure), expected, "at {width} pixels");
    }
}

#[test]
fn text_is_readable_in_light_and_dark() {
    let Some((_sandbox, mut page)) = open_report(&partitioned()) else { return };
    // The page's relative luminance, and the lowest WCAG contrast of any text against it.
    let measure = "{
        const luminance = colour => colour.match(/[\\d.]+/g).slice(0, 3)
            .map(part => ((part / 255 + 0.055) / 1.055) ** 2.4)
            .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0.05);
        const ground = luminance(getComputedStyle(document.body).backgroundColor);
        const inks = Array.from(document.querySelectorAll('main *:not(svg *), main text'), element =>
            luminance(getComputedStyle(element)[element.matches('text') ? 'fill' : 'color']));
        [ground, Math.min(...inks.map(ink => Math.max(ink / ground, ground / ink)))]
    }";
    for scheme in ["light", "dark"] {
        page.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] }),
        );
        let [ground, contrast]: [f64; 2] = serde_json::from_value(page.eval(measure)).unwrap();
        assert!((ground > 0.5) == (scheme == "light") && contrast >= 4.5, "{scheme}: {ground}, {contrast}");
    }
}

#[test]
fn markup_stays_text() {
    let quoted = json!(MARKUP).to_string();
    let failure = operation(0, "read", MARKUP, 1, [950, 951])
        .replace("\"ok\"", &format!("\"fail\",\"error\":{quoted}"));
    let history = (lagging(MARKUP, 1, 0) + &failure + &fault("start", MARKUP, 0))
        .replace("\"value\":1,", &format!("\"value\":{quoted},"))
        .replace("\"process\":2,", &format!("\"process\":{quoted},"))
        .replace("\"n3\"", &quoted)
        .replace("\"partition\"", &quoted);
    let mut summary: Value = serde_json::from_str(FORMAT_1_SUMMARY).unwrap();
    for field in ["name", "store", "started_at", "command", "error"] {
        summary[field] = MARKUP.into();
    }
    let Some((sandbox, mut page)) = open_report(&history) else { return };
    assert_eq!(texts(&mut page, "#keys .key, #errors .prose"), json!([MARKUP, MARKUP]));
    assert_eq!(texts(&mut page, "#nodes strong"), json!(["n1", "n2", MARKUP]));
    page.eval("document.querySelector('.bar.culprit').focus()");
    assert!(page.eval("tip.textContent").as_str().unwrap().contains(MARKUP));
    assert_eq!(texts(&mut page, "img, b"), json!([]));
    page.assert_quiet();

    sandbox.write("summary.json", summary.to_string());
    sandbox.write("workload.toml", MARKUP);
    sandbox.disorder(&["report", "."]).exits(0);
    let mut page = crate::browser::open(&sandbox.path("report.html")).unwrap();
    assert_eq!(texts(&mut page, ".eyebrow strong, pre, img, b"), json!([MARKUP, MARKUP, MARKUP]));
    page.assert_quiet();
}

#[test]
fn the_page_stays_small_with_thousands_of_keys_and_faults() {
    let second = |n: u64| {
        let name = format!("{n}{}", "&".repeat(200));
        lagging(&name, 1, n * 1000) + &fault("start", &name, n * 1000) + &fault("stop", "", n * 1000 + 950)
    };
    let sandbox = sandbox_with(&[("history.jsonl", &(0..3000).map(second).collect::<String>())]);
    sandbox.disorder(&["check", "history.jsonl", "--report", "page.html"]).exits(0);
    let page = sandbox.read("page.html");
    assert!(page.len() < 2_000_000, "{} bytes", page.len());
    assert!(page.contains("The worst 500 of 3000") && page.contains("The worst 200 of 3000"));
}

#[test]
fn a_real_run_gets_the_same_page_again_from_its_folder() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&crate::support::shipped("redis-primary"), "run", &["load.duration=1s"]);
    let page = sandbox.read("run/report.html");
    for words in ["intended start", "kind = ", summary["command"].as_str().unwrap()] {
        assert!(page.contains(words), "{words}");
    }
    std::fs::remove_file(sandbox.path("run/report.html")).unwrap();
    sandbox.disorder(&["report", "run"]).exits(0);
    assert!(sandbox.read("run/report.html") == page);
    if let Some(mut page) = crate::browser::open(&sandbox.path("run/report.html")) {
        page.assert_quiet();
    }
}

#[test]
fn a_killed_run_gets_a_page_with_its_limits() {
    let torn = partitioned() + r#"{"type":"invoke","f":"re"#;
    let sandbox =
        sandbox_with(&[("run/history.jsonl", &torn), ("run/workload.toml", "[expect]\nmax_i = 0\n")]);
    sandbox.disorder(&["report", "run"]).exits(0).prints("Report: run/report.html");

    let page = sandbox.read("run/report.html");
    for words in
        ["The run did not finish", "last line is incomplete", "over max_i", "disorder run run/workload.toml"]
    {
        assert!(page.contains(words), "{words}");
    }
    assert!(!sandbox.path("run/summary.json").exists());
}

#[test]
fn a_summary_of_format_1_still_opens() {
    let sandbox = sandbox_with(&[("summary.json", FORMAT_1_SUMMARY)]);
    sandbox.disorder(&["report", "."]).exits(0);
    let stored: Value = serde_json::from_str(FORMAT_1_SUMMARY).unwrap();
    assert!(sandbox.read("report.html").contains(stored["example"]["description"].as_str().unwrap()));

    let loaded = disorder_analysis::Summary::load(&sandbox.path("summary.json")).unwrap();
    assert_keeps(&serde_json::to_value(loaded).unwrap(), &stored);
}

/// Fields may be added, but none may go or change.
fn assert_keeps(now: &Value, then: &Value) {
    match then {
        Value::Object(fields) => fields.iter().for_each(|(name, then)| assert_keeps(&now[name], then)),
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(index, then)| assert_keeps(&now[index], then))
        }
        _ => assert_eq!(now, then),
    }
}

#[test]
fn a_folder_without_a_readable_run_is_refused_and_keeps_its_page() {
    let sandbox =
        sandbox_with(&[("empty/notes.txt", ""), ("bad/summary.json", "{"), ("bad/report.html", "old")]);
    for folder in ["empty", "bad", "missing", "empty/notes.txt"] {
        sandbox.disorder(&["report", folder]).exits(2).complains(folder);
    }
    assert_eq!(sandbox.read("bad/report.html"), "old");
}
