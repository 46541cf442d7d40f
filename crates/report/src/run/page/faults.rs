//! The table of faults.

use disorder_analysis::{
    FaultWindow, Summary,
    units::{count, duration, percent},
};

use crate::run::wording::{fault_period, fault_title};

/// With more faults than this, the table lists the worst.
const MOST_ROWS: usize = 200;

struct Column {
    title: &'static str,
    cell: fn(&FaultWindow) -> Option<String>,
}

const COLUMNS: [Column; 5] = [
    Column { title: "When", cell: fault_period },
    Column { title: "Available", cell: |fault| fault.availability.map(percent) },
    Column { title: "Worst disorder", cell: |fault| fault.inversions.map(count) },
    Column { title: "Stalest read", cell: |fault| fault.staleness_ns.map(|time| duration(time as f64)) },
    Column { title: "Lost writes", cell: |fault| fault.lost_writes.map(count) },
];

pub(super) struct FaultTable {
    pub(super) titles: Vec<&'static str>,
    /// Each fault in words, and its numbers.
    pub(super) rows: Vec<(String, Vec<String>)>,
}

impl FaultTable {
    /// In order of time, without the columns that are empty.
    pub(super) fn new(summary: &Summary) -> Self {
        let faults = summary.worst_faults(MOST_ROWS);
        let columns: Vec<_> = COLUMNS
            .iter()
            .filter(|column| faults.iter().any(|fault| (column.cell)(fault).is_some()))
            .collect();
        let cells = |fault| columns.iter().map(|column| (column.cell)(fault).unwrap_or("–".into())).collect();
        Self {
            titles: columns.iter().map(|column| column.title).collect(),
            rows: faults.iter().map(|&fault| (fault_title(fault), cells(fault))).collect(),
        }
    }
}
