//! The places that each operation and each block can take.
//!
//! An operation with an allowance of t is at most t places off time. That alone is a relaxation: one that
//! is passed in both directions has more inversions than it is off. It is nearly exact unless t is small
//! beside the number of operations in flight.

use std::ops::Range;

use super::members::started_by;
use super::part::Part;
use super::unit_jobs::Window;
use crate::count::Span;
use crate::effort::{Effort, Exhausted};

/// The first block goes before the second.
pub(super) type Precedence = (usize, usize);

/// What holds whatever the order of the blocks.
pub(super) struct Windows<'a> {
    pub(super) part: &'a Part,
    /// By operation.
    own: Vec<Window>,
    /// By operation: the members of its block in earlier stages, and in later ones.
    around: Vec<(i32, i32)>,
    /// By block.
    cores: Vec<Core>,
}

/// A block begins by `latest_begin`, and does not end before `earliest_end`.
#[derive(Clone, Copy)]
pub(super) struct Core {
    pub(super) latest_begin: i32,
    pub(super) earliest_end: i32,
}

impl Core {
    /// The places that no other block of its key can take.
    pub(super) fn places(self) -> Window {
        Window { first: self.latest_begin, last: self.earliest_end }
    }

    pub(super) fn can_precede(self, other: Self) -> bool {
        self.earliest_end < other.latest_begin
    }
}

impl<'a> Windows<'a> {
    pub(super) fn new(part: &'a Part) -> Self {
        let (started, places) = (started_by(part.spans.iter().copied()), part.len() as u32);
        let window = |(span, &allowance): (&Span, &u32)| Window {
            first: span.start.saturating_sub(allowance) as i32,
            last: started[span.finish as usize].saturating_add(allowance).min(places) as i32 - 1,
        };
        let mut own: Vec<Window> = part.spans.iter().zip(&part.allowances).map(window).collect();
        let (mut around, mut cores, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for block in &part.blocks {
            let stages: Vec<Range<usize>> = part.stages_of(block).collect();
            let mut core = Core { latest_begin: places as i32, earliest_end: -1 };
            for stage in &stages {
                let counts = (stage.start - block.operations.start, block.operations.end - stage.end);
                around.extend(stage.clone().map(|_| (counts.0 as i32, counts.1 as i32)));
                for window in &mut own[stage.clone()] {
                    window.first = window.first.max(core.earliest_end + 1);
                    ends.push(window.first);
                }
                ends.sort_unstable();
                core.earliest_end = ends.drain(..).fold(core.earliest_end, |end, first| first.max(end + 1));
            }
            for stage in stages.into_iter().rev() {
                for window in &mut own[stage] {
                    window.last = window.last.min(core.latest_begin - 1);
                    ends.push(window.last);
                }
                ends.sort_unstable();
                core.latest_begin =
                    ends.drain(..).rfold(core.latest_begin, |begin, last| last.min(begin - 1));
            }
            cores.push(core);
        }
        Self { part, own, around, cores }
    }

    /// The room of each block before any is put in order.
    pub(super) fn open_rooms(&self) -> Vec<Window> {
        vec![Window { first: 0, last: self.part.len() as i32 - 1 }; self.cores.len()]
    }

    /// A block's *room* is a window that holds all its members.
    pub(super) fn core(&self, block: usize, rooms: &[Window]) -> Core {
        let (core, room) = (self.cores[block], rooms[block]);
        let others = self.part.blocks[block].operations.len() as i32 - 1;
        Core {
            latest_begin: core.latest_begin.min(room.last - others),
            earliest_end: core.earliest_end.max(room.first + others),
        }
    }

    pub(super) fn of_operations(&self, rooms: &[Window]) -> Vec<Window> {
        let mut windows = self.own.clone();
        for (block, room) in self.part.blocks.iter().zip(rooms) {
            for op in block.operations.clone() {
                let (window, (before, after)) = (&mut windows[op], self.around[op]);
                window.first = window.first.max(room.first + before);
                window.last = window.last.min(room.last - after);
            }
        }
        windows
    }

    /// Narrows the rooms of a key's blocks until they agree with `decided`, and with every pair that fits only
    /// one way. `false` if some block has no room left.
    pub(super) fn narrow(
        &self,
        key: Range<usize>,
        decided: &[Precedence],
        rooms: &mut [Window],
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        let mut cores = Vec::with_capacity(key.len());
        loop {
            effort.spend(30 * key.len() + 4 * decided.len())?;
            let before = rooms[key.clone()].to_vec();
            for &(first, second) in decided {
                self.put_before(first, second, rooms);
            }
            cores.clear();
            cores.extend(key.clone().map(|block| (self.core(block, rooms), block)));
            if cores.iter().any(|&(core, block)| core.latest_begin < rooms[block].first) {
                return Ok(false);
            }
            // Mirrored, what bounds a block's beginning bounds its end.
            let forward = cores.iter().map(|&(core, block)| (core.latest_begin, core.earliest_end, block));
            let backward = cores.iter().map(|&(core, block)| (-core.earliest_end, -core.latest_begin, block));
            after_forced(forward.collect(), |block, end| {
                rooms[block].first = rooms[block].first.max(end + 1)
            });
            after_forced(backward.collect(), |block, end| {
                rooms[block].last = rooms[block].last.min(-end - 1)
            });
            if rooms[key.clone()] == before {
                return Ok(true);
            }
        }
    }

    pub(super) fn put_before(&self, first: usize, second: usize, rooms: &mut [Window]) {
        rooms[second].first = rooms[second].first.max(self.core(first, rooms).earliest_end + 1);
        rooms[first].last = rooms[first].last.min(self.core(second, rooms).latest_begin - 1);
    }
}

/// From `(latest begin, earliest end, block)`, tells each block the greatest end among the others that
/// have to begin before it can end.
fn after_forced(mut cores: Vec<(i32, i32, usize)>, mut tell: impl FnMut(usize, i32)) {
    cores.sort_unstable();
    let mut two_greatest = vec![[None; 2]];
    for &(_, end, block) in &cores {
        let ([greatest, second], this) = (two_greatest[two_greatest.len() - 1], Some((end, block)));
        two_greatest.push([greatest.max(this), second.max(greatest.min(this))]);
    }
    for &(_, end, block) in &cores {
        let forced = two_greatest[cores.partition_point(|&(begin, ..)| begin <= end)];
        if let Some((end, _)) = forced.into_iter().flatten().find(|&(_, other)| other != block) {
            tell(block, end);
        }
    }
}
