//! The first bounds, in O(n log n). Time is counted in operations, of all keys.

use rayon::prelude::*;

use super::members::{Id, Members, started_by};

/// The last place at which some member of a block is on time, at the least, and the first, at the most.
struct Zone<'a> {
    members: &'a [Id],
    least_last: i64,
    greatest_first: i64,
}

/// Each key's blocks by the middle of their zones, and the lower bound that pairs of blocks give.
///
/// If `a` goes before `b`, then together they are at least `first(a) − last(b) + 1` places off. As for Γ,
/// this order makes the greatest such term least.
pub(super) fn order_by_middle(members: &Members) -> (Vec<Id>, u64) {
    let started = started_by(members.list.iter().map(|member| member.span));
    let (mut order, mut worst, mut zones) = (Vec::with_capacity(members.len()), 0, Vec::new());
    for key in members.by_key.chunk_by(|&a, &b| members[a].key == members[b].key) {
        zones.extend(key.chunk_by(|&a, &b| members[a].block == members[b].block).map(|block| Zone {
            members: block,
            least_last: i64::from(started[members[members[block[0]].block].span.finish as usize]) - 1,
            greatest_first: block.iter().map(|&id| members[id].span.start).max().unwrap_or(0).into(),
        }));
        zones.sort_by_key(|zone| {
            (!members[zone.members[0]].is_initial, zone.least_last + zone.greatest_first)
        });
        let mut greatest_first = -1;
        for zone in zones.drain(..) {
            worst = worst.max(greatest_first - zone.least_last + 1);
            greatest_first = greatest_first.max(zone.greatest_first);
            order.extend(zone.members);
        }
    }
    (order, (worst as u64).div_ceil(2))
}

/// Merges the keys' orders. An operation goes midway between the greatest start up to it in its key's order
/// and the least finish from it on, so the two ends of an inversion share the distance between them.
pub(super) fn merge(members: &Members, by_key: &[Id]) -> Vec<Id> {
    let mut points: Vec<(u32, u32)> = Vec::with_capacity(by_key.len());
    for key in by_key.chunk_by(|&a, &b| members[a].key == members[b].key) {
        let (first, mut greatest_start, mut least_finish) = (points.len(), 0, u32::MAX);
        for &id in key {
            greatest_start = members[id].span.start.max(greatest_start);
            points.push((greatest_start, points.len() as u32));
        }
        for (point, &id) in points[first..].iter_mut().zip(key).rev() {
            least_finish = members[id].span.finish.min(least_finish);
            point.0 += least_finish.min(point.0);
        }
    }
    points.par_sort_unstable();
    points.into_iter().map(|(_, place)| by_key[place as usize]).collect()
}
