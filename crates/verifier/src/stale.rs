//! Which reads are stale, and by how much.

use crate::Action;
use crate::register::{Cluster, Register, Role};
use crate::tally::Tally;

/// How far behind a stale read is.
///
/// A value is *confirmed* once its write, or any read of it, has finished. A write is *newer* than a value
/// if it starts after that value was confirmed; every write is newer than the initial value. A read is
/// *stale* if a value newer than the one it returned was confirmed before the read started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Staleness {
    /// How long before the read started the first newer value was confirmed.
    pub time: u64,
    /// How many newer values were confirmed before the read started.
    pub versions: u64,
}

/// The clusters by the start of their writes, so that those newer than a value are a suffix.
pub(crate) struct ValuesByAge<'a> {
    register: &'a Register<'a>,
    by_write_start: Vec<u32>,
    /// For each cluster, where the suffix of newer ones begins.
    first_newer: Vec<u32>,
    /// For each suffix, the cluster in it that is confirmed first.
    first_confirmed: Vec<u32>,
}

impl<'a> ValuesByAge<'a> {
    pub(crate) fn new(register: &'a Register<'a>) -> Self {
        let clusters = &register.clusters;
        let mut by_write_start: Vec<u32> = (0..clusters.len() as u32).collect();
        by_write_start.sort_by_key(|&id| clusters[id as usize].write_start);
        let starts: Vec<i64> = by_write_start.iter().map(|&id| clusters[id as usize].write_start).collect();
        let first_newer = clusters
            .iter()
            .map(|old| starts.partition_point(|&new| new <= old.least_finish) as u32)
            .collect();
        let mut first_confirmed = by_write_start.clone();
        for suffix in (1..clusters.len()).rev() {
            let confirmed = |suffix: usize| clusters[first_confirmed[suffix] as usize].least_finish;
            if confirmed(suffix) < confirmed(suffix - 1) {
                first_confirmed[suffix - 1] = first_confirmed[suffix];
            }
        }
        Self { register, by_write_start, first_newer, first_confirmed }
    }

    fn newer_than_value_of(&self, read: u32) -> Option<u32> {
        match self.register.roles[read as usize] {
            Role::Dropped => None,
            Role::InitialRead => Some(0),
            Role::Member(cluster) => Some(self.first_newer[cluster as usize]),
        }
    }

    /// If `read` is stale, the newer value that was confirmed first, and how long before the read.
    pub(crate) fn missed_by(&self, read: u32) -> Option<(&'a Cluster, u64)> {
        let newer = *self.first_confirmed.get(self.newer_than_value_of(read)? as usize)?;
        let (newer, start) = (&self.register.clusters[newer as usize], self.register.start_of(read));
        (newer.least_finish < start).then(|| (newer, start.abs_diff(newer.least_finish)))
    }

    pub(crate) fn stale_reads(&self) -> impl Iterator<Item = u32> {
        let reads =
            (0..).zip(self.register.operations).filter(|(_, op)| matches!(op.action, Action::Read(_)));
        reads.map(|(read, _)| read).filter(|&read| self.missed_by(read).is_some())
    }

    /// The staleness of those of `reads` that are stale, by start.
    pub(crate) fn measure(&self, reads: impl Iterator<Item = u32>) -> Vec<(u32, Staleness)> {
        let stale = |read| Some((read, Staleness { time: self.missed_by(read)?.1, versions: 0 }));
        let mut measured: Vec<_> = reads.filter_map(stale).collect();
        measured.sort_by_key(|&(read, _)| self.register.start_of(read));

        let finishes = self.by_write_start.iter().map(|&id| self.register.clusters[id as usize].least_finish);
        let mut confirmations: Vec<(i64, u32)> = finishes.zip(1..).collect();
        confirmations.sort_unstable();
        let mut confirmed = Tally::new(confirmations.len());
        let mut confirmations = confirmations.into_iter().peekable();
        for (read, staleness) in &mut measured {
            let start = self.register.start_of(*read);
            while let Some((_, place)) = confirmations.next_if(|&(finish, _)| finish < start) {
                confirmed.insert(place);
            }
            staleness.versions =
                self.newer_than_value_of(*read).map_or(0, |newer| confirmed.above(newer).into());
        }
        measured
    }
}
