//! Gives each of n operations one of n places, within its window, by earliest deadline first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The places from `first` to `last`, both included. It may be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Window {
    pub(super) first: i32,
    pub(super) last: i32,
}

impl Window {
    pub(super) fn len(self) -> i32 {
        (self.last - self.first + 1).max(0)
    }

    pub(super) fn is_within(self, other: Self) -> bool {
        other.first <= self.first && self.last <= other.last
    }
}

/// The operations by place, or else a window with fewer places than there are windows within it.
/// An operation goes before any other whose window is later at both ends.
pub(super) fn schedule(windows: &[Window]) -> Result<Vec<u32>, Window> {
    if let Some(&empty) = windows.iter().find(|window| window.first > window.last) {
        return Err(empty);
    }
    // By place, the operations that may go from there on, as linked lists.
    let (mut heads, mut next) = (vec![None; windows.len()], vec![None; windows.len()]);
    for (op, window) in (0u32..).zip(windows) {
        next[op as usize] = heads[window.first as usize].replace(op);
    }
    let (mut ready, mut order) = (BinaryHeap::new(), Vec::<u32>::with_capacity(windows.len()));
    for (place, head) in (0..).zip(heads) {
        let released = std::iter::successors(head, |&op| next[op as usize]);
        released.for_each(|op| ready.push(Reverse((windows[op as usize].last as u64) << 32 | u64::from(op))));
        let Some(Reverse(entry)) = ready.pop() else {
            return Err(Window { first: place + 1, last: windows.len() as i32 - 1 });
        };
        let last = (entry >> 32) as i32;
        if last < place {
            let less_urgent = order.iter().rposition(|&op| windows[op as usize].last > last);
            return Err(Window { first: less_urgent.map_or(0, |place| place as i32 + 1), last });
        }
        order.push(entry as u32);
    }
    Ok(order)
}
