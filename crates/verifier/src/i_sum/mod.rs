//! Finds I_sum, which adds up over chunks and is a linear ordering problem on each.
//!
//! Every pair of clusters costs at least its cheaper way round. What an order pays beyond that is its
//! *excess*. Excess is unavoidable only where the cheaper ways form a cycle, so the strongly connected
//! components of that relation are independent, and on real histories they are small.

mod exact;
mod relaxation;
mod survey;
#[cfg(test)]
mod tests;
mod tournament;

use std::ops::Range;

use self::tournament::Tournament;
use crate::Bounds;
use crate::chunk::Chunk;
use crate::effort::{Effort, Exhausted};

/// The most clusters in a dense table. A component that does not fit is cut, and leaves a gap in the bounds.
const MOST_CLUSTERS: usize = 512;

#[derive(Default)]
pub(crate) struct ISum {
    chunks: Vec<Progress>,
}

struct Progress {
    /// That of the chunk's own order.
    first_total: u64,
    /// What was known before the survey was complete.
    rough: Bounds,
    surveyed: Option<Surveyed>,
}

struct Surveyed {
    /// The upper bound is the total of `order`, once each component is put in its own best order.
    bounds: Bounds,
    order: Vec<u32>,
    /// Stretches of the order that hold excess and are not yet split into components, the first last.
    unsplit: Vec<Range<usize>>,
    /// Those whose least excess is not yet known.
    components: Vec<Component>,
}

struct Component {
    /// In the best order known.
    clusters: Vec<u32>,
    excess: Bounds,
}

impl ISum {
    /// `counts` are the inversions of the chunk's operations in its own order.
    pub(crate) fn add_chunk(&mut self, counts: &[u32]) {
        let first_total = total(counts);
        self.chunks.push(Progress {
            first_total,
            rough: Bounds { lower: 1, upper: first_total },
            surveyed: None,
        });
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let of_chunks = self.chunks.iter().map(|Progress { rough, surveyed, .. }| {
            let fine = surveyed.as_ref().map_or(*rough, |surveyed| surveyed.bounds);
            (rough.lower.max(fine.lower), rough.upper.min(fine.upper))
        });
        let (lower, upper) = of_chunks.fold((0, 0), |sum, chunk| (sum.0 + chunk.0, sum.1 + chunk.1));
        Bounds { lower, upper }
    }

    pub(crate) fn refine(&mut self, chunks: &[Chunk], effort: &mut Effort) {
        // Running out of effort is how a round usually ends.
        let _ = self.find_components(chunks, effort).and_then(|()| self.solve_components(chunks, effort));
    }

    fn find_components(&mut self, chunks: &[Chunk], effort: &mut Effort) -> Result<(), Exhausted> {
        for (progress, chunk) in self.chunks.iter_mut().zip(chunks) {
            if progress.surveyed.is_none() && progress.rough.exact().is_none() {
                progress.surveyed =
                    Some(survey::survey(chunk, progress.first_total, &mut progress.rough, effort)?);
            }
        }
        for (progress, chunk) in self.chunks.iter_mut().zip(chunks) {
            if let Some(surveyed) = &mut progress.surveyed {
                while let Some(range) = surveyed.unsplit.last().cloned() {
                    surveyed.split_into_components(chunk, range, effort)?;
                }
            }
        }
        Ok(())
    }

    fn solve_components(&mut self, chunks: &[Chunk], effort: &mut Effort) -> Result<(), Exhausted> {
        let all = self.chunks.iter().flat_map(|progress| &progress.surveyed).flat_map(|s| &s.components);
        let mut weight_left: u64 = all.map(Component::weight).sum();
        for (progress, chunk) in self.chunks.iter_mut().zip(chunks) {
            let Some(Surveyed { bounds, components, .. }) = &mut progress.surveyed else { continue };
            for component in components.iter_mut() {
                effort.spend(0)?;
                let before = component.excess;
                let share = (effort.left() / weight_left).saturating_mul(component.weight());
                weight_left -= component.weight();
                let _ = effort.share(share, |effort| component.solve(chunk, effort));
                bounds.lower += component.excess.lower - before.lower;
                bounds.upper -= before.upper - component.excess.upper;
            }
            components.retain(|component| component.excess.exact().is_none());
        }
        Ok(())
    }
}

impl Surveyed {
    /// Splits the last unsplit stretch into components, or as much of it as fits in a table.
    fn split_into_components(
        &mut self,
        chunk: &Chunk,
        range: Range<usize>,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let stretch = &mut self.order[range.start..range.end.min(range.start + MOST_CLUSTERS)];
        let clusters = stretch.to_vec();
        let tournament = Tournament::new(chunk, &clusters, effort)?;
        effort.spend(clusters.len().pow(3) / 128)?;
        let mut components = tournament.components();
        components.iter_mut().try_for_each(|members| tournament.polish(members, effort))?;
        let order = components.concat();
        self.bounds.upper -= tournament.excess(&(0..clusters.len()).collect::<Vec<_>>());
        self.bounds.upper += tournament.excess(&order);
        stretch.iter_mut().zip(order).for_each(|(slot, member)| *slot = clusters[member]);

        let mut done = 0;
        for members in components {
            // One near the cut may well go on beyond it, so it is left for the next table.
            let is_near_cut = clusters.len() < range.len() && done + members.len() > MOST_CLUSTERS * 3 / 4;
            if is_near_cut && done >= MOST_CLUSTERS / 8 {
                break;
            }
            done += members.len();
            let excess = Bounds { lower: 0, upper: tournament.excess(&members) };
            if excess.upper > 0 {
                let clusters = members.iter().map(|&member| clusters[member]).collect();
                self.components.push(Component { clusters, excess });
            }
        }
        self.unsplit.pop();
        self.unsplit.extend((done < range.len()).then_some(range.start + done..range.end));
        Ok(())
    }
}

impl Component {
    /// Its claim on the effort.
    fn weight(&self) -> u64 {
        (self.clusters.len() as u64).pow(2)
    }

    fn solve(&mut self, chunk: &Chunk, effort: &mut Effort) -> Result<(), Exhausted> {
        let tournament = Tournament::new(chunk, &self.clusters, effort)?;
        let (order, excess) = exact::solve(&tournament, self.excess, effort);
        self.clusters = order.into_iter().map(|member| self.clusters[member]).collect();
        self.excess = excess;
        Ok(())
    }
}

/// Each inversion is counted by both of its operations.
fn total(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum::<u64>() / 2
}
