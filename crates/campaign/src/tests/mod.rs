//! The rules of comparing and gating, on trials made up for each rule.

mod migration;
mod scope;
mod verdicts;

use disorder_analysis::{
    Bounds, Measure, Range, Verdict,
    measures::{ANOMALIES, DELTA, I, LOST_WRITES},
};

use crate::{
    Comparison, Gate, Results,
    cell::{Cell, Gap},
    row::Shift,
    trial::Trial,
};

/// Δ is 2 ms for each unit of i.
fn trial(i: u64) -> Trial {
    let mut trial = Trial {
        verdict: Verdict::Pass,
        linearizable: Some(i == 0),
        key_rate: Some(250.0),
        write_share: Some(0.3),
        ..Trial::default()
    };
    for (measure, value) in [(&I, i), (&DELTA, i * 2_000_000), (&LOST_WRITES, 0), (&ANOMALIES, 0)] {
        set(&mut trial, measure, value);
    }
    trial
}

fn set(trial: &mut Trial, measure: &'static Measure, value: impl Into<Range>) {
    trial.values.set(measure, value.into(), None);
}

fn cell(name: &str, scores: &[u64]) -> Cell {
    Cell { name: name.into(), trials: scores.iter().copied().map(trial).collect(), ..Cell::default() }
}

fn edited(mut cell: Cell, edit: impl Fn(&mut Trial)) -> Cell {
    cell.trials.iter_mut().for_each(edit);
    cell
}

fn side(cells: Vec<Cell>) -> Results {
    Results { path: "side".into(), campaign: None, cells, warnings: Vec::new() }
}

fn gate(baseline: Vec<Cell>, candidate: Vec<Cell>) -> Comparison {
    Comparison::gate(&Gate::new(side(baseline), None), &side(candidate))
}

fn verdict(baseline: &[u64], candidate: &[u64]) -> Verdict {
    gate(vec![cell("a", baseline)], vec![cell("a", candidate)]).verdict()
}

fn outcome(comparison: &Comparison, row: usize, measure: &Measure) -> Shift {
    comparison.rows[row].measures[&measure].change.unwrap().outcome
}

type Edit = fn(&mut Trial);

const LOW: [u64; 5] = [8, 9, 8, 10, 9];
const HIGH: [u64; 5] = [15, 17, 16, 16, 18];

#[test]
fn a_rise_fails_and_a_fall_does_not() {
    assert_eq!(verdict(&LOW, &HIGH), Verdict::Fail);
    assert_eq!(verdict(&HIGH, &LOW), Verdict::Pass);
    assert_eq!(verdict(&LOW, &LOW), Verdict::Pass);
}

#[test]
fn a_significant_rise_must_also_be_large() {
    let (old, new) = ([100, 101, 102, 103, 104], [110, 111, 112, 113, 114]);
    assert_eq!(verdict(&old, &new), Verdict::Pass);
    let strict = Gate::new(side(vec![cell("a", &old)]), "5%".parse().ok());
    assert_eq!(Comparison::gate(&strict, &side(vec![cell("a", &new)])).verdict(), Verdict::Fail);
}

#[test]
fn a_large_rise_must_also_be_significant() {
    let comparison = gate(vec![cell("a", &LOW)], vec![cell("a", &[7, 8, 30, 40, 50])]);
    assert_eq!(comparison.verdict(), Verdict::Pass);
    assert!(comparison.warnings[0].contains("up from 9 to 30"), "{:?}", comparison.warnings);
}

/// Were both sides drawn from one distribution, every way to split their trials would be equally likely.
#[test]
fn at_most_one_split_in_twenty_of_the_same_trials_raises_an_alarm() {
    for scores in [[1, 3, 9, 27, 81, 243, 729, 2187, 6561, 19683], [5, 5, 5, 5, 20, 20, 20, 20, 90, 90]] {
        let splits = (0_u32..1 << 10).filter(|split| split.count_ones() == 5);
        let alarms = splits.filter(|split| {
            let part = |bit| (0..10).filter(|k| split >> k & 1 == bit).map(|k| scores[k]).collect::<Vec<_>>();
            verdict(&part(0), &part(1)) != Verdict::Pass
        });
        assert!((1..=252 / 20).contains(&alarms.count()));
    }
}

