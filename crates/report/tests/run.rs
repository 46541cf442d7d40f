//! What the terminal and the page say of one history.

use disorder_analysis::{Bounds, Breakdown, Options, Summary};
use disorder_report::run::{self, Page, headline};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn plain_text(summary: &Summary) -> String {
    run::text(summary, false, usize::MAX)
}

#[test]
fn a_violation_reads_in_plain_words() {
    let history = script().key("a").stale().with("node", "n2").key("b").write(1, 0, 1).read(1, 2, 3);
    let expected = "\
Not linearizable: reads were up to 10 ms and 1 version behind.

  Disorder     i = 1 (0 is linearizable)
               for reads to see the latest write, some operation must move past 1 other
  Keys         1 of 2 not linearizable; i by key: lowest 0, median 0, highest 1
  Stale reads  50% (1 of 2); staleness p50 0, p99 10 ms, p99.9 10 ms
  Guarantees   broken: read after write (1 read); unknown: causal, read your writes and monotonic
               reads, as no process read after doing anything else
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
    assert_eq!(plain_text(&history.against(json!({ "max_i": 0 }))), expected);
}

#[test]
fn a_history_without_reads_is_not_praised_for_them() {
    let writes = script().write(1, 0, 1);
    assert_eq!(headline(&writes.summary()), "Trivially linearizable: no read succeeded.");
    assert_eq!(
        headline(&writes.read(1, 2, 3).summary()),
        "Linearizable: every read returned the latest write."
    );
}

#[test]
fn a_range_is_never_shown_as_exact() {
    let mut summary = script().stale().summary();
    summary.i = Some(Bounds { lower: 4, upper: Some(6) });
    summary.k = Some(Bounds { lower: 3, upper: Some(5) });
    let text = plain_text(&summary);
    assert!(text.contains("i is between 4 and 6") && text.contains("2–4 versions"), "{text}");
    assert!(!text.contains("i = ") && !text.contains("k = "), "{text}");
}

