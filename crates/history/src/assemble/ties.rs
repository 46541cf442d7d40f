//! Keeps a process's own operations in order where one ends at the time at which the next starts.
//!
//! Equal times mean "concurrent", so the events of such an instant are spread over a few nanoseconds. If
//! p's write ends and its read starts at 100, the read starts at 101 instead. Whatever else ends at 100
//! then ends at 101, so that it does not come to precede the read; whatever else starts stays at 100.
//!
//! That works for one process a key. If q does the same at 100, any times that put each one's operations in
//! order also put one's first before the other's second, which could be a false alarm.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Tally;
use crate::Outcome;
use crate::history::Records;
use crate::record::Record;

/// The start or the end of an operation.
#[derive(Clone, Copy)]
struct Edge {
    time: u64,
    register: u32,
    /// Twice the operation's index in [`Records::get`], and one more for its end.
    place: u32,
}

impl Edge {
    fn is_end(self) -> bool {
        self.place % 2 == 1
    }

    fn record(self, registers: &[Records]) -> &Record {
        registers[self.register as usize].get(self.place as usize / 2)
    }
}

/// Counts the ties that are `remaining`. `in_order` says that the file lists each process's operations in order.
/// Returns the most by which a time was moved.
pub(super) fn separate(registers: &mut [Records], in_order: bool, remaining: &mut Tally) -> u64 {
    let mut edges = edges(registers);
    // Moving one instant may push the next, where a clock counts in small steps.
    let mut earliest = 0;
    for instant in edges.chunk_by_mut(|a, b| a.time == b.time) {
        let time = instant[0].time.max(earliest);
        instant.iter_mut().for_each(|edge| edge.time = time);
        if instant.len() > 1 {
            spread(instant, registers, in_order, remaining);
        }
        earliest = instant.iter().map(|edge| edge.time + u64::from(edge.is_end())).max().unwrap_or(time);
    }
    let mut largest_shift = 0;
    for edge in edges {
        let record = registers[edge.register as usize].get_mut(edge.place as usize / 2);
        let time = if edge.is_end() { &mut record.finish } else { &mut record.start };
        largest_shift =
            largest_shift.max(edge.time - std::mem::replace(time, edge.time.min(i64::MAX as u64)));
    }
    largest_shift
}

fn edges(registers: &[Records]) -> Vec<Edge> {
    let mut edges = Vec::with_capacity(registers.iter().map(|records| records.len() * 2).sum());
    for (records, register) in registers.iter().zip(0..) {
        for (record, place) in records.all().zip((0..).step_by(2)) {
            edges.push(Edge { time: record.start, register, place });
            if record.finish != Record::NEVER {
                edges.push(Edge { time: record.finish, register, place: place + 1 });
            }
        }
    }
    edges.par_sort_unstable_by_key(|edge| edge.time);
    edges
}

fn spread(instant: &mut [Edge], registers: &[Records], in_order: bool, remaining: &mut Tally) {
    instant.sort_unstable_by_key(|edge| edge.record(registers).process);
    let mut taken_keys = FxHashSet::default();
    let mut latest = instant[0].time;
    let mut others = Vec::new();
    for own in instant.chunk_by_mut(|a, b| a.record(registers).process == b.record(registers).process) {
        let serial = own[0].record(registers).marks.serial();
        own.sort_unstable_by_key(|edge| {
            let record = edge.record(registers);
            (
                span(record),
                record.marks.position(),
                record.marks.serial().wrapping_sub(serial) as i16,
                edge.register,
                edge.place,
            )
        });
        let Some(tied) = first_tie(own, registers) else {
            others.push(own);
            continue;
        };
        // Only the file can give the order of operations that take no time.
        let instant_ones = own
            .iter()
            .filter(|edge| !edge.is_end() && span(edge.record(registers)).1 == edge.record(registers).start);
        let is_ordered = instant_ones.count() <= if in_order { i16::MAX as usize } else { 1 };
        if !is_ordered || own.iter().any(|edge| taken_keys.contains(&edge.register)) {
            remaining.add(tied.marks.position());
            others.push(own);
            continue;
        }
        taken_keys.extend(own.iter().map(|edge| edge.register));
        for index in 1..own.len() {
            own[index].time =
                own[index - 1].time + u64::from(own[index - 1].is_end() && !own[index].is_end());
            latest = latest.max(own[index].time);
        }
    }
    others.into_iter().flatten().filter(|edge| edge.is_end()).for_each(|edge| edge.time = latest);
}

/// A process may give up on an operation at once, whatever end is recorded for it.
fn span(record: &Record) -> (u64, u64) {
    (record.start, if record.marks.outcome() == Outcome::Ok { record.finish } else { record.start })
}

/// The first operation that starts as an earlier one on its key succeeds.
fn first_tie<'r>(own: &[Edge], registers: &'r [Records]) -> Option<&'r Record> {
    let mut ended = FxHashSet::default();
    own.iter().find_map(|edge| {
        let record = edge.record(registers);
        if edge.is_end() && record.marks.outcome() == Outcome::Ok {
            ended.insert(edge.register);
        }
        (!edge.is_end() && record.marks.outcome() != Outcome::Fail && ended.contains(&edge.register))
            .then_some(record)
    })
}
