//! Gibbons and Korach's zones: the linearizability test, and the split into independent parts.
//!
//! A cluster's zone runs between its least finish F and its greatest start S, and is *forward* when F < S.
//! Putting A before B costs an inversion exactly when F(B) < S(A).

use crate::register::{Cluster, Register};

/// The least finish of the initial value: before every `i64`, and far enough to sort first by F + S.
const INITIAL_FINISH: i128 = -(1 << 100);

#[derive(Clone, Copy)]
struct Zone {
    least_finish: i128,
    greatest_start: i128,
}

impl Zone {
    fn of(cluster: &Cluster) -> Self {
        Self { least_finish: cluster.least_finish.into(), greatest_start: cluster.greatest_start.into() }
    }

    fn twice_middle(self) -> i128 {
        self.least_finish + self.greatest_start
    }
}

/// The clusters by the middle of their zones. If any order is free of inversions, this one is.
pub(crate) fn order_by_middle(register: &Register) -> Vec<u32> {
    let mut order: Vec<u32> = (0..register.clusters.len() as u32).collect();
    order.sort_by_key(|&cluster| Zone::of(&register.clusters[cluster as usize]).twice_middle());
    order
}

/// Γ: the longest time by which [`order_by_middle`] goes against precedence. 0 is linearizable.
pub(crate) fn gamma(register: &Register, by_middle: &[u32]) -> u64 {
    let mut greatest_start = register.last_initial_read.map_or(i64::MIN, |read| register.start_of(read));
    let mut gamma = 0;
    for cluster in by_middle.iter().map(|&cluster| &register.clusters[cluster as usize]) {
        if cluster.least_finish < greatest_start {
            gamma = gamma.max(greatest_start.abs_diff(cluster.least_finish));
        }
        greatest_start = greatest_start.max(cluster.greatest_start);
    }
    gamma
}

/// An order of the clusters in which no inversion joins two different parts.
pub(crate) struct Split {
    pub(crate) order: Vec<u32>,
    /// The parts that hold a violation.
    pub(crate) parts: Vec<Part>,
}

impl Split {
    /// No split at all.
    pub(crate) fn whole(order: Vec<u32>) -> Self {
        Self { parts: vec![Part { positions: 0..order.len(), has_initial_reads: true }], order }
    }
}

pub(crate) struct Part {
    pub(crate) positions: std::ops::Range<usize>,
    pub(crate) has_initial_reads: bool,
}

/// Overlapping forward zones form a part, with the backward zones strictly inside their union.
pub(crate) fn split(register: &Register, by_middle: Vec<u32>) -> Split {
    let zone = |cluster: u32| Zone::of(&register.clusters[cluster as usize]);
    let unions = forward_unions(register);
    let union_around = |zone: Zone| {
        let candidate = unions.partition_point(|union| union.greatest_start <= zone.least_finish);
        unions.get(candidate).filter(|union| union.least_finish < zone.greatest_start).map(|_| candidate)
    };
    let mut placed: Vec<(Option<u32>, u32)> =
        by_middle.into_iter().map(|id| (union_around(zone(id)).map(|union| union as u32), id)).collect();
    placed.sort_by_key(|&(union, id)| (union.map_or(zone(id), |u| unions[u as usize]).twice_middle(), union));

    let mut parts = Vec::new();
    let mut position = 0;
    for members in placed.chunk_by(|a, b| a.0 == b.0) {
        if let Some(union) = members[0].0 {
            let has_initial_reads = unions[union as usize].least_finish == INITIAL_FINISH;
            if has_initial_reads || members.len() > 1 {
                parts.push(Part { positions: position..position + members.len(), has_initial_reads });
            }
        }
        position += members.len();
    }
    Split { order: placed.into_iter().map(|(_, cluster)| cluster).collect(), parts }
}

fn forward_unions(register: &Register) -> Vec<Zone> {
    let ends = register.clusters.iter().map(|cluster| (cluster.least_finish, cluster.greatest_start));
    let mut forward: Vec<(i64, i64)> = ends.filter(|(finish, start)| finish < start).collect();
    forward.sort_unstable();
    let initial =
        |read| Zone { least_finish: INITIAL_FINISH, greatest_start: register.start_of(read).into() };
    let mut unions: Vec<Zone> = register.last_initial_read.map(initial).into_iter().collect();
    for (finish, start) in forward {
        let zone = Zone { least_finish: finish.into(), greatest_start: start.into() };
        match unions.last_mut() {
            Some(last) if zone.least_finish < last.greatest_start => {
                last.greatest_start = last.greatest_start.max(zone.greatest_start);
            }
            _ => unions.push(zone),
        }
    }
    unions
}
