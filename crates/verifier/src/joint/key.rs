//! What one key brings: a legal order, and the ties that every legal order has.

use crate::effort::{Deadline, Effort};
use crate::general::{self, Found};
use crate::register::Register;
use crate::severity::{self, Blocks};
use crate::supply::Supply;
use crate::{Action, Assessment, Error, Operation, Verdict, anomalies, count, legal, operation};

pub(super) struct Key {
    pub(super) operations: Vec<Operation>,
    /// The best order for its own i, if one is known.
    pub(super) legal: Option<Vec<Placed>>,
    /// If reads have a choice of write, an order in which each has the nearest in time. The key's own i
    /// does not care how far apart they are while other keys are busy.
    pub(super) nearest: Option<Vec<Placed>>,
    /// The blocks that every legal order has. `None` if those of `legal` are, as when no value repeats.
    pub(super) certain: Option<Vec<Placed>>,
}

/// An operation in a list of blocks, one after another.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub(super) index: u32,
    /// As [`Member::stage`](super::members::Member::stage). 0 begins a block.
    pub(super) stage: u32,
}

impl Key {
    pub(super) fn new(
        index: usize,
        operations: Vec<Operation>,
        assessment: &Assessment,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        operation::validate(index, &operations)?;
        let mut key = Self { operations, legal: None, nearest: None, certain: None };
        key.take_orders(assessment, deadline).ok_or(Error::WrongAssessment { key: index })?;
        Ok(key)
    }

    pub(super) fn certain_blocks(&self) -> &[Placed] {
        self.certain.as_deref().or(self.legal.as_deref()).unwrap_or_default()
    }

    /// `None` if the assessment cannot be this key's.
    fn take_orders(&mut self, assessment: &Assessment, deadline: Deadline) -> Option<()> {
        let operations = &self.operations;
        let verdict = match assessment {
            Assessment::Scored(scores) => {
                let order = count::lay_out(&Register::new(operations).ok()?, &scores.order)?;
                self.legal = Some(if_legal(operations, order)?);
                return Some(());
            }
            Assessment::VerdictOnly(verdict) => verdict,
            Assessment::Anomalous(_) => return None,
        };
        let supply = Some(Supply::new(operations)).filter(|it| anomalies::find(operations, it).is_empty())?;
        let (blocks, is_ambiguous) = (Blocks::certain(operations, &supply), supply.is_ambiguous());
        let order = match verdict {
            Verdict::NotLinearizable { severity, .. } => {
                let nearest = is_ambiguous.then(|| severity::order_by_nearest_writes(operations, &supply));
                self.nearest = nearest.flatten().and_then(|order| if_legal(operations, order));
                severity.order.as_ref().map(|order| order.iter().map(|&op| op as u32).collect())
            }
            Verdict::Linearizable if !is_ambiguous => Some(blocks.best_for_gamma(operations)),
            Verdict::Linearizable => {
                match general::find_order(operations, &mut Effort::new(u64::MAX, deadline)) {
                    Some(Found::Order(order)) => Some(order),
                    Some(Found::Refuted) => return None,
                    None => None,
                }
            }
            Verdict::Undecided(_) => None,
        };
        if is_ambiguous || order.is_none() {
            let members = |block: u32| {
                (0..).zip(blocks.members(block)).map(move |(at, &op)| (op, block > 0 && at == 0))
            };
            self.certain = Some(stages(operations, (0..blocks.len()).flat_map(members)));
        }
        if let Some(order) = order {
            self.legal = Some(if_legal(operations, order)?);
        }
        Some(())
    }
}

fn if_legal(operations: &[Operation], order: Vec<u32>) -> Option<Vec<Placed>> {
    let is_write = |op: u32| matches!(operations[op as usize].action, Action::Write(_));
    let is_legal = legal::is_legal(operations, order.iter().map(|&op| op as usize));
    is_legal.then(|| stages(operations, order.into_iter().map(|op| (op, is_write(op)))))
}

/// From each operation and whether it begins a block.
fn stages(operations: &[Operation], order: impl Iterator<Item = (u32, bool)>) -> Vec<Placed> {
    let mut last_change = 0;
    let place = |(index, begins): (u32, bool)| {
        let changes = match operations[index as usize].action {
            Action::Read(_) => false,
            Action::Write(_) => true,
            Action::CompareAndSet { from, to } => from != to,
        };
        last_change = if begins { 0 } else { last_change + 2 * u32::from(changes) };
        Placed { index, stage: last_change + u32::from(!begins && !changes) }
    };
    order.map(place).collect()
}
