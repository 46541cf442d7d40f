//! Works out which pairs of a window's members can go only one way if a target is to be met.
//!
//! A row's *slack* is what it can still pay beyond the cheaper side of every open pair. A pair whose dearer
//! side exceeds some slack is forced the other way. That may spend the slack of the other member's rows,
//! and it forces further pairs by transitivity.

use super::window::Window;
use crate::bits::{BitMatrix, columns};
use crate::effort::{Effort, Exhausted};

pub(super) struct Propagator<'a> {
    pub(super) window: &'a Window,
    pub(super) slack: Vec<i32>,
    /// For each row, what the dearer sides of its open pairs add up to.
    pub(super) exposure: Vec<i32>,
    /// For each member, how often one of its rows has run out of slack.
    pub(super) failures: Vec<u32>,
    /// Both are reflexive and transitive.
    later: BitMatrix,
    earlier: BitMatrix,
    trail: Vec<(u16, u16)>,
    to_revisit: Vec<usize>,
    is_queued: Vec<bool>,
    steps: usize,
}

/// A state to come back to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark(usize);

impl<'a> Propagator<'a> {
    /// Everything that follows from the target alone, or `None` if that is a contradiction.
    pub(super) fn new(
        window: &'a Window,
        target: u32,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let mut identity = BitMatrix::new(window.len());
        (0..window.len()).for_each(|member| identity.flip(member, member));
        let mut propagator = Self {
            window,
            slack: window.rows.iter().map(|row| row.operations * target as i32 - row.least).collect(),
            exposure: window.rows.iter().map(|row| row.exposure).collect(),
            failures: vec![0; window.len()],
            later: identity.clone(),
            earlier: identity,
            trail: Vec::new(),
            to_revisit: (0..window.len()).collect(),
            is_queued: vec![true; window.len()],
            steps: 2 * window.rows.len() + 100,
        };
        let has_slack = propagator.slack.iter().all(|&slack| slack >= 0);
        Ok(propagator.settle(has_slack, effort)?.then_some(propagator))
    }

    #[inline]
    pub(super) fn is_before(&self, a: usize, b: usize) -> bool {
        self.later.get(a, b)
    }

    #[inline]
    pub(super) fn is_open(&self, a: usize, b: usize) -> bool {
        !self.later.get(a, b) && !self.earlier.get(a, b)
    }

    /// How many members are known to go before this one.
    pub(super) fn known_earlier(&self, member: usize) -> usize {
        self.earlier.count(member) as usize - 1
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Puts `first` before each of `others` and draws the consequences. After `false`, which means a
    /// contradiction, the state is of no use until it is undone.
    pub(super) fn assume(
        &mut self,
        first: usize,
        others: impl IntoIterator<Item = usize>,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        let consistent = others.into_iter().all(|second| self.force(first, second));
        self.settle(consistent, effort)
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.0
            && let Some((first, second)) = self.trail.pop()
        {
            self.record(first.into(), second.into(), -1);
        }
    }

    fn settle(&mut self, mut consistent: bool, effort: &mut Effort) -> Result<bool, Exhausted> {
        while let Some(member) = self.to_revisit.pop() {
            self.is_queued[member] = false;
            consistent = consistent && self.force_unaffordable_pairs(member);
            effort.spend(std::mem::take(&mut self.steps))?;
        }
        effort.spend(std::mem::take(&mut self.steps) + 4)?;
        Ok(consistent)
    }

    fn force_unaffordable_pairs(&mut self, member: usize) -> bool {
        let window = self.window;
        let rows = window.rows_of(member);
        self.steps += rows.len();
        if rows.clone().all(|row| window.rows[row].greatest_margin.min(self.exposure[row]) <= self.slack[row])
        {
            return true;
        }
        for index in 0..self.later.row(member).len() {
            let open = !(self.later.row(member)[index] | self.earlier.row(member)[index]);
            for other in columns(index, open).take_while(|&other| other < window.len()) {
                self.steps += 1 + rows.len() / 2;
                let mut margins = window.margins(member, other).iter().zip(&self.slack[rows.clone()]);
                if let Some((&margin, _)) = margins.find(|&(margin, &slack)| margin.abs() > slack)
                    && self.is_open(member, other)
                {
                    let (first, second) = if margin > 0 { (other, member) } else { (member, other) };
                    if !self.force(first, second) {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Puts `first` and all that is before it ahead of `second` and all that is after it.
    fn force(&mut self, first: usize, second: usize) -> bool {
        if !self.is_open(first, second) {
            return self.is_before(first, second);
        }
        let words = self.later.row(first).len();
        for i in 0..words {
            for a in columns(i, self.earlier.row(first)[i] & !self.earlier.row(second)[i]) {
                self.steps += words;
                for j in 0..words {
                    for b in columns(j, self.later.row(second)[j] & !self.later.row(a)[j]) {
                        self.trail.push((a as u16, b as u16));
                        if !self.record(a, b, 1) {
                            return false;
                        }
                    }
                }
            }
        }
        true
    }

    /// Enters one pair (`sign` 1) or takes it back (−1), and tells whether both members can afford it.
    #[inline]
    fn record(&mut self, first: usize, second: usize, sign: i32) -> bool {
        self.later.flip(first, second);
        self.earlier.flip(second, first);
        let mut affordable = true;
        for (member, other, side) in [(first, second, 1), (second, first, -1)] {
            let rows = self.window.rows_of(member);
            self.steps += 2 + rows.len() / 2;
            let (mut paid, mut least_slack) = (0, 0);
            let state = self.slack[rows.clone()].iter_mut().zip(&mut self.exposure[rows]);
            for ((slack, exposure), &margin) in state.zip(self.window.margins(member, other)) {
                let price = (side * margin).max(0);
                *slack -= sign * price;
                *exposure -= sign * margin.abs();
                paid |= price;
                least_slack = least_slack.min(*slack);
            }
            if sign > 0 && least_slack < 0 {
                self.failures[member] = self.failures[member].saturating_add(1);
                affordable = false;
            } else if sign > 0 && paid != 0 && !std::mem::replace(&mut self.is_queued[member], true) {
                self.to_revisit.push(member);
            }
        }
        affordable
    }
}
