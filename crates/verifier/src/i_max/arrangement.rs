//! An order of a chunk's clusters, with every operation's inversions kept up to date as clusters move.

use std::cmp::Reverse;
use std::ops::Range;

use crate::chunk::{Chunk, INVERSION_COST_STEPS};

/// A move is judged by at most this many operations of each cluster, so that big clusters stay cheap.
pub(super) const MOST_WATCHED: usize = 12;

pub(super) struct Arrangement {
    pub(super) order: Vec<u32>,
    pub(super) position: Vec<u32>,
    /// The inversions of each operation.
    pub(super) cost: Vec<i32>,
    /// Each cluster's operations, the watched ones first.
    ranking: Vec<u32>,
}

impl Arrangement {
    pub(super) fn new(chunk: &Chunk, order: &[u32]) -> Self {
        let mut position = vec![0; order.len()];
        let mut cost = vec![0; chunk.spans.len()];
        let mut counts = chunk.count(order).into_iter().skip(chunk.initial_reads.len());
        for (place, &cluster) in (0..).zip(order) {
            position[cluster as usize] = place;
            for (cost, count) in cost[chunk.operations(cluster)].iter_mut().zip(&mut counts) {
                *cost = count as i32;
            }
        }
        let ranking = (0..cost.len() as u32).collect();
        let mut arrangement = Self { order: order.to_vec(), position, cost, ranking };
        chunk.clusters().for_each(|cluster| arrangement.choose_watched(chunk, cluster));
        arrangement
    }

    #[inline]
    pub(super) fn watched(&self, chunk: &Chunk, cluster: u32) -> &[u32] {
        let operations = &self.ranking[chunk.operations(cluster)];
        &operations[..operations.len().min(MOST_WATCHED)]
    }

    /// At most `count` of the cluster's operations: its extremes, and those with the most inversions.
    pub(super) fn most_at_risk(&self, chunk: &Chunk, cluster: u32, count: usize) -> Vec<u32> {
        let mut operations = self.ranking[chunk.operations(cluster)].to_vec();
        select_most_at_risk(&mut operations, count, chunk, cluster, &self.cost);
        operations.truncate(count);
        operations
    }

    fn choose_watched(&mut self, chunk: &Chunk, cluster: u32) {
        let operations = &mut self.ranking[chunk.operations(cluster)];
        select_most_at_risk(operations, MOST_WATCHED, chunk, cluster, &self.cost);
    }

    pub(super) fn costliest_cluster(&self, chunk: &Chunk) -> u32 {
        chunk.cluster_of((0..self.cost.len()).max_by_key(|&operation| self.cost[operation]).unwrap_or(0))
    }

    /// The `size` positions nearest to the cluster's.
    pub(super) fn around(&self, cluster: u32, size: usize) -> Range<usize> {
        let first = (self.position[cluster as usize] as usize).saturating_sub(size / 2);
        let first = first.min(self.order.len() - size);
        first..first + size
    }

    /// Moves a cluster, tells `on_rise` of each operation that gains inversions, and returns the steps taken.
    pub(super) fn slide(
        &mut self,
        chunk: &Chunk,
        mover: u32,
        to: usize,
        mut on_rise: impl FnMut(usize, i32),
    ) -> usize {
        let from = self.position[mover as usize] as usize;
        let (passed, sign) = if from < to { (from + 1..to + 1, 1) } else { (to..from, -1) };
        let mut add = |cost: &mut [i32], operation: usize, change: i32| {
            cost[operation] += change;
            if change > 0 {
                on_rise(operation, cost[operation]);
            }
        };

        let (mut starts, mut finishes) = (Vec::new(), Vec::new());
        for place in passed {
            let other = self.order[place];
            for operation in chunk.operations(other) {
                let span = chunk.spans[operation];
                add(&mut self.cost, operation, sign * chunk.inversion_cost(span, mover).margin());
                starts.push(span.start);
                finishes.push(span.finish);
            }
            self.choose_watched(chunk, other);
        }
        starts.sort_unstable();
        finishes.sort_unstable();
        for operation in chunk.operations(mover) {
            let span = chunk.spans[operation];
            let ahead = finishes.partition_point(|&finish| finish < span.start);
            let behind = starts.len() - starts.partition_point(|&start| start <= span.finish);
            add(&mut self.cost, operation, sign * (behind as i32 - ahead as i32));
        }
        self.choose_watched(chunk, mover);

        let moved = from.min(to)..from.max(to) + 1;
        if from < to {
            self.order[moved.clone()].rotate_left(1);
        } else {
            self.order[moved.clone()].rotate_right(1);
        }
        moved.for_each(|place| self.position[self.order[place] as usize] = place as u32);
        3 * INVERSION_COST_STEPS * (starts.len() + chunk.operations(mover).len())
    }
}

fn select_most_at_risk(operations: &mut [u32], count: usize, chunk: &Chunk, cluster: u32, cost: &[i32]) {
    if operations.len() > count {
        let extremes = chunk.extremes(cluster);
        let risk = |&op: &u32| Reverse((extremes.contains(&(op as usize)), cost[op as usize], op));
        operations.select_nth_unstable_by_key(count, risk);
    }
}
