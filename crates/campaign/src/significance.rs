//! Tests each row against its reference.

use disorder_analysis::Measure;

use crate::{
    row::{Change, Estimate, Outcome, Row},
    rules::{is_gated, matters},
    stats::{self, ALPHA},
};

/// The claim that one row's measure is above, or below, its reference's.
struct Claim<'a> {
    row: usize,
    measure: &'static Measure,
    direction: Outcome,
    high: &'a Estimate,
    low: &'a Estimate,
}

/// Fills in every [`Change`], and returns the number of tests that the gate made.
///
/// A gate's claims, that i or Δ rose, are corrected apart from the rest. Otherwise the columns that are
/// only there to be read would cost the gate its power.
pub(crate) fn test(rows: &mut [Row], gated: bool, min_effect: f64) -> usize {
    let (gate, other): (Vec<_>, Vec<_>) = claims(rows).into_iter().partition(|claim| {
        // After a clean baseline any violation is a regression, which takes no test.
        let after_clean = rows[claim.row].reference.is_some_and(|reference| rows[reference].is_clean());
        gated && claim.direction == Outcome::Higher && is_gated(claim.measure) && !after_clean
    });
    let gate_tests = gate.len();
    let judged: Vec<_> = [gate, other].iter().flat_map(|family| judge(family, min_effect)).collect();

    for row in 0..rows.len() {
        let Some(reference) = rows[row].reference else { continue };
        let shared: Vec<&Measure> = rows[reference].measures.keys().copied().collect();
        for (_, estimate) in rows[row].measures.iter_mut().filter(|(measure, _)| shared.contains(measure)) {
            estimate.change = Some(Change { outcome: Outcome::NotShown, p: 1.0, rise: Outcome::NotShown });
        }
    }
    for (row, measure, found) in judged {
        if let Some(change) =
            rows[row].measures.get_mut(&measure).and_then(|estimate| estimate.change.as_mut())
        {
            change.outcome = change.outcome.max(found.outcome);
            change.rise = change.rise.max(found.rise);
            change.p = change.p.min(found.p);
        }
    }
    gate_tests
}

fn claims(rows: &[Row]) -> Vec<Claim<'_>> {
    let mut claims = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let Some(reference) = row.reference else { continue };
        for (&measure, new) in &row.measures {
            let Some(old) = rows[reference].measures.get(&measure) else { continue };
            // A measure that never varies, as lost writes mostly don't, can raise no false alarm. So it
            // need not count in the correction.
            let mut values =
                [old, new].into_iter().flat_map(|side| [&side.sample.lower, &side.sample.upper]).flatten();
            if values.all(|&value| value == old.median.lower) {
                continue;
            }
            claims.push(Claim { row: index, measure, direction: Outcome::Higher, high: new, low: old });
            claims.push(Claim { row: index, measure, direction: Outcome::Lower, high: old, low: new });
        }
    }
    claims
}

/// A claim is shown only if it holds with every range at its least favourable end, and ruled out only if
/// it fails with every range at its most favourable end.
fn judge(family: &[Claim], min_effect: f64) -> Vec<(usize, &'static Measure, Change)> {
    let adjusted = |p: fn(&Claim) -> f64| stats::adjust(&family.iter().map(p).collect::<Vec<_>>());
    let at_worst = adjusted(|claim| stats::p_greater(&claim.high.sample.lower, &claim.low.sample.upper));
    let at_best = adjusted(|claim| stats::p_greater(&claim.high.sample.upper, &claim.low.sample.lower));
    let judge_one = |(index, claim): (usize, &Claim)| {
        let Claim { row, measure, direction, high, low } = *claim;
        let holds = |p: f64, low, high| p <= ALPHA * (1.0 + 1e-9) && matters(measure, low, high, min_effect);
        let outcome = if holds(at_worst[index], low.median.upper, high.median.lower) {
            direction
        } else if !stats::can_tell(low.sample.lower.len(), high.sample.lower.len(), family.len()) {
            Outcome::TooFewTrials
        } else if holds(at_best[index], low.median.lower, high.median.upper) {
            Outcome::RangesTooWide
        } else {
            Outcome::NotShown
        };
        let rise = if direction == Outcome::Higher { outcome } else { Outcome::NotShown };
        (row, measure, Change { outcome, p: at_worst[index], rise })
    };
    family.iter().enumerate().map(judge_one).collect()
}
