//! What a baseline cannot guard.

use std::collections::BTreeMap;

use disorder_analysis::{Measure, Verdict, units::counted, words::listed};

use super::{BASELINE, Gate, trials_needed};
use crate::{Results, layout, row::Row, rules::is_secondary, stats};

impl Results {
    /// What would make these results a poor baseline, and what a gate on them could not catch, in sentences.
    pub fn weaknesses(&self) -> Vec<String> {
        let (gate, rows) = (Gate::new(self.clone(), None), layout::within(self, BASELINE));
        let tests = |secondary: bool| -> usize {
            let family = || gate.judged().filter(move |measure| is_secondary(measure) == secondary);
            rows.iter().map(|row| family().filter(|measure| gate.tests(measure, row, row)).count()).sum()
        };
        let needed = [trials_needed(tests(false)), stats::trials_needed(tests(true))];
        let of_row =
            |row| of_cell(&gate, row, needed).into_iter().map(move |text| format!("{} {text}", row.name));
        rows.iter().flat_map(of_row).collect()
    }
}

/// Each follows the cell's name. The gate needs so many trials for its main tests, and for the secondary ones.
fn of_cell(gate: &Gate, row: &Row, [needed, needed_for_secondary]: [usize; 2]) -> Vec<String> {
    let (trials, mut weaknesses) = (row.trials.len(), Vec::new());
    let names = |measures: &[&Measure]| listed(measures.iter().map(|measure| measure.name), ", ");
    if trials < needed {
        weaknesses.push(format!("has {trials} of the {needed} or more trials that a gate needs"));
    }
    if row.trials.iter().any(|trial| trial.verdict == Verdict::Fail) {
        weaknesses.push("has a trial that exceeded a limit or found an anomaly".to_owned());
    }
    if let stalled @ 1.. = row.trials.iter().filter(|trial| trial.stall_ns.is_some()).count() {
        let stalled = counted(stalled as u64, "trial");
        weaknesses.push(format!("has {stalled} in which disorder itself stood still, which can hide a rise"));
    }

    let mut unguarded: BTreeMap<&str, Vec<&Measure>> = BTreeMap::new();
    for measure in gate.judged().filter(|measure| row.can_have(measure)) {
        let lacking = (!row.measures.contains_key(measure)).then_some("its trials have no such figures");
        let reason = row.usual_blind_spot(measure).map(|spot| &*spot.reason).or(lacking);
        reason.into_iter().for_each(|reason| unguarded.entry(reason).or_default().push(measure));
    }
    weaknesses.extend(
        unguarded
            .iter()
            .map(|(reason, measures)| format!("cannot guard {}, since {reason}", names(measures))),
    );

    let is_counted =
        |measure: &Measure| measure.comparison.as_ref().is_some_and(|rule| rule.first_fails.is_some());
    let seen: Vec<_> = gate.judged().filter(|&measure| is_counted(measure) && row.has_any(measure)).collect();
    if !seen.is_empty() {
        let is_short =
            (needed..needed_for_secondary).contains(&trials) && seen.iter().any(|it| is_secondary(it));
        let more = if is_short {
            format!(", and it takes {needed_for_secondary} trials to show one")
        } else {
            String::new()
        };
        weaknesses.push(format!(
            "cannot guard against a first instance of what it already has ({}); only a significant rise fails{more}",
            names(&seen)
        ));
    }
    weaknesses
}
