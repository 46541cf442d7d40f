//! What has been proved of a key so far.

use super::order;
use crate::legal::is_legal;
use crate::supply::Supply;
use crate::{OpenBounds, Operation, Severity};

pub(super) struct Proven {
    pub(super) operations: Vec<Operation>,
    pub(super) supply: Supply,
    pub(super) i: OpenBounds,
    pub(super) gamma: OpenBounds,
    /// `None` once it is proved that no Δ is enough.
    pub(super) delta: Option<OpenBounds>,
    /// `false` once it is proved that no order is legal.
    pub(super) has_order: bool,
    best_order: Option<Vec<u32>>,
}

impl Proven {
    /// Only that the key is not linearizable.
    pub(super) fn new(operations: Vec<Operation>, supply: Supply) -> Self {
        let some = OpenBounds { lower: 1, upper: None };
        Self {
            operations,
            supply,
            i: some,
            gamma: some,
            delta: Some(some),
            has_order: true,
            best_order: None,
        }
    }

    /// Checks that `order` is legal, recounts it, and lowers the upper bounds that it beats. Returns its i.
    pub(super) fn offer(&mut self, order: &[u32]) -> Option<u64> {
        if !is_legal(&self.operations, order.iter().map(|&op| op as usize)) {
            return None;
        }
        let lower_to = |bounds: &mut OpenBounds, value: u64| {
            let is_better = bounds.upper.is_none_or(|upper| value < upper);
            bounds.upper = if is_better { Some(value) } else { bounds.upper };
            is_better
        };
        let shifts = order::shifts(&self.operations, order);
        lower_to(&mut self.gamma, shifts.gamma);
        if let Some((bounds, delta)) = self.delta.as_mut().zip(shifts.delta) {
            lower_to(bounds, delta);
        }
        let i = order::inversions(&self.operations, order).into_iter().max().unwrap_or(0).into();
        if lower_to(&mut self.i, i) {
            self.best_order = Some(order.to_vec());
        }
        Some(i)
    }

    /// Γ is never above Δ.
    pub(super) fn raise_delta_to_gamma(&mut self) {
        if let Some(delta) = &mut self.delta {
            delta.lower = delta.lower.max(self.gamma.lower);
        }
    }

    /// `None` if no legal order exists.
    pub(super) fn into_severity(mut self) -> Option<Severity> {
        self.raise_delta_to_gamma();
        let order = self.best_order.map(|order| order.into_iter().map(|op| op as usize).collect());
        self.has_order.then_some(Severity { i: self.i, gamma: self.gamma, delta: self.delta, order })
    }
}
