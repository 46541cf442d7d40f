//! A command fault has tested something only if the history shows an effect of it.

use disorder_analysis::Verdict::{self, Pass, Undecided};
use serde_json::json;

use crate::script::{Script, script};

fn command(history: Script, description: &str, start: u64) -> Script {
    let value = json!({ "id": start, "fault": "command", "description": description, "expect_effect": true, "output": "ERR no" });
    history.nemesis("start", value.clone(), start).nemesis("stop", value, start + 1000)
}

fn steady() -> Script {
    script().replicated(|_| 40)
}

fn verdict(history: Script) -> Verdict {
    history.of_run(|_| {}).against(json!({ "min_availability": "50%" })).verdict
}

#[test]
fn steady_lag_is_no_effect_and_the_message_has_what_the_command_printed() {
    let summary = command(steady(), "run poke", 4000).against(json!({ "max_delta": "1s" }));
    assert_eq!((summary.verdict, summary.faults[0].had_effect), (Undecided, Some(false)));
    assert!(
        summary.limits[0].message.contains("(run poke) showed no effect"),
        "{}",
        summary.limits[0].message
    );
    assert!(summary.limits[0].message.contains("It printed \"ERR no\""));
    assert_eq!(verdict(steady().fault("command", "n1", 4000, 5000)), Pass);
}

#[test]
fn each_sign_counts_in_the_window_and_not_before_it() {
    let signs: [fn(u64) -> Script; 5] = [
        |at| steady().read(0, at, at + 1).ends("fail"),
        |at| steady().key("slow").write(1, at, at + 300),
        |at| (0..100).fold(steady().key("slowed"), |history, n| history.write(n, at + n, at + n + 30)),
        |at| script().replicated(|time| if (at..at + 400).contains(&time) { 400 } else { 40 }),
        |at| steady().role("n1", "primary", 0).role("n1", "replica", at),
    ];
    for (index, sign) in signs.into_iter().enumerate() {
        assert_eq!(
            [4200, 2000].map(|at| verdict(command(sign(at), "run poke", 4000))),
            [Pass, Undecided],
            "sign {index}"
        );
    }
}

#[test]
fn one_window_speaks_for_a_command_that_repeats_but_not_for_another() {
    let effective = || command(steady().read(0, 4200, 4201).ends("fail"), "run poke", 4000);
    assert_eq!(
        ["run poke", "run prod"].map(|second| verdict(command(effective(), second, 7000))),
        [Pass, Undecided]
    );
}
