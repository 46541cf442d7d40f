//! What became of the write-once keys, which are in no list of keys.

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, WriteOnceKeys, key::Key};

#[derive(Clone, Default)]
pub(super) struct WriteOnce(WriteOnceKeys);

impl Check for WriteOnce {
    const KEYS: Keys = Keys::WriteOnce;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let diverged = !summary.diverged.is_empty();
        self.merge(Self(WriteOnceKeys {
            acknowledged: 1,
            overwritten: key.history.operations().filter(|it| it.outcome() == Outcome::Ok).skip(1).count()
                as u64,
            lost_writes: summary.lost_writes.unwrap_or(0),
            diverged_keys: diverged.into(),
            partly_checked: (summary.partly_checked && !diverged).into(),
        }));
    }

    fn merge(&mut self, Self(other): Self) {
        self.0.acknowledged += other.acknowledged;
        self.0.overwritten += other.overwritten;
        self.0.lost_writes += other.lost_writes;
        self.0.diverged_keys += other.diverged_keys;
        self.0.partly_checked += other.partly_checked;
    }

    fn report(self, report: &mut Report) {
        report.summary.write_once = (self.0.acknowledged > 0).then_some(self.0);
    }
}
