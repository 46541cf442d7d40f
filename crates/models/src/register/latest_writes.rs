//! The values that a key may end with if it has lost no write.

use std::time::Instant;

use disorder_core::Value;

/// Writes of unknown outcome stay candidates for ever. Forgetting one can only make a key look doubtful.
const MOST_CANDIDATES: usize = 256;

/// A value is out of date once an acknowledged write has begun after it was confirmed, by its own
/// acknowledgement or by a read. That is the rule by which a final read shows a loss.
#[derive(Default)]
pub(super) struct LatestWrites {
    /// When the last acknowledged write began.
    last_start: Option<Instant>,
    /// Each with when it was confirmed. `None` is a delete.
    candidates: Vec<(Option<Value>, Option<Instant>)>,
    /// Values rise, so this is the acknowledged one that was chosen last.
    greatest: Option<Value>,
}

impl LatestWrites {
    pub(super) fn begin(&mut self, value: Option<Value>) {
        if self.candidates.len() == MOST_CANDIDATES {
            self.candidates.remove(0);
        }
        self.candidates.push((value, None));
    }

    pub(super) fn fail(&mut self, value: Option<Value>) {
        if let Some(place) = self.candidates.iter().position(|&candidate| candidate == (value, None)) {
            self.candidates.remove(place);
        }
    }

    pub(super) fn acknowledge(&mut self, value: Option<Value>, start: Instant, finish: Instant) {
        // Deletes are alike, so any that is still open stands for this one.
        let is_it = |(other, confirmed): &&mut (_, Option<_>)| {
            *other == value && (value.is_some() || confirmed.is_none())
        };
        if let Some((_, confirmed)) = self.candidates.iter_mut().find(is_it) {
            *confirmed = Some(confirmed.map_or(finish, |earlier| earlier.min(finish)));
        }
        self.last_start = self.last_start.max(Some(start));
        self.greatest = self.greatest.max(value);
        self.forget_outdated();
    }

    pub(super) fn read(&mut self, value: Value, finish: Instant) {
        if let Some((_, confirmed)) = self.candidates.iter_mut().find(|(other, _)| *other == Some(value)) {
            *confirmed = Some(confirmed.map_or(finish, |earlier| earlier.min(finish)));
            self.forget_outdated();
        }
    }

    fn forget_outdated(&mut self) {
        self.candidates.retain(|(_, confirmed)| confirmed.is_none() || *confirmed >= self.last_start);
    }

    /// Whether a copy that holds `value` has missed no acknowledged write.
    pub(super) fn allows(&self, value: Option<Value>) -> bool {
        (value.is_none() && self.last_start.is_none())
            || self.candidates.iter().any(|&(other, _)| other == value)
    }

    pub(super) fn greatest(&self) -> Option<Value> {
        self.greatest
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn clock() -> impl Fn(u64) -> Instant {
        let origin = Instant::now();
        move |millis| origin + Duration::from_millis(millis)
    }

    fn allowed(latest: &LatestWrites) -> Vec<Option<Value>> {
        [None, Some(1), Some(2), Some(3)].into_iter().filter(|&value| latest.allows(value)).collect()
    }

    #[test]
    fn either_of_two_writes_at_once_may_stay_but_not_one_before_them() {
        let (mut latest, at) = (LatestWrites::default(), clock());
        assert_eq!(allowed(&latest), [None]);
        for (value, start, finish) in [(1, 0, 10), (2, 20, 40), (3, 30, 35)] {
            latest.begin(Some(value));
            latest.acknowledge(Some(value), at(start), at(finish));
        }
        assert_eq!(allowed(&latest), [Some(2), Some(3)]);
    }

    #[test]
    fn a_write_of_unknown_outcome_may_land_late_unless_it_was_read_early() {
        let (mut latest, at) = (LatestWrites::default(), clock());
        [1, 2, 3].into_iter().for_each(|value| latest.begin(Some(value)));
        latest.acknowledge(Some(3), at(20), at(30));
        latest.read(1, at(10));
        assert_eq!(allowed(&latest), [Some(2), Some(3)]);
        latest.fail(Some(2));
        assert_eq!(allowed(&latest), [Some(3)]);
    }

    #[test]
    fn a_key_may_be_empty_only_after_a_last_delete() {
        let (mut latest, at) = (LatestWrites::default(), clock());
        for (value, start) in [(Some(1), 0), (None, 10), (Some(2), 20), (None, 30)] {
            latest.begin(value);
            latest.acknowledge(value, at(start), at(start + 5));
            assert_eq!(allowed(&latest), [value]);
        }
    }
}
