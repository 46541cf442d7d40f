//! Whether a lock with no leases is linearizable: its acquires and releases must take turns, whoever makes them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use disorder_history::{Operation, Outcome, Subhistory};

use super::vocabulary::RELEASE;

/// An operation that succeeded where no order lets it.
#[derive(Clone, Copy)]
pub(super) struct Stuck<'h> {
    pub(super) operation: Operation<'h>,
    /// The last one before it in the order, which is of the same kind.
    pub(super) previous: Option<Operation<'h>>,
}

#[derive(Default)]
struct Order {
    /// The acquires and the releases that have begun and have no place yet, by their ends.
    waiting: [BinaryHeap<Reverse<(u64, usize)>>; 2],
    /// Whether a release must come next.
    is_held: bool,
    last: Option<usize>,
}

/// Places each operation as late as it can, and before it, if need be, the one of the other kind that ends first. No other
/// choice leaves more for later.
pub(super) fn linearize(key: Subhistory) -> Result<(), Stuck> {
    let mut order = Order::default();
    let mut operations = key.operations().enumerate().filter(|(_, it)| it.outcome() != Outcome::Fail);
    let placed = operations.try_for_each(|(index, operation)| {
        order.place_all_before(operation.start())?;
        let end = operation.finish().filter(|_| operation.outcome() == Outcome::Ok).unwrap_or(u64::MAX);
        order.waiting[usize::from(operation.function() == RELEASE)].push(Reverse((end, index)));
        Ok(())
    });
    placed.and_then(|()| order.place_all_before(u64::MAX)).map_err(|index| Stuck {
        operation: key.operation(index),
        previous: order.last.map(|index| key.operation(index)),
    })
}

impl Order {
    /// The error is an operation that ended before `time`, and can have no place.
    fn place_all_before(&mut self, time: u64) -> Result<(), usize> {
        while let Some(&Reverse((end, due))) = self.waiting.iter().filter_map(BinaryHeap::peek).max()
            && end < time
        {
            let Reverse((_, next)) = self.waiting[usize::from(self.is_held)].pop().ok_or(due)?;
            (self.is_held, self.last) = (!self.is_held, Some(next));
        }
        Ok(())
    }
}
