//! A few neighbouring clusters of a chunk, as dense tables.
//!
//! A *row* is a sum of inversions that the target limits: those of one operation, or those of a cluster's
//! two extremes together, which are limited to twice the target. The second kind matters because moving a
//! cluster relieves one end only by loading the other.
//!
//! Each row is charged the cheaper side of every cluster outside the window, and a big cluster has rows
//! for only some of its operations. Both only relax the problem, so refutations hold for the chunk.

use std::ops::Range;

use super::arrangement::Arrangement;
use crate::chunk::{Chunk, INVERSION_COST_STEPS};
use crate::effort::{Effort, Exhausted};

/// The clusters of a window are its *members*, numbered from 0 in the order that they had.
pub(super) struct Window {
    clusters: Vec<u32>,
    first_row: Vec<usize>,
    pub(super) rows: Vec<Row>,
    /// By member, other member and row: how much more the row pays if its member goes first.
    margins: Vec<i32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub(super) member: usize,
    /// How many operations it sums.
    pub(super) operations: i32,
    /// Its inversions if every other cluster is on the cheaper side.
    pub(super) least: i32,
    /// How many more it has if every other member is on the dearer side.
    pub(super) exposure: i32,
    /// The most that one member adds to that.
    pub(super) greatest_margin: i32,
}

impl Window {
    pub(super) fn new(
        chunk: &Chunk,
        arrangement: &Arrangement,
        positions: Range<usize>,
        rows_a_cluster: usize,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let clusters = arrangement.order[positions.clone()].to_vec();
        let least_finish = clusters.iter().map(|&cluster| chunk.least_finish(cluster)).min().unwrap_or(0);
        let greatest_start = clusters.iter().map(|&cluster| chunk.greatest_start(cluster)).max().unwrap_or(0);
        effort.spend(arrangement.order.len())?;
        let outsiders: Vec<u32> = (chunk.clusters())
            .filter(|&c| chunk.least_finish(c) < greatest_start && least_finish < chunk.greatest_start(c))
            .filter(|&c| !positions.contains(&(arrangement.position[c as usize] as usize)))
            .collect();

        let mut window = Self { clusters, first_row: vec![0], rows: Vec::new(), margins: Vec::new() };
        for member in 0..window.len() {
            let cluster = window.clusters[member];
            let operations = arrangement.most_at_risk(chunk, cluster, rows_a_cluster);
            let conflicting: Vec<u32> =
                outsiders.iter().copied().filter(|&c| chunk.in_conflict(cluster, c)).collect();
            let lookups = (operations.len() + 2) * (window.len() + conflicting.len());
            effort
                .spend(INVERSION_COST_STEPS * lookups + outsiders.len() + chunk.operations(cluster).len())?;
            window.add_rows(chunk, member, &operations, &conflicting);
        }
        Ok(window)
    }

    fn add_rows(&mut self, chunk: &Chunk, member: usize, operations: &[u32], outsiders: &[u32]) {
        let [first, last] = chunk.extremes(self.clusters[member]).map(|operation| chunk.spans[operation]);
        let mut sums: Vec<_> = operations.iter().map(|&op| (chunk.spans[op as usize], None)).collect();
        if first != last {
            sums.push((first, Some(last)));
        }
        let start = self.margins.len();
        self.margins.resize(start + sums.len() * self.len(), 0);
        for (index, &(span, second)) in sums.iter().enumerate() {
            let cost_of = |other| {
                chunk.inversion_cost(span, other)
                    + second.map(|s| chunk.inversion_cost(s, other)).unwrap_or_default()
            };
            let mut row = Row { member, operations: 1 + i32::from(second.is_some()), ..Row::default() };
            row.least = chunk.fixed_cost(span) + second.map_or(0, |span| chunk.fixed_cost(span));
            row.least += outsiders.iter().map(|&other| cost_of(other).least()).sum::<i32>();
            for (other, &cluster) in self.clusters.iter().enumerate().filter(|&(other, _)| other != member) {
                let cost = cost_of(cluster);
                row.least += cost.least();
                row.exposure += cost.margin().abs();
                row.greatest_margin = row.greatest_margin.max(cost.margin().abs());
                self.margins[start + other * sums.len() + index] = cost.margin();
            }
            self.rows.push(row);
        }
        self.first_row.push(self.rows.len());
    }

    pub(super) fn len(&self) -> usize {
        self.clusters.len()
    }

    pub(super) fn cluster(&self, member: u32) -> u32 {
        self.clusters[member as usize]
    }

    #[inline]
    pub(super) fn rows_of(&self, member: usize) -> Range<usize> {
        self.first_row[member]..self.first_row[member + 1]
    }

    /// For each row of `member`, how much more it pays ahead of `other` than behind it.
    #[inline]
    pub(super) fn margins(&self, member: usize, other: usize) -> &[i32] {
        let rows = self.rows_of(member);
        &self.margins[rows.start * self.len() + other * rows.len()..][..rows.len()]
    }
}
