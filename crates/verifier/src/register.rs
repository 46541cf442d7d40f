//! Groups one key's operations into clusters: a write and the reads of its value.

use rustc_hash::FxHashMap;

use crate::{Action, Anomaly, AnomalyKind, Operation, Outcome};

/// A write and the reads of its value, reduced to the times that the scores need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cluster {
    pub(crate) write: u32,
    /// The operation that finishes first. From then on the value is known to have been stored.
    pub(crate) first_to_finish: u32,
    /// The read that starts last.
    pub(crate) last_read: Option<u32>,
    pub(crate) write_start: i64,
    pub(crate) least_finish: i64,
    pub(crate) greatest_start: i64,
}

/// The part that an operation plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It has no bearing on any score.
    Dropped,
    InitialRead,
    Member(u32),
}

/// A key whose every read has exactly one write, which it does not precede.
pub(crate) struct Register<'a> {
    pub(crate) operations: &'a [Operation],
    pub(crate) roles: Vec<Role>,
    pub(crate) clusters: Vec<Cluster>,
    /// The read of the initial value that starts last.
    pub(crate) last_initial_read: Option<u32>,
    pub(crate) reads: u64,
    /// By operation, its inversions within its own cluster. Empty unless the clusters stand in for blocks.
    pub(crate) inner_inversions: Vec<u32>,
}

/// Why a key has no score.
pub(crate) enum Unscorable {
    Anomalies(Vec<Anomaly>),
    /// A value is written twice, or there is a compare-and-set.
    NoReadMapping,
}

impl<'a> Register<'a> {
    pub(crate) fn new(operations: &'a [Operation]) -> Result<Self, Unscorable> {
        let roles = vec![Role::Dropped; operations.len()];
        let mut register = Self {
            operations,
            roles,
            clusters: vec![],
            last_initial_read: None,
            reads: 0,
            inner_inversions: vec![],
        };
        let cluster_of_value = register.add_writes()?;
        register.add_reads(&cluster_of_value)?;
        register.drop_unread_unknown_writes();
        Ok(register)
    }

    pub(crate) fn start_of(&self, operation: u32) -> i64 {
        self.operations[operation as usize].start
    }

    fn add_writes(&mut self) -> Result<FxHashMap<u64, u32>, Unscorable> {
        let writes = self.operations.iter().filter(|op| matches!(op.action, Action::Write(_))).count();
        let mut cluster_of_value = FxHashMap::with_capacity_and_hasher(writes, Default::default());
        self.clusters.reserve_exact(writes);
        for (index, op) in (0..).zip(self.operations).filter(|(_, op)| op.outcome != Outcome::Failed) {
            let value = match op.action {
                Action::Read(_) => continue,
                Action::Write(Some(value)) => value,
                Action::Write(None) | Action::CompareAndSet { .. } => return Err(Unscorable::NoReadMapping),
            };
            let cluster = self.clusters.len() as u32;
            if cluster_of_value.insert(value, cluster).is_some() {
                return Err(Unscorable::NoReadMapping);
            }
            self.roles[index as usize] = Role::Member(cluster);
            self.clusters.push(Cluster {
                write: index,
                first_to_finish: index,
                last_read: None,
                write_start: op.start,
                least_finish: op.latest_effect(),
                greatest_start: op.start,
            });
        }
        Ok(cluster_of_value)
    }

    fn add_reads(&mut self, cluster_of_value: &FxHashMap<u64, u32>) -> Result<(), Unscorable> {
        let operations = self.operations;
        let mut anomalies = Vec::new();
        let mut failed_writes = None;
        for (index, op) in (0u32..).zip(operations) {
            let (Action::Read(value), Outcome::Ok) = (op.action, op.outcome) else { continue };
            let read = index as usize;
            let starts_last =
                |last: Option<u32>| last.is_none_or(|l| operations[l as usize].start < op.start);
            self.reads += 1;
            let Some(value) = value else {
                self.roles[read] = Role::InitialRead;
                if starts_last(self.last_initial_read) {
                    self.last_initial_read = Some(index);
                }
                continue;
            };
            let Some(&id) = cluster_of_value.get(&value) else {
                let write =
                    failed_writes.get_or_insert_with(|| index_writes(operations)).get(&value).copied();
                let kind = write.map_or(AnomalyKind::UnwrittenValue, |_| AnomalyKind::AbortedRead);
                anomalies.push(Anomaly { kind, read, write });
                continue;
            };
            self.roles[read] = Role::Member(id);
            let cluster = &mut self.clusters[id as usize];
            if op.finish < cluster.write_start {
                let write = Some(cluster.write as usize);
                anomalies.push(Anomaly { kind: AnomalyKind::FutureRead, read, write });
            }
            if op.finish < cluster.least_finish {
                (cluster.least_finish, cluster.first_to_finish) = (op.finish, index);
            }
            if starts_last(cluster.last_read) {
                cluster.last_read = Some(index);
                cluster.greatest_start = cluster.greatest_start.max(op.start);
            }
        }
        if anomalies.is_empty() { Ok(()) } else { Err(Unscorable::Anomalies(anomalies)) }
    }

    /// Such a write can always go last, where it costs nothing.
    fn drop_unread_unknown_writes(&mut self) {
        let operations = self.operations;
        let matters = |cluster: &Cluster| {
            cluster.last_read.is_some() || operations[cluster.write as usize].outcome == Outcome::Ok
        };
        if self.clusters.iter().all(matters) {
            return;
        }
        let mut renumbered = vec![Role::Dropped; self.clusters.len()];
        let kept = renumbered.iter_mut().zip(&self.clusters).filter(|(_, cluster)| matters(cluster));
        for (id, (role, _)) in (0..).zip(kept) {
            *role = Role::Member(id);
        }
        self.clusters.retain(matters);
        for role in &mut self.roles {
            if let Role::Member(id) = *role {
                *role = renumbered[id as usize];
            }
        }
    }
}

fn index_writes(operations: &[Operation]) -> FxHashMap<u64, usize> {
    let written = |(index, op): (usize, &Operation)| match op.action {
        Action::Write(value) => Some((value?, index)),
        _ => None,
    };
    operations.iter().enumerate().filter_map(written).collect()
}
