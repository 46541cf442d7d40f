//! A summary in the words of locks.

use disorder_core::units::{count, counted, duration};
use disorder_core::{Description, Summary};

use super::judged::{TOKEN_WENT_BACK, TWO_HOLDERS};
use super::measures::{EXPIRED, FENCED, GRANTS, OVERLAP, UNFENCED};

pub(super) fn describe(summary: &Summary) -> Description {
    let figure = |field| summary.figures.get(field).filter(|&figure| figure > 0);
    let kind = |kind| summary.anomaly_kinds.get(kind).copied();
    let overlap = kind(TWO_HOLDERS).map(|overlaps| {
        let length = figure(OVERLAP.field).map(|time| format!(", for up to {}", duration(time as f64)));
        let fencing = match (figure(FENCED), figure(UNFENCED)) {
            (_, Some(_)) => "Fencing tokens would not have caught it",
            (fenced, None) if fenced == Some(overlaps) => "Fencing tokens would have caught it",
            _ => "There were no fencing tokens to catch it",
        };
        format!("two clients held the lock at once{}. {fencing}", length.unwrap_or_default())
    });
    let tokens =
        kind(TOKEN_WENT_BACK).map(|grants| format!("{} did not rise", counted(grants, "fencing token")));
    let is_anomalous = summary.anomaly_count > 0;
    let grants = [
        Some(count(figure(GRANTS).unwrap_or(0))),
        kind(TWO_HOLDERS).map(|overlaps| format!("{} while another held the lock", count(overlaps))),
        figure(EXPIRED).map(|expired| format!("{} held past the lease", count(expired))),
    ];
    let refusals = Some(summary.outcomes.mismatched).filter(|&refused| refused > 0);
    Description {
        when_linearizable: "no two clients held a lock at once",
        findings: tokens.into_iter().collect(),
        lag: overlap.or((!is_anomalous).then(|| {
            "acquires and releases did not take turns, though no two clients \
                                                 certainly held the lock at once"
                .to_owned()
        })),
        on_operations: refusals
            .map(|refused| format!("{} found the lock taken, or already gone", count(refused))),
        sections: vec![("Grants", Vec::from_iter(grants.into_iter().flatten()).join(", "))],
        ..Description::default()
    }
}
