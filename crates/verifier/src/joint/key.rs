//! What one key brings: a legal order, and the ties that every legal order has.

use super::recount;
use crate::effort::{Deadline, Effort};
use crate::general::{self, Found};
use crate::register::Register;
use crate::severity::Blocks;
use crate::supply::Supply;
use crate::{Action, Assessment, Error, Operation, Verdict, anomalies, count, operation};

pub(super) struct Key {
    pub(super) operations: Vec<Operation>,
    /// The best order for its own i, if one is known.
    pub(super) legal: Option<Vec<Placed>>,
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
        let mismatch = || Error::WrongAssessment { key: index };
        let (order, certain) = match assessment {
            Assessment::Scored(scores) => {
                let register = Register::new(&operations).map_err(|_| mismatch())?;
                (Some(count::lay_out(&register, &scores.order).ok_or_else(mismatch)?), None)
            }
            Assessment::VerdictOnly(verdict) => {
                with_ties(&operations, verdict, deadline).ok_or_else(mismatch)?
            }
            Assessment::Anomalous(_) => return Err(mismatch()),
        };
        let is_legal = |order: &Vec<u32>| recount::is_legal(&operations, order.iter().map(|&op| op as usize));
        if !order.iter().all(is_legal) {
            return Err(mismatch());
        }
        let is_write = |op: u32| matches!(operations[op as usize].action, Action::Write(_));
        let legal = order.map(|order| stages(&operations, order.into_iter().map(|op| (op, is_write(op)))));
        Ok(Self { operations, legal, certain })
    }

    pub(super) fn certain_blocks(&self) -> &[Placed] {
        self.certain.as_deref().or(self.legal.as_deref()).unwrap_or_default()
    }
}

type OrderAndBlocks = (Option<Vec<u32>>, Option<Vec<Placed>>);

/// For a key with repeated values or compare-and-set. `None` if the verdict cannot be this key's.
fn with_ties(operations: &[Operation], verdict: &Verdict, deadline: Deadline) -> Option<OrderAndBlocks> {
    let supply = Supply::new(operations);
    if !anomalies::find(operations, &supply).is_empty() {
        return None;
    }
    let (blocks, is_ambiguous) = (Blocks::certain(operations, &supply), supply.is_ambiguous());
    let order = match verdict {
        Verdict::NotLinearizable { severity, .. } => {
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
        Verdict::Undecided => None,
    };
    let members =
        |block: u32| (0..).zip(blocks.members(block)).map(move |(at, &op)| (op, block > 0 && at == 0));
    let certain =
        (is_ambiguous || order.is_none()).then(|| stages(operations, (0..blocks.len()).flat_map(members)));
    Some((order, certain))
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
