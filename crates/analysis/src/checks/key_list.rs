//! The keys that a summary lists: all, or the worst with totals for the rest.

use std::{cmp::Reverse, collections::BTreeSet};

use disorder_core::summary::{KeySummary, KeyTotals, RanOutOf, Scalar, Severity};
use disorder_history::Value;

#[derive(Clone, Default)]
pub(super) struct KeyList {
    /// In the order in which they came.
    listed: Vec<KeySummary>,
    others: KeyTotals,
    most: Option<usize>,
    /// The first key of each kind stays listed. So a question such as "is any key undecided?" has the same
    /// answer for the list as for all keys.
    kinds: BTreeSet<u32>,
    /// A key that is no worse than this cannot be among the worst.
    threshold: Option<Severity>,
}

impl KeyList {
    pub(super) fn add(&mut self, key: KeySummary, most: Option<usize>) {
        self.most = most;
        if most.is_some() && !self.kinds.insert(kind(&key)) && Some(key.severity()) <= self.threshold {
            return self.others.add(&key);
        }
        self.listed.push(key);
        if most.is_some_and(|most| self.listed.len() > 2 * most + self.kinds.len()) {
            self.trim();
        }
    }

    pub(super) fn merge(&mut self, mut later: Self) {
        if self.listed.is_empty() {
            std::mem::swap(&mut self.listed, &mut later.listed);
        }
        self.listed.append(&mut later.listed);
        self.others.merge(&later.others);
        self.most = self.most.or(later.most);
        self.trim();
    }

    /// Of keys that are alike, the earlier stay, however the work was shared among threads.
    fn trim(&mut self) {
        let Some(most) = self.most.filter(|&most| self.listed.len() > most) else { return };
        let mut ranks: Vec<_> = self.listed.iter().map(|key| Reverse(key.severity())).zip(0..).collect();
        let last = *ranks.select_nth_unstable(most.saturating_sub(1)).1;
        self.threshold = Some(last.0.0);
        self.kinds.clear();
        let mut places = 0..;
        self.listed.retain(|key| {
            let is_among_worst = places.next().is_some_and(|place| (Reverse(key.severity()), place) <= last);
            let stays = self.kinds.insert(kind(key)) || is_among_worst;
            if !stays {
                self.others.add(key);
            }
            stays
        });
    }

    /// The keys of a whole history come in their natural order, and those of parts do not.
    pub(super) fn finish(mut self, from_parts: bool) -> (Vec<KeySummary>, Option<KeyTotals>) {
        self.trim();
        if from_parts {
            self.listed.sort_by(|a, b| name(&a.key).cmp(&name(&b.key)));
        }
        (self.listed, (self.others.keys > 0).then_some(self.others))
    }
}

pub(super) fn name(key: &Scalar) -> Value<'_> {
    match key {
        Scalar::Null => Value::Nil,
        Scalar::Integer(number) => Value::Integer(*number),
        Scalar::Text(text) => Value::Text(text),
    }
}

fn kind(key: &KeySummary) -> u32 {
    let traits = [
        key.linearizable.is_none(),
        key.linearizable == Some(false),
        key.ran_out_of == Some(RanOutOf::Time),
        key.ran_out_of == Some(RanOutOf::Memory),
        key.verdict_only,
        key.no_legal_order,
        key.anomalies.is_empty(),
        key.i_sum.is_none(),
        key.delta().is_none(),
        key.delta_is_infinite,
        key.wrong_refusals > 0,
        key.lost_writes > Some(0),
        key.copies.is_none(),
        key.copies == Some(1),
        key.partly_checked,
        key.diverged.is_empty(),
    ];
    traits.into_iter().fold(0, |bits, has| bits << 1 | u32::from(has))
}
