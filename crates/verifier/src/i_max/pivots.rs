//! Lower bounds on i for a few clusters that each span thousands of others, as after a partition.
//!
//! No window can hold all that such a *pivot* touches. Instead, every order of the pivots is tried, and
//! each other cluster is free to take any slot between them that it can afford, whatever the rest do.
//! If pivot A is no later than pivot B, then every slot loads A's last operation or B's first, or both.

use super::knapsack::{self, Item};
use crate::chunk::{Chunk, TOLL_STEPS, Toll};
use crate::effort::{Effort, Exhausted};

/// Indices into the pairs that [`Chunk::extremes`] gives.
const FIRST: usize = 0;
const LAST: usize = 1;
/// Keeps the table of encounters under about 100 MB.
const MOST_ENCOUNTERS: usize = 3_000_000;

pub(super) struct Pivots {
    count: usize,
    /// What the extremes of each cluster pay for the initial reads. The pivots come first.
    fixed_costs: Vec<[i32; 2]>,
    /// By cluster and pivot.
    encounters: Vec<Encounter>,
}

#[derive(Clone, Copy, Default)]
struct Encounter {
    pivot_pays: [Toll; 2],
    cluster_pays: [Toll; 2],
}

impl Pivots {
    pub(super) fn new(chunk: &Chunk, mut pivots: Vec<u32>, effort: &mut Effort) -> Result<Self, Exhausted> {
        effort.spend(chunk.writes.len() * pivots.len())?;
        let is_rival =
            |&c: &u32| !pivots.contains(&c) && pivots.iter().any(|&pivot| chunk.in_conflict(pivot, c));
        let clusters: Vec<u32> = pivots.iter().copied().chain(chunk.clusters().filter(is_rival)).collect();
        pivots.truncate((MOST_ENCOUNTERS / clusters.len().max(1)).max(1));

        let extremes = |cluster| chunk.extremes(cluster).map(|operation| chunk.spans[operation]);
        let pivots: Vec<_> = pivots.into_iter().map(|pivot| (pivot, extremes(pivot))).collect();
        let mut table = Self { count: pivots.len(), fixed_costs: Vec::new(), encounters: Vec::new() };
        for cluster in clusters {
            effort.spend(4 * TOLL_STEPS * (pivots.len() + 1))?;
            let own = extremes(cluster);
            table.fixed_costs.push(own.map(|span| chunk.fixed_cost(span)));
            table.encounters.extend(pivots.iter().map(|&(pivot, spans)| match pivot == cluster {
                true => Encounter::default(),
                false => Encounter {
                    pivot_pays: spans.map(|span| chunk.toll(span, cluster)),
                    cluster_pays: own.map(|span| chunk.toll(span, pivot)),
                },
            }));
        }
        Ok(table)
    }

    /// Whether no order can meet the target.
    pub(super) fn refute(&self, target: u32, effort: &mut Effort) -> Result<bool, Exhausted> {
        Ok(self.count > 0 && !self.can_extend(&mut vec![0], target as i32, effort)?)
    }

    /// Whether the remaining pivots can be inserted into `order`. Until then they are ordinary clusters.
    fn can_extend(
        &self,
        order: &mut Vec<usize>,
        target: i32,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        if !self.can_meet(order, target, effort)? {
            return Ok(false);
        }
        let next = order.len();
        if next == self.count {
            return Ok(true);
        }
        for place in 0..=next {
            order.insert(place, next);
            if self.can_extend(order, target, effort)? {
                return Ok(true);
            }
            order.remove(place);
        }
        Ok(false)
    }

    fn encounter(&self, cluster: usize, pivot: usize) -> &Encounter {
        &self.encounters[cluster * self.count + pivot]
    }

