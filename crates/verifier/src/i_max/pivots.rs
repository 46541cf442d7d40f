//! Lower bounds on i for a few clusters that each span thousands of others, as after a partition.
//!
//! No window can hold all that such a *pivot* touches. Instead, every order of the pivots is tried, and
//! each other cluster is free to take any slot between them that it can afford, whatever the rest do.
//! If pivot A is no later than pivot B, then every slot loads A's last operation or B's first, or both.

use super::knapsack::{self, Item};
use crate::chunk::{Chunk, INVERSION_COST_STEPS, InversionCost};
use crate::effort::{Effort, Exhausted};

/// Indices into the pairs that [`Chunk::extremes`] gives.
const FIRST: usize = 0;
const LAST: usize = 1;
/// Keeps the table of costs under about 100 MB.
const MOST_TABLE_ENTRIES: usize = 3_000_000;

pub(super) struct Pivots {
    count: usize,
    /// What the extremes of each cluster pay for the initial reads. The pivots come first.
    fixed_costs: Vec<[i32; 2]>,
    /// By cluster and pivot.
    entries: Vec<PivotCosts>,
}

#[derive(Clone, Copy, Default)]
struct PivotCosts {
    pivot_pays: [InversionCost; 2],
    cluster_pays: [InversionCost; 2],
    /// If the cluster goes before the pivot: the least that the cluster's last operation and the pivot's
    /// first pay together for the clusters that are no pivots. 0 where it was not worth working out.
    joint_load_before: i32,
    /// The same if it goes after, for the pivot's last operation and the cluster's first.
    joint_load_after: i32,
}

impl Pivots {
    pub(super) fn new(chunk: &Chunk, mut pivots: Vec<u32>, effort: &mut Effort) -> Result<Self, Exhausted> {
        effort.spend(chunk.writes.len() * pivots.len())?;
        let is_conflicting =
            |&c: &u32| !pivots.contains(&c) && pivots.iter().any(|&pivot| chunk.in_conflict(pivot, c));
        let clusters: Vec<u32> =
            pivots.iter().copied().chain(chunk.clusters().filter(is_conflicting)).collect();
        pivots.truncate((MOST_TABLE_ENTRIES / clusters.len().max(1)).max(1));

        let extremes = |cluster| chunk.extremes(cluster).map(|operation| chunk.spans[operation]);
        let pivots: Vec<_> = pivots.into_iter().map(|pivot| (pivot, extremes(pivot))).collect();
        let mut table = Self { count: pivots.len(), fixed_costs: Vec::new(), entries: Vec::new() };
        for &cluster in &clusters {
            effort.spend(4 * INVERSION_COST_STEPS * (pivots.len() + 1))?;
            let own = extremes(cluster);
            table.fixed_costs.push(own.map(|span| chunk.fixed_cost(span)));
            table.entries.extend(pivots.iter().map(|&(pivot, spans)| match pivot == cluster {
                true => PivotCosts::default(),
                false => PivotCosts {
                    pivot_pays: spans.map(|span| chunk.inversion_cost(span, cluster)),
                    cluster_pays: own.map(|span| chunk.inversion_cost(span, pivot)),
                    ..PivotCosts::default()
                },
            }));
        }
        let _ = effort.share(effort.left() / 2, |effort| table.add_joint_loads(chunk, &clusters, effort));
        Ok(table)
    }

