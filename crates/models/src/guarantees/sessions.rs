//! Whether the clients did what it takes to break a guarantee: come back to a key, and soon enough.

use disorder_core::units::duration;
use disorder_history::{Operation, OperationKind, Outcome, Subhistory};
use disorder_verifier::Guarantee;
use rustc_hash::FxHashMap;

/// The least time from the end of a process's operation to the start of its later read of the same key.
#[derive(Clone, Copy, Default)]
pub(super) struct Sessions {
    after_write: Option<u64>,
    after_read: Option<u64>,
    /// Whether some process read after doing anything, on any key.
    has_later_read: bool,
}

fn least(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).min()
}

fn reads(operation: Operation) -> bool {
    operation.kind() != OperationKind::Write
}

fn successes(key: Subhistory<'_>) -> impl Iterator<Item = Operation<'_>> {
    key.operations().filter(|operation| operation.outcome() == Outcome::Ok)
}

impl Sessions {
    pub(super) fn of(keys: &[Subhistory]) -> Self {
        let mut sessions = Self::default();
        // When each process last finished a write, and a read.
        let mut last: FxHashMap<u32, [Option<u64>; 2]> = FxHashMap::default();
        for &key in keys {
            last.clear();
            for operation in successes(key) {
                let [wrote, read] = last.entry(operation.process_id()).or_default();
                if reads(operation) {
                    let gap =
                        |finish: Option<u64>| finish.map(|finish| operation.start().saturating_sub(finish));
                    sessions.after_write = least(sessions.after_write, gap(*wrote));
                    sessions.after_read = least(sessions.after_read, gap(*read));
                    *read = operation.finish();
                }
                if operation.kind() != OperationKind::Read {
                    *wrote = operation.finish();
                }
            }
        }
        sessions.has_later_read = sessions.soonest().is_some() || has_later_read(keys);
        sessions
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.after_write = least(self.after_write, other.after_write);
        self.after_read = least(self.after_read, other.after_read);
        self.has_later_read |= other.has_later_read;
    }

    fn soonest(self) -> Option<u64> {
        least(self.after_write, self.after_read)
    }

    /// Why no read could have broken `guarantee`, in a history whose reads were up to `lag` behind.
    pub(super) fn untested(self, guarantee: Guarantee, lag: Option<u64>) -> Option<String> {
        let (gap, after, never) = match guarantee {
            Guarantee::ReadYourWrites => {
                (self.after_write, "writing", "no process read a key that it had written")
            }
            Guarantee::MonotonicReads => (self.after_read, "reading", "no process read a key twice"),
            Guarantee::Causal if !self.has_later_read => {
                return Some("no process read after doing anything else".into());
            }
            Guarantee::Causal if self.soonest().is_none() && lag.is_none() => return None,
            Guarantee::Causal => {
                (self.soonest(), "using", "reads were stale, and no process came back to a key")
            }
            _ => return None,
        };
        let Some(gap) = gap else { return Some(never.to_owned()) };
        let lag = lag.filter(|&lag| lag < gap)?;
        let [gap, lag] = [gap, lag].map(|time| duration(time as f64));
        Some(format!(
            "reads were up to {lag} behind, and no process read a key sooner than {gap} after {after} it"
        ))
    }
}

fn has_later_read(keys: &[Subhistory]) -> bool {
    let (all, mut first) = (|| keys.iter().copied().flat_map(successes), FxHashMap::default());
    for operation in all() {
        let start = first.entry(operation.process_id()).or_insert(u64::MAX);
        *start = operation.start().min(*start);
    }
    all().any(|read| reads(read) && first.get(&read.process_id()) < Some(&read.start()))
}