#[test]
fn too_few_trials_decide_nothing_and_say_how_many_would() {
    for (old, new) in [(&LOW, &HIGH), (&LOW, &LOW), (&[0; 5], &[0; 5])] {
        let comparison = gate(vec![cell("a", &old[..3])], vec![cell("a", &new[..3])]);
        assert_eq!(comparison.verdict(), Verdict::Undecided);
        assert!(comparison.findings[0].message.ends_with("4 a side are needed"));
        assert_ne!(verdict(&old[..4], &new[..4]), Verdict::Undecided);
    }
}

#[test]
fn five_trials_gate_six_cells_but_not_seven() {
    let with_cells = |count, others: &[u64]| {
        let cells =
            |first| (0..count).map(|k| cell(&format!("{k}"), if k == 0 { first } else { others })).collect();
        gate(cells(&LOW), cells(&HIGH))
    };
    assert_eq!(with_cells(6, &LOW).verdict(), Verdict::Fail);
    assert_eq!(with_cells(7, &LOW).verdict(), Verdict::Undecided);
    assert_eq!(with_cells(7, &LOW).trials_needed, Some(6));
    assert_eq!(with_cells(50, &[0; 5]).verdict(), Verdict::Fail, "clean cells take no test");
}

#[test]
fn one_defect_fails_a_cell_that_had_none() {
    assert_eq!(verdict(&[0; 5], &[0, 0, 1, 0, 0]), Verdict::Fail);
    assert_eq!(verdict(&[0], &[1]), Verdict::Fail);
    assert_eq!(verdict(&[0, 1, 0, 0, 0], &[0, 0, 1, 1, 0]), Verdict::Pass);
    let defects: [Edit; 2] = [|trial| set(trial, &ANOMALIES, 1), |trial| set(trial, &LOST_WRITES, 1)];
    for spoil in defects {
        let mut spoilt = cell("a", &LOW);
        spoil(&mut spoilt.trials[3]);
        assert_eq!(gate(vec![cell("a", &LOW)], vec![spoilt.clone()]).verdict(), Verdict::Fail);
        assert_eq!(gate(vec![spoilt.clone()], vec![spoilt]).verdict(), Verdict::Pass);
    }
}

#[test]
fn what_the_candidate_did_not_measure_does_not_pass() {
    let blind: [(&[u64], Edit); 5] = [
        (&[0; 5], |trial| trial.linearizable = None),
        (&LOW, |trial| trial.values.remove(&I)),
        (&LOW, |trial| trial.values.remove(&DELTA)),
        (&LOW, |trial| trial.values.remove(&LOST_WRITES)),
        (&LOW, |trial| set(trial, &LOST_WRITES, Range::UNKNOWN)),
    ];
    for (scores, edit) in blind {
        let comparison = gate(vec![cell("a", scores)], vec![edited(cell("a", scores), edit)]);
        assert_eq!(comparison.verdict(), Verdict::Undecided);
    }
}

#[test]
fn a_range_counts_only_for_what_holds_at_both_its_ends() {
    let against = |lower, upper| {
        let ranged = edited(cell("a", &LOW), |trial| set(trial, &I, Bounds { lower, upper }));
        gate(vec![cell("a", &LOW)], vec![ranged])
    };
    assert_eq!(against(5, Some(10)).verdict(), Verdict::Pass);
    assert_eq!(against(5, Some(20)).verdict(), Verdict::Undecided);
    assert_eq!(against(5, None).verdict(), Verdict::Undecided);
    assert_eq!(against(15, Some(20)).verdict(), Verdict::Fail);
    assert_eq!(against(15, Some(20)).rows[1].measures[&I].median, Range { lower: 15.0, upper: 20.0 });
}