    /// A bit for each slot in which the cluster's own extremes stay within the target. Slot `s` is just
    /// before the pivot `order[s]`. A pivot has only the slot where it stands.
    fn affordable_slots(&self, cluster: usize, order: &[usize], target: i32) -> u32 {
        let tolls =
            |end: usize| order.iter().map(move |&pivot| self.encounter(cluster, pivot).cluster_pays[end]);
        let mut slots = order.iter().position(|&pivot| pivot == cluster).map_or(u32::MAX, |slot| 1 << slot);
        for end in [FIRST, LAST] {
            let mut cost = self.fixed_costs[cluster][end] + tolls(end).map(|toll| toll.ahead).sum::<i32>();
            let mut affordable = u32::from(cost <= target);
            for (slot, toll) in (1..).zip(tolls(end)) {
                cost -= toll.margin();
                affordable |= u32::from(cost <= target) << slot;
            }
            slots &= affordable;
        }
        slots
    }

    fn can_meet(&self, order: &[usize], target: i32, effort: &mut Effort) -> Result<bool, Exhausted> {
        let clusters = 0..self.fixed_costs.len();
        effort.spend(3 * clusters.len() * order.len())?;
        let slots: Vec<u32> = clusters.map(|cluster| self.affordable_slots(cluster, order, target)).collect();
        if slots.contains(&0) {
            return Ok(false);
        }
        for early in 0..order.len() {
            for late in early..order.len() {
                if !self.can_share_load(order, [early, late], &slots, target, effort)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether the last operation of the pivot at `early` and the first of that at `late` can both stay
    /// within the target.
    fn can_share_load(
        &self,
        order: &[usize],
        [early, late]: [usize; 2],
        slots: &[u32],
        target: i32,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        effort.spend(3 * slots.len())?;
        let (up_to_early, up_to_late) = ((2 << early) - 1, (2 << late) - 1);
        let choices = |cluster: usize| {
            let last = self.encounter(cluster, order[early]).pivot_pays[LAST];
            let first = self.encounter(cluster, order[late]).pivot_pays[FIRST];
            let before = (up_to_early, [last.behind, first.behind]);
            let between = (up_to_late & !up_to_early, [last.ahead, first.behind]);
            let after = (!up_to_late, [last.ahead, first.ahead]);
            [before, between, after]
                .into_iter()
                .filter(move |(mask, _)| slots[cluster] & mask != 0)
                .map(|(_, c)| c)
        };
        let room =
            [target - self.fixed_costs[order[early]][LAST], target - self.fixed_costs[order[late]][FIRST]];
        let (mut spare, mut spare_together, mut coarsest) = (room, room[0] + room[1], 0);
        for cluster in 0..slots.len() {
            let mut least = [i32::MAX; 3];
            for [last, first] in choices(cluster) {
                least = [least[0].min(last), least[1].min(first), least[2].min(last + first)];
                coarsest = coarsest.max(last).max(first);
            }
            spare = [spare[0] - least[0], spare[1] - least[1]];
            spare_together -= least[2];
        }
        if spare[0] < 0 || spare[1] < 0 || spare_together < 0 {
            return Ok(false);
        }
        if early != late || spare_together >= coarsest {
            return Ok(true);
        }

        // The load may not split evenly: clusters of two operations cannot share out 2 × 51. So start with
        // each on the side that is cheaper for the last operation, and buy relief for the first.
        let (mut items, mut needed) = (Vec::new(), -room[1]);
        for cluster in 0..slots.len() {
            if let (Some(start), Some(other)) = (choices(cluster).min(), choices(cluster).max()) {
                needed += start[1];
                if other[1] < start[1] {
                    items.push(Item { weight: (other[0] - start[0]) as usize, value: start[1] - other[1] });
                }
            }
        }
        // Too big a knapsack must not keep the cheaper tests from their turn.
        let best = effort.share(effort.left() / 2, |effort| knapsack::best(items, spare[0] as usize, effort));
        Ok(best.is_err() || best.is_ok_and(|relief| relief >= needed))
    }
}
