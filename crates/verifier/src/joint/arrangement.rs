//! A legal order of all members with each one's inversions, kept up to date as stretches of it are replaced.

use std::ops::Range;

use super::members::{Id, Members, started_by};
use super::part::Part;

pub(super) struct Arrangement<'a> {
    members: &'a Members,
    pub(super) order: Vec<Id>,
    /// By member, as are the costs.
    pub(super) places: Vec<u32>,
    pub(super) costs: Vec<u32>,
}

/// Some consecutive places.
pub(super) struct Stretch {
    pub(super) places: Range<usize>,
    /// By place: the inversions with operations outside, which no order within can change.
    outside: Vec<u32>,
}

impl<'a> Arrangement<'a> {
    pub(super) fn new(members: &'a Members, order: Vec<Id>) -> Self {
        let (mut places, mut costs) = (vec![0; order.len()], vec![0; order.len()]);
        for (place, (&id, cost)) in (0..).zip(order.iter().zip(members.inversions(&order))) {
            (places[id as usize], costs[id as usize]) = (place, cost);
        }
        Self { members, order, places, costs }
    }

    pub(super) fn worst(&self) -> u32 {
        self.costs.iter().copied().max().unwrap_or(0)
    }

    pub(super) fn stretch(&self, places: Range<usize>) -> Stretch {
        let order = &self.order[places.clone()];
        let outside = |(&id, inside): (&Id, u32)| self.costs[id as usize] - inside;
        Stretch { places, outside: order.iter().zip(self.members.inversions(order)).map(outside).collect() }
    }

    /// The costs, by place, if the stretch were in this order.
    pub(super) fn costs_if(&self, stretch: &Stretch, order: &[Id]) -> Vec<u32> {
        let outside = |id: Id| stretch.outside[self.places[id as usize] as usize - stretch.places.start];
        order.iter().zip(self.members.inversions(order)).map(|(&id, inside)| outside(id) + inside).collect()
    }

    pub(super) fn replace(&mut self, stretch: &Stretch, order: &[Id]) {
        let costs = self.costs_if(stretch, order);
        for (place, (&id, cost)) in stretch.places.clone().zip(order.iter().zip(costs)) {
            (self.order[place], self.places[id as usize], self.costs[id as usize]) = (id, place as u32, cost);
        }
    }

    /// The problem of bringing the stretch within `target`.
    pub(super) fn part(&self, stretch: &Stretch, target: u32) -> Part {
        Part::stretch(self.members, self.allowances(stretch, target).collect())
    }

    /// Whether no operation is further off time than [`Self::part`] allows.
    pub(super) fn is_within_windows(&self, stretch: &Stretch, target: u32) -> bool {
        let spans = self.members.rank(&self.order[stretch.places.clone()]);
        let started = started_by(spans.iter().copied());
        (0..).zip(spans.iter().zip(self.allowances(stretch, target))).all(
            |(place, (span, (_, allowance)))| {
                span.start <= place + allowance && place < started[span.finish as usize] + allowance
            },
        )
    }

    /// An operation whose trouble reaches outside need only get no worse.
    fn allowances(&self, stretch: &Stretch, target: u32) -> impl Iterator<Item = (Id, u32)> {
        self.order[stretch.places.clone()].iter().zip(&stretch.outside).map(move |(&id, &outside)| {
            (id, if outside > 0 { target.max(self.costs[id as usize]) - outside } else { target })
        })
    }
}
