//! Which reads lacked an element that was known to be in the set, and for how long elements were lacking.
//!
//! Each search for what a read lacks ends at the first such element, so it costs no more than the read is long.

use super::contents::{Contents, Id, Read};

/// A read, by its place in [`Contents::reads`], and an element that it lacks.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    pub(super) read: usize,
    pub(super) element: Id,
    /// How long before the read began it should have been there.
    pub(super) time: u64,
}

/// The earliest of the `due` elements that `read` lacks, though it began after their time.
pub(super) fn first_missed(read: &Read, due: &[(u64, Id)]) -> Option<(Id, u64)> {
    let start = read.operation.start();
    let missed = due.iter().take_while(|(time, _)| *time < start).find(|(_, element)| !read.has(*element));
    missed.map(|&(time, element)| (element, start - time))
}

/// Each read that misses one of the `due` elements.
pub(super) fn misses(contents: &Contents, due: &[(u64, Id)]) -> Vec<Miss> {
    let miss =
        |(place, read)| first_missed(read, due).map(|(element, time)| Miss { read: place, element, time });
    contents.reads.iter().enumerate().filter_map(miss).collect()
}

/// For each `confirmed` element after which some read began, the time until the last read began that lacked it.
pub(super) fn stable_latencies(contents: &Contents, mut confirmed: Vec<(u64, Id)>) -> Vec<(Id, u64)> {
    let last_start = contents.reads.last().map_or(0, |read| read.operation.start());
    confirmed.retain(|&(time, _)| time < last_start);
    let mut latencies = Vec::new();
    for read in contents.reads.iter().rev() {
        let start = read.operation.start();
        confirmed.retain(|&(time, element)| {
            let stays = time < start && read.has(element);
            latencies.extend((!stays).then(|| (element, start.saturating_sub(time))));
            stays
        });
    }
    latencies.extend(confirmed.into_iter().map(|(_, element)| (element, 0)));
    latencies
}

/// As [`Assessment::visibility`](disorder_core::Assessment::visibility).
pub(super) fn visibility(
    contents: &Contents,
    ends: &[u64],
    sampled: &dyn Fn(usize) -> bool,
) -> Vec<(u64, u64)> {
    let acknowledged = contents.by(|element| element.acknowledged());
    let mut ranges = vec![(0, 0); ends.len()];
    for read in contents.reads.iter().filter(|read| read.index.is_some_and(sampled)) {
        let start = read.operation.start();
        let older_than =
            |age: u64| acknowledged.partition_point(|(time, _)| time.saturating_add(age) < start) as u64;
        for (range, (&after, &until)) in ranges.iter_mut().zip([0].iter().chain(ends).zip(ends)) {
            let pairs = older_than(after) - older_than(until);
            *range = (range.0 + pairs, range.1 + pairs);
        }
        let times = read.elements.iter().filter_map(|&element| contents.element(element).acknowledged());
        for time in times.filter(|&time| time < start) {
            let range = ranges.get_mut(ends.partition_point(|&end| end < start - time));
            range.into_iter().for_each(|(_, missed)| *missed -= 1);
        }
    }
    ranges
}
