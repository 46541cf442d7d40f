//! The best way to merge one key's operations with all the others, each side keeping its order.
//!
//! What an operation costs depends only on how many of the other side are before it. So a merge is a path
//! through a grid, and dynamic programming finds the one with the least penalty.

use crate::count::Span;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) id: u32,
    pub(super) span: Span,
    /// Its inversions.
    pub(super) cost: i32,
    pub(super) weight: f64,
}

/// The weighted excess over a target. Where that ties, high costs are lowered first, to make room.
#[derive(Clone, Copy)]
pub(super) struct Penalty {
    target: i32,
    scale: f64,
}

impl Penalty {
    pub(super) fn new(target: u32) -> Self {
        Self { target: target as i32, scale: 1e-4 / f64::from(target + 1).powi(2) }
    }

    pub(super) fn of(self, entry: &Entry) -> f64 {
        let cost = f64::from(entry.cost);
        entry.weight * f64::from((entry.cost - self.target).max(0)) + self.scale * cost * cost
    }
}

/// What both gain when `ahead` goes from before `behind` to after it.
fn change(ahead: Span, behind: Span) -> i32 {
    i32::from(ahead.finish < behind.start) - i32::from(behind.finish < ahead.start)
}

/// From both sides with the costs that they have when all of `own` go first: the ids in the best order,
/// and its penalty.
pub(super) fn best(own: &[Entry], others: &[Entry], penalty: Penalty) -> (Vec<u32>, f64) {
    let mut others = others.to_vec();
    for other in &mut others {
        other.cost += own.iter().map(|entry| change(entry.span, other.span)).sum::<i32>();
    }
    // By the number of others placed: the least penalty with the own operations so far.
    let mut least = vec![0.0];
    others.iter().for_each(|other| least.push(least[least.len() - 1] + penalty.of(other)));
    let mut own_goes_last = vec![true; own.len() * least.len()];
    for (mut entry, row) in own.iter().copied().zip(own_goes_last.chunks_mut(least.len())) {
        least[0] += penalty.of(&entry);
        let mut left = least[0];
        for ((other, least), own_goes_last) in others.iter_mut().zip(&mut least[1..]).zip(&mut row[1..]) {
            let change = change(entry.span, other.span);
            entry.cost += change;
            other.cost -= change;
            let (own_last, other_last) = (*least + penalty.of(&entry), left + penalty.of(other));
            *own_goes_last = own_last < other_last;
            left = if *own_goes_last { own_last } else { other_last };
            *least = left;
        }
    }
    let (mut own_left, mut others_left) = (own.len(), others.len());
    let mut order = vec![0; own_left + others_left];
    for slot in order.iter_mut().rev() {
        if own_left > 0 && own_goes_last[(own_left - 1) * least.len() + others_left] {
            own_left -= 1;
            *slot = own[own_left].id;
        } else {
            others_left -= 1;
            *slot = others[others_left].id;
        }
    }
    (order, least[others.len()])
}
