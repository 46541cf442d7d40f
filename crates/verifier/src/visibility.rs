//! t-visibility: how often a read misses a write, by how long after the write's acknowledgement it began.

use std::cmp::Reverse;

use crate::register::{Register, Role};
use crate::tally::Tally;
use crate::{Action, Operation, Outcome, operation};

/// The pairs of an acknowledged write and a later read whose distance is in one range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Visibility {
    /// How many there are.
    pub pairs: u64,
    /// Those in which the read returned a value that was confirmed before the write began.
    pub missed: u64,
}

/// For each of `ends`, in rising order, the pairs whose read began at most that long after the write's end, and
/// longer after it than the end before. Only the reads whose index is `sampled` count. `None` if the key has no
/// score.
///
/// ```
/// use disorder_verifier::{Operation, visibility};
///
/// let key = [Operation::write(1, 0, 10), Operation::read(None, 15, 16), Operation::read(1, 40, 41)];
/// let ranges = visibility(&key, &[10, 100], |_| true).unwrap();
/// assert_eq!(ranges.iter().map(|range| (range.missed, range.pairs)).collect::<Vec<_>>(), [(1, 1), (0, 1)]);
/// ```
pub fn visibility(
    operations: &[Operation],
    ends: &[u64],
    sampled: impl Fn(usize) -> bool,
) -> Option<Vec<Visibility>> {
    operation::validate(0, operations).ok()?;
    let register = Register::new(operations).ok()?;
    let is_acknowledged =
        |op: &&Operation| op.outcome == Outcome::Ok && matches!(op.action, Action::Write(_));
    let mut writes: Vec<_> =
        operations.iter().filter(is_acknowledged).map(|op| (op.finish, op.start)).collect();
    writes.sort_unstable();

    // With the reads of the newest values first, the writes that a read can miss only ever grow.
    let mut reads = Vec::new();
    for (index, op) in operations.iter().enumerate() {
        let confirmed = match register.roles[index] {
            _ if !matches!(op.action, Action::Read(_)) || !sampled(index) => continue,
            Role::Dropped => continue,
            Role::InitialRead => None,
            Role::Member(cluster) => Some(register.clusters[cluster as usize].least_finish),
        };
        reads.push((confirmed, op.start));
    }
    reads.sort_unstable_by_key(|&read| Reverse(read));
    let mut by_start: Vec<(i64, u32)> = writes.iter().map(|&(_, start)| start).zip(0..).collect();
    by_start.sort_unstable();

    let (mut newer, mut ranges) = (Tally::new(writes.len()), vec![Visibility::default(); ends.len()]);
    for (confirmed, start) in reads {
        while let Some((_, place)) = by_start.pop_if(|&mut (began, _)| Some(began) > confirmed) {
            newer.insert(place);
        }
        let mut unseen = writes.partition_point(|&(finish, _)| finish < start);
        let (mut missed, mut range) = (newer.below(unseen as u32), 0);
        while unseen > 0 {
            let distance = start.abs_diff(writes[unseen - 1].0);
            range += ends[range..].partition_point(|&end| end < distance);
            let Some(&end) = ends.get(range) else { break };
            let further = writes[..unseen].partition_point(|&(finish, _)| start.abs_diff(finish) > end);
            let missed_further = if missed == 0 { 0 } else { newer.below(further as u32) };
            ranges[range].pairs += (unseen - further) as u64;
            ranges[range].missed += u64::from(missed - missed_further);
            (unseen, missed) = (further, missed_further);
        }
    }
    Some(ranges)
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_pair_is_counted_as_the_definition_says() {
        let (mut random, ends, mut misses) = (StdRng::seed_from_u64(1), [2, 3, 8, 20], 0);
        for _ in 0..500 {
            let mut period = || {
                let start = random.random_range(0..30);
                (start, start + random.random_range(0..6))
            };
            let periods: Vec<(i64, i64)> = (0..12).map(|_| period()).collect();
            let (writes, reads) = periods.split_at(5);
            let mut returned = |end| {
                Some(random.random_range(0..6))
                    .filter(|&it| writes.get(it).is_some_and(|write| write.0 <= end))
            };
            let reads: Vec<_> = reads.iter().map(|&(start, end)| (returned(end), start, end)).collect();
            let confirmed = |value: usize| {
                reads
                    .iter()
                    .filter(|read| read.0 == Some(value))
                    .map(|read| read.2)
                    .fold(writes[value].1, i64::min)
            };

            let mut expected = [Visibility::default(); 4];
            for &(value, start, _) in &reads {
                for write in writes.iter().filter(|write| write.1 < start) {
                    let Some(range) = ends.iter().position(|&end| start.abs_diff(write.1) <= end) else {
                        continue;
                    };
                    expected[range].pairs += 1;
                    expected[range].missed += u64::from(value.is_none_or(|value| confirmed(value) < write.0));
                }
            }
            let writes =
                writes.iter().zip(0..).map(|(&(start, end), value)| Operation::write(value, start, end));
            let reads = reads
                .iter()
                .map(|&(value, start, end)| Operation::read(value.map(|it| it as u64), start, end));
            assert_eq!(visibility(&Vec::from_iter(writes.chain(reads)), &ends, |_| true).unwrap(), expected);
            misses += expected[2].missed;
        }
        assert!(misses > 100);
    }
}
