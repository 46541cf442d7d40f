//! The table of faults.

use disorder_analysis::{
    FaultWindow, Summary,
    units::{count, duration, percent},
};

use super::table::{Column, Table};
use crate::run::wording::fault_period;

/// With more faults than this, the table lists the worst.
const MOST_ROWS: usize = 200;

const COLUMNS: [Column<FaultWindow>; 7] = [
    ("When", fault_period),
    ("Available", |fault| fault.availability.map(percent)),
    ("Recovery", |fault| {
        let after = fault.aftermath?;
        Some(format!("{}{}", if after.recovered { "" } else { "over " }, duration(after.recovery_ns as f64)))
    }),
    ("Errors in recovery", |fault| fault.aftermath.map(|after| count(after.errors))),
    ("Worst disorder", |fault| fault.with_aftermath().inversions.map(count)),
    ("Stalest read", |fault| fault.with_aftermath().staleness_ns.map(|time| duration(time as f64))),
    ("Lost writes", |fault| fault.with_aftermath().lost_writes.map(count)),
];

/// In order of time.
pub(super) fn table(summary: &Summary) -> Table<'_, FaultWindow> {
    Table::new(&COLUMNS, summary.worst_faults(MOST_ROWS))
}

/// A lost write counts under a fault by when it was acknowledged, but a kill also loses earlier ones.
/// Faults that overlap count the same writes, so this is a minimum.
pub(super) fn lost_at_other_times(summary: &Summary) -> u64 {
    let under_faults = summary.faults.iter().filter_map(|fault| fault.with_aftermath().lost_writes);
    let under_faults = under_faults.chain(summary.other_faults.map(|others| others.lost_writes));
    under_faults.fold(summary.lost_writes.unwrap_or(0), u64::saturating_sub)
}
