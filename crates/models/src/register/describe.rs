//! A summary in the words of registers.

use disorder_core::measures::DELTA;
use disorder_core::summary::Scalar;
use disorder_core::units::{count, counted};
use disorder_core::words::{action, plain, were};
use disorder_core::{Description, Summary};

pub(super) fn describe(summary: &Summary) -> Description {
    let mut findings = Vec::new();
    if let reads @ 1.. = summary.anomaly_count.saturating_sub(summary.lost_updates) {
        findings.push(format!("{} returned an impossible value", counted(reads, "read")));
    }
    if let lost @ 1.. = summary.lost_updates {
        findings.push(format!("{} by compare-and-set {} lost", counted(lost, "update"), were(lost)));
    }
    if let refused @ 1.. = summary.wrong_refusals {
        findings.push(format!(
            "at least {} {} wrongly refused",
            counted(refused, "compare-and-set"),
            were(refused)
        ));
    }
    let only_refusals = summary.wrong_refusals > 0 && summary.i.is_some_and(|i| i.lower == 1);
    let mismatched = summary.outcomes.mismatched;
    Description {
        when_linearizable: "every read returned the latest write",
        verdict: None,
        findings,
        lag: lag(summary),
        on_disorder: only_refusals.then(|| "a wrong refusal is a violation, whatever the reads saw".into()),
        on_operations: (mismatched > 0)
            .then(|| format!("{} found another value", counted(mismatched, "compare-and-set"))),
        sections: Vec::from_iter(wrong_refusals(summary).map(|text| ("Refusals", text))),
    }
}

/// How many compare-and-sets are proved to be wrongly refused, and one of them.
fn wrong_refusals(summary: &Summary) -> Option<String> {
    let (key, first) =
        summary.keys.iter().find_map(|key| Some((&key.key, key.first_wrong_refusal.as_ref()?)))?;
    let place = if *key == Scalar::Null { String::new() } else { format!(" on key {key}") };
    let (wrong, position) = (count(summary.wrong_refusals), plain(&first.position));
    Some(format!("{wrong} provably wrong, such as {}{place} ({position})", action(first)))
}

fn lag(summary: &Summary) -> Option<String> {
    let time = DELTA.reported(summary).filter(|delta| delta.lower > 0.0 && delta.upper.is_finite());
    let time = time.map(|delta| DELTA.unit.format_range(delta));
    let versions = summary.k.filter(|k| k.lower > 1).map(|k| match k.upper {
        Some(upper) if upper > k.lower => format!("{}–{} versions", count(k.lower - 1), count(upper - 1)),
        _ => counted(k.lower - 1, "version"),
    });
    let amounts: Vec<_> = time.into_iter().chain(versions).collect();
    (!amounts.is_empty()).then(|| format!("reads were up to {} behind", amounts.join(" and ")))
}