#[test]
fn the_spread_over_keys_allows_for_ranges_that_overlap() {
    let mut summary = script().key("a").stale().key("b").stale().key("c").stale().summary();
    for (third, spread) in [
        (Bounds::exactly(9), "lowest 3, median 5, highest 9"),
        (Bounds { lower: 2, upper: Some(9) }, "lowest 2 to 3, median 3 to 5, highest 5 to 9"),
        (Bounds { lower: 4, upper: None }, "lowest 3, median 4 to 5, highest at least 5"),
    ] {
        for (key, i) in summary.keys.iter_mut().zip([Bounds::exactly(5), Bounds::exactly(3), third]) {
            key.i = Some(i);
        }
        let text = plain_text(&summary);
        assert!(text.contains(&format!("i by key: {spread}\n")), "{text}");
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let nasty = "\u{1b}[2J\r\u{9b}\u{7}";
    let history = script().key(nasty).write(nasty, 0, 1).write(2, 2, 3).read(nasty, 4, 5).with("node", nasty);
    let history = history.read(1, 6, 7).ends("fail").with("error", nasty).nemesis(nasty, json!(nasty), 1);
    let summary =
        history.nemesis("start", json!({ "id": 0, "fault": nasty, "description": nasty }), 1).summary();
    for text in [plain_text(&summary), run::brief_text(&summary, false, 80), summary.to_json_line()] {
        assert!(text.contains(r"[2J\r"), "{text}");
        assert!(!text.contains(|character: char| character.is_control() && character != '\n'), "{text:?}");
    }
}

#[test]
fn orders_are_listed_on_request() {
    let history = script().write(1, 0, 9).write(2, 1, 2).read(1, 10, 11);
    let text = |orders| plain_text(history.analysis(&Options::default().orders(orders)).summary());
    assert_eq!([true, false].map(|orders| text(orders).contains("k: 2, 1")), [true, false]);
}

#[test]
fn colour_changes_no_word() {
    let summary = script().stale().against(json!({ "max_i": 0, "max_lost_writes": 0 }));
    assert!(run::text(&summary, true, usize::MAX).contains('\u{1b}'));
    assert_eq!(console::strip_ansi_codes(&run::text(&summary, true, usize::MAX)), plain_text(&summary));
}

#[test]
fn the_text_stays_short_however_long_the_run() {
    let history = (0..300).fold(script(), |script, n| {
        let fault = json!({ "id": n, "fault": "kill", "description": "n1" });
        let script =
            script.key(&format!("k{n}")).stale().read(1, 0, 1).ends("fail").with("error", &format!("e{n}"));
        script.nemesis("start", fault.clone(), n).nemesis("stop", fault, n + 1)
    });
    let text = plain_text(&history.summary());
    assert!(text.lines().count() < 35 && text.contains("the worst 3 of 300"), "{text}");
    assert!(text.contains("297 of other kinds"), "{text}");
}

#[test]
fn a_summary_with_everything_in_it_fits_a_screen_and_says_what_it_left_out() {
    let mut history = script().stale().key("refused").write(1, 0, 10).refusal(1, 20, 30);
    for n in 0..8 {
        let node = format!("n{n}");
        history = history.key(&node).write(1, 0, 10).write(2, 20, 30).on(&node).holds("n1", 1);
        history = history.read(1, 0, 1).ends("fail").with("error", &format!("cannot connect to {node}"));
        history = history.fault("partition", &node, 10 * n, 10 * n + 5);
    }
    let limits = json!({ "max_i": 0, "max_lost_writes": 0, "max_k": 9, "min_availability": "1%" });
    let warnings =
        (0..4).map(|n| format!("warning {n} is long enough to take a second line, ").repeat(3)).collect();
    let mut summary = history.of_run(|run| (run.warnings, run.load) = (warnings, None)).against(limits);
    let diagnosis = json!({
        "cause": "split_brain", "title": "Split brain", "nodes": ["n1"],
        "evidence": "Two nodes were primary. ".repeat(7), "advice": "Use a quorum. ".repeat(12),
    });
    summary.diagnosis = serde_json::from_value(diagnosis).unwrap();

    let text = plain_text(&summary);
    assert!(headline(&summary).len() > 100);
    assert!(text.lines().count() <= 34 && text.lines().all(|line| line.chars().count() <= 100), "{text}");
    for kept in ["Split brain.", "Worst example", "Failed: over", "max_i  ", "Left out", "more notes"] {
        assert!(text.contains(kept), "{kept} in {text}");
    }
}

#[test]
fn agreement_is_claimed_only_of_several_copies() {
    let text = |script: Script| plain_text(&script.summary());
    assert!(
        text(script().write(3, 40, 50).holds("n1", 3))
            .contains("Lost writes  none; judged by one final read")
    );
    assert!(text(script().write(3, 40, 50).holds("n1", 3).holds("n2", 3)).contains("none; the nodes agree"));
}

#[test]
fn the_smallest_and_the_longest_histories_draw_without_gaps_in_the_numbers() {
    let latest = i64::MAX as u64 / 1_000_000;
    let instant = script().read(7, 5, 5).nemesis("start", Value::Null, 5);
    for history in [
        instant,
        script().stale().read(1, 60, latest).write(3, latest, latest),
        script().stale().without_times(),
    ] {
        let analysis = history.analysis(&Options::default().charts(true));
        let page = Page::new(analysis.summary()).charts(&analysis).to_string();
        assert!(page.contains("class=\"bar culprit\"") && !page.contains("NaN") && !page.contains("inf%"));
    }
}

#[test]
fn a_wrong_refusal_is_in_the_headline_and_is_named_beside_a_worse_example() {
    let refused = script().write(1, 0, 10).refusal(1, 20, 30).read(1, 40, 50);
    assert_eq!(
        headline(&refused.summary()),
        "Not linearizable: at least 1 compare-and-set was wrongly refused."
    );
    let text = plain_text(&refused.key("worse").stale().summary());
    assert!(text.contains("1 provably wrong, such as cas 1 → -1 on key k (line 3)"), "{text}");
    assert!(text.contains("Worst example, on key worse"), "{text}");
}

#[test]
fn a_loss_is_in_the_headline() {
    let summary = script().write(1, 0, 10).write(2, 20, 30).write(3, 40, 50).holds("n1", 1).summary();
    assert_eq!(headline(&summary), "Not linearizable: at least 2 acknowledged writes were lost.");
}

#[test]
fn a_loss_says_when_and_where_and_never_shows_an_i_of_0() {
    let history =
        script().write(1, 0, 10).write(2, 20, 30).with("node", "n2").write(3, 40, 50).with("node", "n2");
    let history = history.holds("n1", 1).nemesis("start", Value::Null, 15);
    let analysis = history.analysis(&Options::default().charts(true));
    let text = plain_text(analysis.summary());
    let page = Page::new(analysis.summary()).charts(&analysis).to_string();
    assert!(!text.contains("i = 0") && !text.contains("no disorder"), "{text}");
    assert!(page.contains("<dt>Disorder (i)</dt><dd>1</dd>"));
    for shown in [text, page] {
        assert!(shown.contains("2 acknowledged by n2 from 30 ms to 50 ms"), "{shown}");
    }
}

#[test]
fn a_write_that_a_silent_node_may_hold_is_not_called_lost() {
    let history = script().write(1, 0, 10).write(2, 20, 30).holds("n1", 1).holds("n2", 2).ends("fail");
    assert_eq!(
        headline(&history.summary()),
        "Linearizable until the final reads: 1 acknowledged write may be lost."
    );
}

#[test]
fn a_history_without_a_success_says_so() {
    let summary = script().write(1, 0, 10).ends("info").summary();
    assert_eq!(headline(&summary), "Trivially linearizable: no operation succeeded.");
}

#[test]
fn a_run_whose_load_never_began_claims_nothing_of_its_keys_or_its_speed() {
    let history = script().key("a").write(1, 0, 10).ends("info").key("b").write(1, 0, 10).ends("fail");
    let text = plain_text(&history.of_run(|run| (run.load_start, run.load) = (None, None)).summary());
    assert!(text.contains("Operations") && !text.contains("Keys") && !text.contains("Throughput"), "{text}");
}

#[test]
fn a_run_that_was_cut_short_says_why() {
    assert!(
        plain_text(&script().write(1, 0, 10).cut_short_by("the disk is full").summary())
            .contains("Error: the disk is full")
    );
    let failed =
        plain_text(&script().stale().cut_short_by("the disk is full").against(json!({ "max_i": 0 })));
    assert!(failed.contains("Note: the disk is full") && failed.contains("Failed: over max_i"), "{failed}");
}

#[test]
fn a_store_that_broke_down_is_not_called_linearizable() {
    let history = script().write(1, 0, 10).read(1, 20, 30);
    let history = history.of_run(|run| run.breakdown = Some((Breakdown::Stuck, "it takes no write".into())));
    for (limits, ruling) in [(json!({}), "Broke down"), (json!({ "max_i": 0 }), "Failed")] {
        let text = plain_text(&history.against(limits));
        assert!(text.starts_with("Broke down: the store never recovered."), "{text}");
        assert!(text.contains(&format!("{ruling}: the store never recovered: it takes no write")), "{text}");
        assert_eq!(text.matches("it takes no write").count(), 1, "{text}");
    }
}

#[test]
fn with_no_write_that_took_effect_the_headline_claims_nothing_of_reads() {
    let history = script().write(1, 0, 10).ends("fail").read(Value::Null, 20, 30);
    assert_eq!(
        headline(&history.summary()),
        "Trivially linearizable: no read came after a successful write."
    );
}

#[test]
fn an_error_keeps_its_lines_and_no_other_control_character() {
    let text = plain_text(
        &script().write(1, 0, 10).cut_short_by("Its last lines:\n    one\u{7}\n    two").summary(),
    );
    assert!(
        text.contains("Error: Its last lines:\n           one\\") && text.contains("\n           two\n"),
        "{text}"
    );
}

#[test]
fn lost_writes_outside_the_faults_take_the_right_number() {
    let page = |history: Script| {
        let summary = history.holds("n1", 1).fault("pause", "n1", 500, 600).summary();
        Page::new(&summary).to_string()
    };
    let one = script().write(1, 0, 10).write(2, 20, 30);
    assert!(page(one.clone()).contains("1 of the lost writes was acknowledged"));
    assert!(page(one.write(3, 40, 50)).contains("2 of the lost writes were acknowledged"));
}

#[test]
fn without_a_clock_an_example_counts_events() {
    let text = plain_text(&script().stale().without_times().summary());
    assert!(text.contains("had finished before it began") && text.contains("event 5 to event 6"), "{text}");
}

#[test]
fn compare_and_set_has_a_severity_and_a_lost_update_is_named() {
    let replaced = script().write(1, 0, 10).operation("cas", json!([1, 2]), 20, 30);
    let stale = plain_text(&replaced.clone().read(1, 40, 50).summary());
    assert!(stale.starts_with("Not linearizable: reads were up to 10 ms behind."), "{stale}");
    assert!(stale.contains("i = 1") && stale.contains("More scores  Δ = 10 ms, Γ = 10 ms"), "{stale}");

    let late = script().write(1, 0, 10).write(2, 20, 30).operation("cas", json!([1, 3]), 40, 50);
    assert!(plain_text(&late.summary()).contains("More scores  no Δ is enough, Γ = 10 ms"));

    let lost = replaced.operation("cas", json!([1, 3]), 40, 50).summary();
    assert_eq!(headline(&lost), "Not linearizable: 1 update by compare-and-set was lost.");
}
