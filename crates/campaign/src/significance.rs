//! Tests each row against its reference.

use disorder_analysis::{
    Measure,
    measures::{Ideal, Prominence},
};

use crate::{
    Gate,
    row::{Change, Estimate, Row, Shift},
    rules::{MIN_EFFECT, is_secondary, matters},
    stats::{self, ALPHA},
};

/// The claim that one row's measure is above, or below, its reference's.
struct Claim<'a> {
    row: usize,
    measure: &'static Measure,
    direction: Shift,
    high: &'a Estimate,
    low: &'a Estimate,
}

impl Claim<'_> {
    fn is_for_the_worse(&self) -> bool {
        (self.direction == Shift::Lower) == (self.measure.ideal == Ideal::High)
    }
}

/// Fills in every [`Change`], and returns the number of the gate's main tests.
///
/// A gate's claims, that a measure got worse, are corrected apart from the rest. Otherwise the columns that are
/// only there to be read would cost the gate its power. So would its secondary claims, which are a third family.
pub(crate) fn test(rows: &mut [Row], gate: Option<&Gate>) -> usize {
    let min_effect = gate.map_or(MIN_EFFECT, |gate| gate.min_effect);
    let (gate, other): (Vec<_>, Vec<_>) = claims(rows).into_iter().partition(|claim| {
        let (new, old) = (&rows[claim.row], rows[claim.row].reference.map(|reference| &rows[reference]));
        claim.is_for_the_worse()
            && gate.zip(old).is_some_and(|(gate, old)| gate.tests(claim.measure, old, new))
    });
    let (secondary, gate): (Vec<_>, Vec<_>) = gate.into_iter().partition(|claim| is_secondary(claim.measure));
    // Outside a gate a guarantee holds or breaks, which takes no test.
    let other = other.into_iter().filter(|claim| claim.measure.prominence != Prominence::Guarantee).collect();
    let gate_tests = gate.len();
    let judged: Vec<_> =
        [gate, secondary, other].iter().flat_map(|family| judge(family, min_effect)).collect();

    for row in 0..rows.len() {
        let Some(reference) = rows[row].reference else { continue };
        let shared: Vec<&Measure> = rows[reference].measures.keys().copied().collect();
        for (_, estimate) in rows[row].measures.iter_mut().filter(|(measure, _)| shared.contains(measure)) {
            estimate.change = Some(Change { outcome: Shift::NotShown, p: 1.0, worse: Shift::NotShown });
        }
    }
    for (row, measure, found) in judged {
        if let Some(change) =
            rows[row].measures.get_mut(&measure).and_then(|estimate| estimate.change.as_mut())
        {
            change.outcome = change.outcome.max(found.outcome);
            change.worse = change.worse.max(found.worse);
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
            if values.all(|&value| value == old.sample.median.lower) {
                continue;
            }
            claims.push(Claim { row: index, measure, direction: Shift::Higher, high: new, low: old });
            claims.push(Claim { row: index, measure, direction: Shift::Lower, high: old, low: new });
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
        let outcome = if holds(at_worst[index], low.sample.median.upper, high.sample.median.lower) {
            direction
        } else if !stats::can_tell(low.sample.lower.len(), high.sample.lower.len(), family.len()) {
            Shift::TooFewTrials
        } else if holds(at_best[index], low.sample.median.lower, high.sample.median.upper) {
            Shift::RangesTooWide
        } else {
            Shift::NotShown
        };
        let worse = if claim.is_for_the_worse() { outcome } else { Shift::NotShown };
        (row, measure, Change { outcome, p: at_worst[index], worse })
    };
    family.iter().enumerate().map(judge_one).collect()
}
