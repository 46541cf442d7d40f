//! A dense table of which way round each pair of some clusters is cheaper, and by how much.

use crate::bits::BitMatrix;
use crate::chunk::{Chunk, INVERSION_COST_STEPS};
use crate::effort::{Effort, Exhausted};

/// The inversions between two clusters if `a` goes first, and if `b` does.
pub(super) fn pair_costs(chunk: &Chunk, a: u32, b: u32) -> [u64; 2] {
    if chunk.operations(a).len() > chunk.operations(b).len() {
        let [b_first, a_first] = pair_costs(chunk, b, a);
        return [a_first, b_first];
    }
    let costs = chunk.spans_of(a).iter().map(|&span| chunk.inversion_cost(span, b));
    costs.fold([0, 0], |sum, cost| [sum[0] + cost.ahead as u64, sum[1] + cost.behind as u64])
}

pub(super) fn pair_steps(chunk: &Chunk, a: u32, b: u32) -> usize {
    2 + INVERSION_COST_STEPS * chunk.operations(a).len().min(chunk.operations(b).len())
}

/// Its *members* are numbered from 0.
#[derive(Debug)]
pub(super) struct Tournament {
    size: usize,
    margins: Vec<i64>,
}

impl Tournament {
    pub(super) fn new(chunk: &Chunk, clusters: &[u32], effort: &mut Effort) -> Result<Self, Exhausted> {
        let size = clusters.len();
        let mut margins = vec![0; size * size];
        for (a, b) in (0..size).flat_map(|a| (0..a).map(move |b| (a, b))) {
            effort.spend(pair_steps(chunk, clusters[a], clusters[b]))?;
            let [a_first, b_first] = pair_costs(chunk, clusters[a], clusters[b]);
            margins[a * size + b] = a_first as i64 - b_first as i64;
            margins[b * size + a] = b_first as i64 - a_first as i64;
        }
        Ok(Self { size, margins })
    }

    /// `margin` is asked only about a < b.
    #[cfg(test)]
    pub(super) fn of_margins(size: usize, margin: impl Fn(usize, usize) -> i64) -> Self {
        let signed = |a: usize, b: usize| (b as i64 - a as i64).signum() * margin(a.min(b), a.max(b));
        Self { size, margins: (0..size * size).map(|pair| signed(pair / size, pair % size)).collect() }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// How much dearer it is to put `a` before `b` than after.
    #[inline]
    pub(super) fn margin(&self, a: usize, b: usize) -> i64 {
        self.margins[a * self.size + b]
    }

    pub(super) fn excess(&self, order: &[usize]) -> u64 {
        let ahead_of_rest = |(place, &a): (usize, &usize)| {
            order[place..].iter().map(|&b| self.margin(a, b).max(0) as u64).sum::<u64>()
        };
        order.iter().enumerate().map(ahead_of_rest).sum()
    }

    /// The strongly connected components, in an order that has no excess between them.
    ///
    /// A pair that is free one way is an arc like any other: it can be worth paying for.
    pub(super) fn components(&self) -> Vec<Vec<usize>> {
        let members = 0..self.size;
        let mut ancestors = BitMatrix::new(self.size);
        for a in members.clone() {
            members.clone().filter(|&b| a == b || self.margin(a, b) > 0).for_each(|b| ancestors.flip(a, b));
        }
        for via in members.clone() {
            for a in members.clone() {
                if ancestors.get(a, via) {
                    ancestors.merge(via, a);
                }
            }
        }
        let leader = |a| members.clone().find(|&b| ancestors.get(a, b) && ancestors.get(b, a));
        let mut ranked: Vec<_> = members.clone().map(|a| (ancestors.count(a), leader(a), a)).collect();
        ranked.sort_unstable();
        ranked.chunk_by(|a, b| a.1 == b.1).map(|component| component.iter().map(|a| a.2).collect()).collect()
    }

    /// Moves single members to their best places until none has a better one.
    pub(super) fn polish(&self, order: &mut Vec<usize>, effort: &mut Effort) -> Result<(), Exhausted> {
        let (mut from, mut since_last_move) = (0, 0);
        while since_last_move < order.len() {
            effort.spend(order.len() / 2 + 4)?;
            let member = order[from];
            let mut best = (0, from);
            let mut change = 0;
            for to in (0..from).rev() {
                change += self.margin(member, order[to]);
                best = if change < best.0 { (change, to) } else { best };
            }
            change = 0;
            for (to, &other) in order.iter().enumerate().skip(from + 1) {
                change -= self.margin(member, other);
                best = if change < best.0 { (change, to) } else { best };
            }
            since_last_move += 1;
            if best.0 < 0 {
                order.remove(from);
                order.insert(best.1, member);
                since_last_move = 0;
            }
            from = (from + 1) % order.len();
        }
        Ok(())
    }
}