#[test]
fn a_cell_that_is_missing_or_in_error_never_passes() {
    let whole = || vec![cell("a", &LOW), cell("b", &LOW)];
    let mut broken = whole();
    broken[1].gaps.push(Gap { cause: "no server".into(), command: None });
    assert_eq!(gate(whole(), whole()).verdict(), Verdict::Pass);
    assert_eq!(gate(whole(), broken.clone()).verdict(), Verdict::Error);
    assert_eq!(gate(broken, whole()).verdict(), Verdict::Error);
    assert_eq!(gate(whole(), vec![cell("a", &LOW), cell("b", &[])]).verdict(), Verdict::Error);
    assert_eq!(gate(whole(), vec![cell("a", &LOW)]).verdict(), Verdict::Error);
    assert_eq!(gate(vec![cell("a", &LOW)], whole()).verdict(), Verdict::Undecided);
}

#[test]
fn cells_are_matched_by_name_unless_each_side_has_one() {
    let crossed = gate(vec![cell("a", &LOW), cell("b", &HIGH)], vec![cell("b", &HIGH), cell("a", &LOW)]);
    assert_eq!(crossed.verdict(), Verdict::Pass);
    assert_eq!(gate(vec![cell("a", &LOW)], vec![cell("b", &HIGH)]).verdict(), Verdict::Fail);
}

#[test]
fn within_a_campaign_a_cell_is_compared_with_the_first_of_its_group() {
    let grouped = |name, group: &str, scores| Cell { group: group.into(), ..cell(name, scores) };
    let comparison = Comparison::of(&[side(vec![
        grouped("w/x/calm", "w/calm", &LOW),
        grouped("w/x/cut", "w/cut", &HIGH),
        grouped("w/y/calm", "w/calm", &HIGH),
        grouped("w/y/cut", "w/cut", &LOW),
    ])]);
    let rows: Vec<_> =
        comparison.rows.iter().map(|row| (&*row.heading, &*row.label, row.reference)).collect();
    assert_eq!(
        rows,
        [("w/calm", "x", None), ("w/calm", "y", Some(0)), ("w/cut", "x", None), ("w/cut", "y", Some(2))]
    );
    assert_eq!(outcome(&comparison, 1, &I), Shift::Higher);
    assert_eq!(outcome(&comparison, 3, &DELTA), Shift::Lower);
    assert_eq!(outcome(&comparison, 3, &LOST_WRITES), Shift::NotShown);
}

#[test]
fn another_rate_or_mix_gets_a_warning() {
    let warnings = |edit: Edit| gate(vec![cell("a", &LOW)], vec![edited(cell("a", &LOW), edit)]).warnings;
    assert!(warnings(|trial| trial.key_rate = Some(260.0)).is_empty());
    assert!(warnings(|trial| trial.key_rate = Some(125.0))[0].contains("different rates (250 and 125"));
    assert!(warnings(|trial| trial.write_share = Some(0.5))[0].contains("different mixes (30% and 50%"));
}

#[test]
fn a_trend_has_each_night_once_and_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trend.jsonl");
    for (night, scores) in [("2026-01-02", LOW), ("2026-01-01", LOW), ("2026-01-02", HIGH)] {
        let candidate = edited(cell("a", &scores), |trial| trial.started_at = night.into());
        gate(vec![cell("a", &LOW)], vec![candidate]).extend_trend(&path).unwrap();
    }
    let nights = crate::Trend::load(&path).unwrap().nights().to_vec();
    let medians: Vec<_> =
        nights.iter().map(|night| (night.verdict, night.cells[0].of(&I).unwrap().lower)).collect();
    assert_eq!(medians, [(Verdict::Pass, 9.0), (Verdict::Fail, 16.0)]);
}

#[test]
fn a_trend_keeps_every_night_that_has_no_time() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trend.jsonl");
    for scores in [LOW, HIGH] {
        gate(vec![cell("a", &LOW)], vec![cell("a", &scores)]).extend_trend(&path).unwrap();
    }
    assert_eq!(crate::Trend::load(&path).unwrap().nights().len(), 2);
}
