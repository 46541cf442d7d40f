//! A set of places in a ledger. A sound watch gets one long run of them, so it takes no room for each.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Places {
    /// The run with the greatest places, and the ends of the others by their starts.
    last: Range<usize>,
    others: BTreeMap<usize, usize>,
}

impl Places {
    /// Returns whether it is new.
    pub(super) fn insert(&mut self, place: usize) -> bool {
        if place > self.last.end {
            let Range { start, end } = std::mem::replace(&mut self.last, place..place);
            self.others.extend((start < end).then_some((start, end)));
        }
        if place == self.last.end {
            self.last.end += 1;
            return true;
        }
        self.count(place..place + 1) == 0 && self.others.insert(place, place + 1).is_none()
    }

    /// How many of `range` it has.
    pub(super) fn count(&self, range: Range<usize>) -> usize {
        let others = self.others.range(..range.end).rev().map(|(&start, &end)| start..end);
        let runs = others.take_while(|run| run.end > range.start).chain([self.last.clone()]);
        runs.map(|run| run.end.min(range.end).saturating_sub(run.start.max(range.start))).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn it_agrees_with_a_plain_set() {
        let mut random = StdRng::seed_from_u64(1);
        for _ in 0..500 {
            let (mut places, mut plain) = (super::Places::default(), BTreeSet::new());
            for _ in 0..12 {
                let [place, start, length] = [0; 3].map(|_| random.random_range(0..10));
                assert_eq!(places.insert(place), plain.insert(place));
                assert_eq!(places.count(start..start + length), plain.range(start..start + length).count());
            }
        }
    }
}
