//! Finds the suspects with a missed write in their causal past, by carrying a table along every link.

use std::ops::Range;

use super::columns::{self, Columns};
use super::graph::{Graph, Id, NONE, present};
use super::sources::Sources;
use super::steps::{Step, Steps};
use super::suspects::{Suspect, Suspects};
use super::{Guarantee, Incomplete};

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The columns that one pass takes on.
    pub(super) width: usize,
    /// The cells of all tables at one time, which may make a pass narrower.
    pub(super) cells: usize,
    /// The cells that all passes together may compute.
    pub(super) work: u64,
    /// Makes the keys from this one on go by session, and no others, so that tests reach both kinds of column.
    pub(super) by_session_from: Option<usize>,
}

impl Default for Limits {
    /// 64 MB, and about 20 s.
    fn default() -> Self {
        Self { width: 256, cells: 1 << 24, work: 1 << 34, by_session_from: None }
    }
}

/// Fills in each suspect's `has_missed_cause`, and says why it may be wrong where it is `false`.
pub(super) fn check(
    graph: &Graph,
    sources: &Sources,
    suspects: &mut Suspects,
    limits: Limits,
) -> Option<Incomplete> {
    let writes = &suspects.writes;
    let mut open: Vec<_> =
        suspects.reads.iter_mut().filter(|suspect| !suspect.breaks(Guarantee::Causal)).collect();
    if open.is_empty() {
        return None;
    }
    let choose = || match limits.by_session_from {
        Some(first) => Columns::new(graph, writes, &open, (0..graph.keys).map(|key| key >= first).collect()),
        None => Columns::cheapest(graph, writes, &open),
    };
    let (steps, columns) = rayon::join(|| Steps::new(graph, sources), choose);
    let mut questions = vec![NONE; graph.nodes.len()];
    (0..).zip(&open).for_each(|(place, suspect)| questions[suspect.read as usize] = place);
    // Of a key that has a column of its own, the first missed write stands for all.
    let missed = |suspect: &Suspect| match columns.by_session[graph[suspect.read].key as usize] {
        true => columns::missed(graph, writes, suspect),
        false => std::slice::from_ref(&writes.members[suspect.first_newer_place as usize]),
    };
    let missed: Vec<&[Id]> = open.iter().map(|suspect| missed(suspect)).collect();

    // Before the first missed write every table is empty, and after the last suspect none is needed.
    let first = steps.steps.iter().position(|step| columns.of[step.operation as usize] != NONE);
    let last = steps.steps.iter().rposition(|step| questions[step.operation as usize] != NONE);
    let needed = first.zip(last).and_then(|(first, last)| steps.steps.get(first..=last)).unwrap_or_default();
    let width = (limits.cells / steps.rows).min(limits.width).max(1);
    let mut work = 0;
    for first in (0..columns.count).step_by(width) {
        let mut tables = Tables::new(steps.rows, first..columns.count.min(first + width as u32));
        work += (needed.len() * tables.columns.len()) as u64;
        if work > limits.work {
            return Some(Incomplete::TooMuchWork);
        }
        for step in needed {
            tables.inherit(step);
            if let Some(place) = present(questions[step.operation as usize])
                && !open[place as usize].has_missed_cause
            {
                let missed = missed[place as usize];
                work += missed.len() as u64;
                let is_seen = |&write: &Id| {
                    tables
                        .cell(step.row, columns.of[write as usize])
                        .is_some_and(|seen| *seen >= write as i32)
                };
                open[place as usize].has_missed_cause = missed.iter().any(is_seen);
            }
            tables.merge_source(step);
            if let Some(seen) = tables.cell(step.row, columns.of[step.operation as usize]) {
                *seen = (step.operation as i32).max(*seen);
            }
        }
    }
    let overlap = graph.has_overlap.then_some(Incomplete::OverlappingOperations);
    let gap = sources.unlinked.or(overlap).or(steps.dropped_link.then_some(Incomplete::ImpossibleRead));
    gap.filter(|_| open.iter().any(|suspect| !suspect.has_missed_cause))
}

/// Some of the columns of every table in use. A cell is signed because that makes its maximum faster.
struct Tables {
    columns: Range<u32>,
    cells: Vec<i32>,
}

const NO_WRITE: i32 = -1;

impl Tables {
    fn new(rows: usize, columns: Range<u32>) -> Self {
        Self { cells: vec![NO_WRITE; rows * columns.len()], columns }
    }

    fn row(&self, row: u32) -> Range<usize> {
        let width = self.columns.len();
        row as usize * width..(row as usize + 1) * width
    }

    fn cell(&mut self, row: u32, column: u32) -> Option<&mut i32> {
        let first = self.row(row).start;
        self.columns
            .contains(&column)
            .then(|| &mut self.cells[first + (column - self.columns.start) as usize])
    }

    fn inherit(&mut self, step: &Step) {
        let row = self.row(step.row);
        match present(step.previous).map(|previous| self.row(previous)) {
            None => self.cells[row].fill(NO_WRITE),
            Some(previous) if previous != row => self.cells.copy_within(previous, row.start),
            Some(_) => {}
        }
    }

    fn merge_source(&mut self, step: &Step) {
        let Some(source) = present(step.source) else { return };
        let rows = [self.row(step.row), self.row(source)];
        // The rows are one if a process reads what it has just written.
        if let Ok([row, source]) = self.cells.get_disjoint_mut(rows) {
            row.iter_mut().zip(source).for_each(|(cell, other)| *cell = (*other).max(*cell));
        }
    }
}
