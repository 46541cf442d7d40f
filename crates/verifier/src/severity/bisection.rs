//! Γ and Δ by bisection: moves the recorded times, and asks whether the key is then linearizable.

use super::order::{self, is_read};
use super::proven::Proven;
use crate::effort::Effort;
use crate::general::{self, Found};
use crate::{OpenBounds, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shift {
    Gamma,
    Delta,
}

impl Shift {
    fn bounds(self, proven: &mut Proven) -> Option<&mut OpenBounds> {
        match self {
            Self::Gamma => proven.has_order.then_some(&mut proven.gamma),
            Self::Delta => proven.delta.as_mut(),
        }
    }

    fn rule_out(self, proven: &mut Proven) {
        proven.delta = None;
        proven.has_order &= self == Self::Delta;
    }

    fn apply(self, mut op: Operation, by: u64) -> Operation {
        match self {
            Self::Gamma => op.finish = op.finish.saturating_add_unsigned(by),
            Self::Delta if is_read(&op) => op.start = op.start.saturating_sub_unsigned(by),
            Self::Delta => {}
        }
        op
    }

    /// Narrows the bounds, and returns the last order found. A probe that ends undecided sends the next one
    /// higher if `upwards`, and otherwise lower.
    pub(super) fn narrow(self, proven: &mut Proven, upwards: bool, effort: &mut Effort) -> Option<Vec<u32>> {
        let bounds = *self.bounds(proven).filter(|bounds| bounds.exact().is_none())?;
        let steps_a_probe = effort.left() / 4;
        let mut ask = |operations: Vec<Operation>| {
            effort.spend(operations.len()).ok()?;
            Some(effort.share(steps_a_probe, |effort| general::find_order(&operations, effort)))
        };
        if self == Self::Delta
            && bounds.upper.is_none()
            && ask(proven.operations.iter().copied().filter(|op| !is_read(op)).collect())?
                == Some(Found::Refuted)
        {
            self.rule_out(proven);
            return None;
        }

        let whole_span = span(&proven.operations);
        let (mut low, mut high) = (bounds.lower, bounds.upper.map_or(whole_span, |upper| upper - 1));
        // The lower bound comes from two operations' times, and is often the answer.
        let (mut probe, mut last_order) = (low.min(high), None);
        while let Some(found) = ask(proven.operations.iter().map(|&op| self.apply(op, probe)).collect()) {
            let mut next = None;
            match found {
                Some(Found::Order(order)) => {
                    let shifts = order::shifts(&proven.operations, &order);
                    let attained = if self == Self::Gamma { Some(shifts.gamma) } else { shifts.delta };
                    let was_last_value = probe == high;
                    high = attained.unwrap_or(probe).min(probe).saturating_sub(1);
                    // An order's own shift is often the answer too, which one probe just below it shows.
                    next = (!was_last_value).then_some(high);
                    proven.offer(&order);
                    last_order = Some(order);
                }
                Some(Found::Refuted) if probe >= whole_span => {
                    self.rule_out(proven);
                    break;
                }
                Some(Found::Refuted) => {
                    low = probe + 1;
                    self.bounds(proven)?.lower = low;
                }
                None if upwards && probe < high => low = probe + 1,
                None => high = probe.saturating_sub(1),
            }
            if low > high {
                break;
            }
            // Probes far above the answer are the slow ones, for they have the most operations in flight.
            probe = next.unwrap_or_else(|| low.midpoint(high).min(low.saturating_mul(8)));
        }
        last_order
    }
}

/// A shift beyond which nothing more changes.
fn span(operations: &[Operation]) -> u64 {
    let least_finish = operations.iter().map(Operation::latest_effect).min().unwrap_or(0);
    operations.iter().map(|op| op.start).fold(least_finish, i64::max).abs_diff(least_finish)
}
