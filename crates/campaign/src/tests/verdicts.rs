//! What trials that were only measured, that stalled or whose store broke down make of a comparison.

use super::*;

fn with_trial(edit: Edit) -> Cell {
    let mut cell = edited(cell("a", &[0; 5]), |trial| trial.verdict = Verdict::Measured);
    edit(&mut cell.trials[2]);
    cell
}

#[test]
fn a_campaign_passes_only_if_a_gate_or_a_limit_holds_every_cell() {
    let (measured, limited) = (with_trial(|_| {}), cell("b", &[0; 5]));
    let verdict = |cells, gate| Comparison::campaign(&side(cells), gate).verdict;
    assert_eq!(verdict(vec![limited.clone()], None), Some(Verdict::Pass));
    assert_eq!(verdict(vec![measured.clone(), limited], None), Some(Verdict::Measured));
    assert_eq!(
        verdict(vec![measured.clone()], Some(&Gate::new(side(vec![measured]), None))),
        Some(Verdict::Pass)
    );
}

#[test]
fn results_with_a_gap_are_in_error_even_if_they_are_only_shown() {
    let mut cell = cell("a", &LOW);
    assert_eq!(Comparison::of(&[side(vec![cell.clone()])]).verdict, None);
    cell.gaps.push(Gap { cause: "shard 2/2 is missing".into(), command: None });
    assert_eq!(Comparison::of(&[side(vec![cell])]).verdict(), Verdict::Error);
}

#[test]
fn a_store_that_broke_down_fails_the_gate_and_is_no_baseline() {
    let broken =
        with_trial(|trial| (trial.failure, trial.verdict) = (Some("a node crashed".into()), Verdict::Error));
    let sound = Gate::new(side(vec![with_trial(|_| {})]), None);
    assert_eq!(Comparison::campaign(&side(vec![broken.clone()]), Some(&sound)).verdict(), Verdict::Fail);
    assert_eq!(gate(vec![broken.clone()], vec![broken.clone()]).verdict(), Verdict::Error);
    let refusal = side(vec![broken]).promote(tempfile::tempdir().unwrap().path()).unwrap_err();
    assert!(refusal.to_string().contains("a node crashed"), "{refusal}");
}

#[test]
fn a_first_defect_that_shows_only_where_disorder_stood_still_is_undecided() {
    let mut losing = with_trial(|trial| set(trial, &LOST_WRITES, 1));
    let verdict = |new: &Cell| gate(vec![with_trial(|_| {})], vec![new.clone()]).verdict();
    assert_eq!(verdict(&losing), Verdict::Fail);
    losing.trials[2].stall_ns = Some(98_000_000);
    assert_eq!(verdict(&losing), Verdict::Undecided);
    set(&mut losing.trials[4], &LOST_WRITES, 1);
    assert_eq!(verdict(&losing), Verdict::Fail);
}
