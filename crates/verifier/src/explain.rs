//! Finds the few operations that show a violation on their own, and with them Δ.

use crate::Staleness;
use crate::register::{Cluster, Register, Role};
use crate::stale::ValuesByAge;

/// At most six operations that are not linearizable even with all others taken away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Explanation {
    /// A read returned an old value, though a newer one was confirmed before the read started.
    /// Of the key's stale reads, this is the one that is furthest behind in time.
    StaleRead {
        /// The stale read.
        read: usize,
        /// The value that it returned, confirmed before `missed` was written. `None` is the initial value.
        returned: Option<Version>,
        /// The first newer value to be confirmed.
        missed: Version,
        /// How far behind the read is in the whole history.
        staleness: Staleness,
    },
    /// Two values were written concurrently, so either could be the newer. But each was read after the
    /// other was confirmed, so each has to be. Given only when no read is stale.
    Conflict {
        /// The two values.
        versions: [Version; 2],
        /// A read of each, the earlier first, that started after the other value was confirmed.
        reads: [usize; 2],
    },
}

/// A written value, and the proof that it had been stored by a certain time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    /// The write.
    pub write: usize,
    /// The write itself, or a read of its value if that finished sooner. Its finish is the time.
    pub confirmed_by: usize,
}

impl Version {
    fn of(cluster: &Cluster) -> Self {
        Self { write: cluster.write as usize, confirmed_by: cluster.first_to_finish as usize }
    }
}

impl Explanation {
    /// Every operation that it names, once each, in the order of the input.
    pub fn operations(&self) -> Vec<usize> {
        let (mut operations, versions) = match *self {
            Self::StaleRead { read, returned, missed, .. } => (vec![read], [returned, Some(missed)]),
            Self::Conflict { versions, reads } => (reads.to_vec(), versions.map(Some)),
        };
        operations
            .extend(versions.iter().flatten().flat_map(|version| [version.write, version.confirmed_by]));
        operations.sort_unstable();
        operations.dedup();
        operations
    }

    /// The same for operations that are numbered otherwise.
    pub(crate) fn renumbered(self, index: impl Fn(usize) -> usize) -> Self {
        let version =
            |old: Version| Version { write: index(old.write), confirmed_by: index(old.confirmed_by) };
        match self {
            Self::StaleRead { read, returned, missed, staleness } => Self::StaleRead {
                read: index(read),
                returned: returned.map(version),
                missed: version(missed),
                staleness,
            },
            Self::Conflict { versions, reads } => {
                Self::Conflict { versions: versions.map(version), reads: reads.map(&index) }
            }
        }
    }
}

/// What a look at pairs of clusters tells.
pub(crate) struct Violations {
    pub(crate) explanation: Option<Explanation>,
    pub(crate) delta: u64,
    pub(crate) stale_reads: u64,
    pub(crate) most_versions_behind: u64,
}

pub(crate) fn violations(register: &Register) -> Violations {
    let by_age = ValuesByAge::new(register);
    // No read of a value is further behind than the last.
    let last_reads = register.clusters.iter().filter_map(|cluster| cluster.last_read);
    let measured = by_age.measure(last_reads.chain(register.last_initial_read));
    let stalest =
        measured.iter().max_by_key(|(_, staleness)| staleness.time).and_then(|&(read, staleness)| {
            let returned = match register.roles[read as usize] {
                Role::Member(cluster) => Some(Version::of(&register.clusters[cluster as usize])),
                Role::InitialRead | Role::Dropped => None,
            };
            let missed = Version::of(by_age.missed_by(read)?.0);
            Some((
                staleness.time,
                Explanation::StaleRead { read: read as usize, returned, missed, staleness },
            ))
        });
    let conflict = longest_conflict(register);
    Violations {
        explanation: stalest.or(conflict).map(|(_, explanation)| explanation),
        delta: stalest.iter().chain(&conflict).map(|&(time, _)| time).max().unwrap_or(0),
        stale_reads: by_age.stale_reads().count() as u64,
        most_versions_behind: measured.iter().map(|(_, staleness)| staleness.versions).max().unwrap_or(0),
    }
}

/// The two values that were each read the longest after the other was confirmed.
///
/// With R the start of the last read and F the least finish, that time is the lesser of R(A) − F(B) and
/// R(B) − F(A). In the order of R + F, the lesser is always the one that takes R from the earlier cluster.
fn longest_conflict(register: &Register) -> Option<(u64, Explanation)> {
    let with_last_read = |cluster: &'_ Cluster| cluster.last_read.map(|read| (register.start_of(read), read));
    let mut read_clusters: Vec<(i64, u32, &Cluster)> = (register.clusters.iter())
        .filter_map(|cluster| with_last_read(cluster).map(|(start, read)| (start, read, cluster)))
        .collect();
    read_clusters.sort_by_key(|&(start, _, cluster)| i128::from(start) + i128::from(cluster.least_finish));

    let (mut read_last, rest) = read_clusters.split_first()?;
    let mut longest: Option<(u64, Explanation)> = None;
    for next in rest {
        let time = read_last.0.abs_diff(next.2.least_finish);
        if next.2.least_finish < read_last.0 && longest.is_none_or(|(longest, _)| longest < time) {
            let pair = if read_last.0 <= next.0 { [read_last, next] } else { [next, read_last] };
            let versions = pair.map(|&(.., cluster)| Version::of(cluster));
            let reads = pair.map(|&(_, read, _)| read as usize);
            longest = Some((time, Explanation::Conflict { versions, reads }));
        }
        if next.0 > read_last.0 {
            read_last = next;
        }
    }
    longest
}
