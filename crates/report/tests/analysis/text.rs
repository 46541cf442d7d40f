//! What the terminal shows.

use disorder_report::{Bounds, Options};
use serde_json::json;

use crate::script::script;

#[test]
fn a_violation_reads_in_plain_words() {
    let history = script().key("a").stale().with("node", "n2").key("b").write(1, 0, 1).read(1, 2, 3);
    let expected = "\
Not linearizable: reads were up to 10 ms and 1 version behind.

  Disorder     i = 1 (0 is linearizable)
               for reads to see the latest write, some operation must move past 1 other
  Keys         1 of 2 not linearizable; i by key: lowest 0, median 0, highest 1
  Stale reads  50% (1 of 2)
  More scores  I_sum = 1, k = 2, Δ = 10 ms, Γ = 10 ms
  Operations   5, no errors

Worst example, on key a
  A read returned 1, though the newer write of 2 had finished 10 ms before it began.
    write 1  process 0         0.000 s to 0.010 s
    write 2  process 2         0.020 s to 0.030 s
    read 1   process 4  on n2  0.040 s to 0.050 s

Failed: over max_i
  max_i  exceeded  i is 1, above the limit of 0
";
    assert_eq!(history.against(json!({ "max_i": 0 })).to_text(false), expected);
}

#[test]
fn a_history_without_reads_is_not_praised_for_them() {
    let writes = script().write(1, 0, 1);
    assert_eq!(writes.summary().headline(), "Trivially linearizable: no read succeeded.");
    assert_eq!(
        writes.read(1, 2, 3).summary().headline(),
        "Linearizable: every read returned the latest write."
    );
}

#[test]
fn a_range_is_never_shown_as_exact() {
    let mut summary = script().stale().summary();
    summary.i = Some(Bounds { lower: 4, upper: Some(6) });
    summary.k = Some(Bounds { lower: 3, upper: Some(5) });
    let text = summary.to_text(false);
    assert!(text.contains("i is between 4 and 6") && text.contains("2–4 versions"), "{text}");
    assert!(!text.contains("i = ") && !text.contains("k = "), "{text}");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let nasty = "\u{1b}[2J\r\u{9b}\u{7}";
    let history = script().key(nasty).write(nasty, 0, 1).write(2, 2, 3).read(nasty, 4, 5).with("node", nasty);
    let history = history.read(1, 6, 7).ends("fail").with("error", nasty).nemesis(nasty, json!(nasty), 1);
    let summary =
        history.nemesis("start", json!({ "id": 0, "fault": nasty, "description": nasty }), 1).summary();
    for text in [summary.to_text(false), summary.to_brief_text(false), summary.to_json_line()] {
        assert!(text.contains(r"[2J\r"), "{text}");
        assert!(!text.contains(|character: char| character.is_control() && character != '\n'), "{text:?}");
    }
}

#[test]
fn orders_are_listed_on_request() {
    let history = script().write(1, 0, 9).write(2, 1, 2).read(1, 10, 11);
    let text = |orders| history.analysis(&Options::default().orders(orders)).summary().to_text(false);
    assert_eq!([true, false].map(|orders| text(orders).contains("k: 2, 1")), [true, false]);
}

#[test]
fn colour_changes_no_word() {
    let summary = script().stale().against(json!({ "max_i": 0, "max_lost_writes": 0 }));
    assert!(summary.to_text(true).contains('\u{1b}'));
    assert_eq!(console::strip_ansi_codes(&summary.to_text(true)), summary.to_text(false));
}

#[test]
fn the_text_stays_short_however_long_the_run() {
    let history = (0..300).fold(script(), |script, n| {
        let fault = json!({ "id": n, "fault": "kill", "description": "n1" });
        let script =
            script.key(&format!("k{n}")).stale().read(1, 0, 1).ends("fail").with("error", &format!("e{n}"));
        script.nemesis("start", fault.clone(), n).nemesis("stop", fault, n + 1)
    });
    let text = history.summary().to_text(false);
    assert!(text.lines().count() < 35 && text.contains("the worst 5 of 300"), "{text}");
    assert!(text.contains("297 of other kinds"), "{text}");
}
