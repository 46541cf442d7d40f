//! A first order for I_sum, the pairwise lower bound, and the stretches where the two differ.

use std::ops::Range;

use super::tournament::{pair_costs, pair_steps};
use super::{Surveyed, total};
use crate::Bounds;
use crate::chunk::Chunk;
use crate::effort::{Effort, Exhausted};

/// Looks only at pairs that have an inversion in the first order, since the rest are as cheap as can be.
/// Tightens `rough` as it goes, so that an interrupted survey is still of use.
pub(super) fn survey(
    chunk: &Chunk,
    first_total: u64,
    rough: &mut Bounds,
    effort: &mut Effort,
) -> Result<Surveyed, Exhausted> {
    effort.spend(30 * chunk.size())?;
    let mut order: Vec<u32> = chunk.clusters().collect();
    order.sort_by_cached_key(|&cluster| median_time(chunk, cluster));
    let counts = chunk.count(&order);
    let with_initial_reads = counts[..chunk.initial_reads.len()].iter().map(|&count| u64::from(count)).sum();
    let mut bounds = Bounds { lower: with_initial_reads, upper: total(&counts) };
    // Medians suit a value that lingers on a cut-off node. Under steady lag the chunk's own order is better.
    if bounds.upper > first_total {
        (order, bounds.upper) = (chunk.clusters().collect(), first_total);
    }
    rough.upper = bounds.upper;

    let mut unsplit: Vec<Range<usize>> = Vec::new();
    let mut earlier_by_start: Vec<(u32, usize)> = Vec::with_capacity(order.len());
    for (place, &cluster) in order.iter().enumerate() {
        let mut excess_from = place;
        let inverted =
            earlier_by_start.iter().rev().take_while(|(start, _)| chunk.least_finish(cluster) < *start);
        for &(_, earlier) in inverted {
            effort.spend(pair_steps(chunk, order[earlier], cluster))?;
            let [as_placed, swapped] = pair_costs(chunk, order[earlier], cluster);
            bounds.lower += as_placed.min(swapped);
            if swapped < as_placed {
                excess_from = excess_from.min(earlier);
            }
        }
        rough.lower = rough.lower.max(bounds.lower);
        if excess_from < place {
            while let Some(overlapping) = unsplit.pop_if(|range| range.end > excess_from) {
                excess_from = excess_from.min(overlapping.start);
            }
            unsplit.push(excess_from..place + 1);
        }
        let entry = (chunk.greatest_start(cluster), place);
        let slot = earlier_by_start.partition_point(|&other| other < entry);
        effort.spend(10 + (earlier_by_start.len() - slot) / 4)?;
        earlier_by_start.insert(slot, entry);
    }
    unsplit.reverse();
    Ok(Surveyed { bounds, order, unsplit, components: Vec::new() })
}

/// A cluster has the fewest inversions in total when half of its operations are on either side of it.
fn median_time(chunk: &Chunk, cluster: u32) -> u32 {
    let spans = chunk.spans_of(cluster);
    let (low, high) = (spans[(spans.len() - 1) / 2], spans[spans.len() / 2]);
    low.start + low.finish.min(high.finish) + high.start + high.finish
}
