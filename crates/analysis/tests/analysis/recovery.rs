//! What follows a fault's heal.

use disorder_analysis::Aftermath;

use crate::script::{Script, script};

const MS: u64 = 1_000_000;

/// A fault from 1 s to 2 s, under steady lag.
fn healed() -> Script {
    script().replicated(|_| 60).fault("partition", "n2", 1000, 2000)
}

fn failing(history: Script, times: impl IntoIterator<Item = u64>) -> Script {
    times.into_iter().fold(history, |history, time| history.read(0, time, time + 1).ends("fail"))
}

fn aftermath(history: &Script) -> Option<Aftermath> {
    history.summary().faults[0].aftermath
}

fn outline(history: &Script) -> Option<(u64, bool, u64)> {
    aftermath(history).map(|after| (after.recovery_ns / MS, after.recovered, after.errors))
}

#[test]
fn steady_lag_does_not_delay_a_recovery_and_a_late_catch_up_does() {
    assert_eq!(outline(&healed()), Some((30, true, 0)));
    let late = script().replicated(|time| if (1000..3500).contains(&time) { time - 990 } else { 0 });
    let summary = late.fault("partition", "n2", 1000, 2000).summary();
    let fault = &summary.faults[0];
    assert_eq!(fault.aftermath.unwrap().recovery_ns / MS, 1490);
    assert_eq!([fault, &fault.with_aftermath()].map(|it| it.staleness_ns.unwrap() / MS), [969, 2469]);
}

#[test]
fn errors_count_until_a_quiet_second() {
    assert_eq!(outline(&failing(healed(), [2100, 2900, 8000])), Some((900, true, 2)));
    let endless = outline(&failing(healed(), (2000..10_000).step_by(100))).unwrap();
    assert_eq!((endless.0, endless.1), (7900, false));
}

#[test]
fn two_primaries_count_even_after_the_load() {
    let rivals = healed().role("n1", "primary", 0).role("n2", "primary", 1500);
    assert_eq!(outline(&rivals.clone().role("n1", "replica", 12_000)), Some((10_000, true, 0)));
    assert!(!aftermath(&rivals).unwrap().recovered);
}

#[test]
fn another_fault_or_the_end_of_the_load_hides_it() {
    assert_eq!(outline(&healed().fault("pause", "n1", 1500, 3000)), None);
    assert_eq!(outline(&script().replicated(|_| 0).fault("pause", "n1", 9000, 10_000)), None);
}

#[test]
fn a_store_has_not_recovered_while_nobody_leads_or_operations_wait_unsent() {
    let vacant = healed().role("n1", "leader", 0).role("n1", "follower", 2200).role("n2", "leader", 4000);
    assert_eq!(outline(&vacant), Some((2000, true, 0)));
    let backlog = healed().nemesis("unsent", serde_json::json!({ "count": 100, "since": 2500 * MS }), 10_000);
    assert!(!aftermath(&backlog).unwrap().recovered);
}