    /// Most clusters load the pivots equally on either side, so it hardly matters which they can afford.
    /// The few that do not, such as those whose write timed out, are worth a closer look.
    fn add_joint_loads(
        &mut self,
        chunk: &Chunk,
        clusters: &[u32],
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        for cluster in self.count..clusters.len() {
            let margins = |pivot| self.costs_between(cluster, pivot).pivot_pays.map(InversionCost::margin);
            let even = [-margins(0)[LAST], margins(0)[LAST]];
            if (0..self.count).all(|pivot| margins(pivot) == even) {
                continue;
            }
            effort.spend(clusters.len() * (2 * INVERSION_COST_STEPS + 2 * self.count))?;
            let own = chunk.extremes(clusters[cluster]).map(|operation| chunk.spans[operation]);
            for other in (self.count..clusters.len()).filter(|&other| other != cluster) {
                let pays = own.map(|span| chunk.inversion_cost(span, clusters[other]));
                for pivot in 0..self.count {
                    let pivot_pays = self.costs_between(other, pivot).pivot_pays;
                    let entry = &mut self.entries[cluster * self.count + pivot];
                    entry.joint_load_before += least_joint_load(pays[LAST], pivot_pays[FIRST]);
                    entry.joint_load_after += least_joint_load(pivot_pays[LAST], pays[FIRST]);
                }
            }
        }
        Ok(())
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

    fn costs_between(&self, cluster: usize, pivot: usize) -> &PivotCosts {
        &self.entries[cluster * self.count + pivot]
    }

    /// What the cluster's extremes pay for the initial reads and the pivots, slot by slot. Slot `s` is just
    /// before the pivot `order[s]`.
    fn costs(&self, cluster: usize, order: &[usize]) -> impl Iterator<Item = [i32; 2]> {
        let costs = order.iter().map(move |&pivot| self.costs_between(cluster, pivot).cluster_pays);
        let in_front = [FIRST, LAST]
            .map(|end| self.fixed_costs[cluster][end] + costs.clone().map(|t| t[end].ahead).sum::<i32>());
        let further_back = costs.scan(in_front, |cost, passed| {
            *cost = [FIRST, LAST].map(|end| cost[end] - passed[end].margin());
            Some(*cost)
        });
        std::iter::once(in_front).chain(further_back)
    }

    /// A bit for each slot that the cluster can afford. `pivot_costs` are by position in `order`.
    fn affordable_slots(
        &self,
        cluster: usize,
        order: &[usize],
        pivot_costs: &[[i32; 2]],
        target: i32,
    ) -> u32 {
        let mut slots = 0;
        for (slot, cost) in self.costs(cluster, order).enumerate() {
            let fits_with_pivot = |place: usize| {
                let (entry, pivot_cost) = (self.costs_between(cluster, order[place]), pivot_costs[place]);
                let [first, last] = entry.pivot_pays;
                let load = match slot <= place {
                    true => cost[LAST] + pivot_cost[FIRST] + first.behind + entry.joint_load_before,
                    false => cost[FIRST] + pivot_cost[LAST] + last.ahead + entry.joint_load_after,
                };
                load <= 2 * target
            };
            let fits = match order.iter().position(|&pivot| pivot == cluster) {
                Some(own_place) => slot == own_place,
                None => (0..order.len()).all(fits_with_pivot),
            };
            slots |= u32::from(fits && cost[FIRST].max(cost[LAST]) <= target) << slot;
        }
        slots
    }

    fn can_meet(&self, order: &[usize], target: i32, effort: &mut Effort) -> Result<bool, Exhausted> {
        let clusters = 0..self.fixed_costs.len();
        effort.spend(2 * clusters.len() * (order.len() + 1).pow(2))?;
        let pivot_costs: Vec<[i32; 2]> = order
            .iter()
            .enumerate()
            .filter_map(|(place, &pivot)| self.costs(pivot, order).nth(place))
            .collect();
        let slots: Vec<u32> =
            clusters.map(|cluster| self.affordable_slots(cluster, order, &pivot_costs, target)).collect();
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
            let last = self.costs_between(cluster, order[early]).pivot_pays[LAST];
            let first = self.costs_between(cluster, order[late]).pivot_pays[FIRST];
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

/// The least that operations of two clusters pay together for a third: before, between or after them.
fn least_joint_load(earlier: InversionCost, later: InversionCost) -> i32 {
    (earlier.behind + later.behind).min(earlier.ahead + later.behind).min(earlier.ahead + later.ahead)
}
