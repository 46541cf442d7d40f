//! Which write has which revision: each that was acknowledged, and each of unknown outcome that a watcher got.

use std::collections::VecDeque;

use disorder_history::{Entry, Operation, OperationKind, Outcome, Subhistory, Value};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::flaw::{Flaw, Flaws};

type Change<'h> = (Value<'h>, Value<'h>);

#[derive(Clone, Copy)]
pub(super) struct Known<'h> {
    pub(super) revision: i64,
    pub(super) write: Operation<'h>,
}

impl<'h> Known<'h> {
    pub(super) fn change(self) -> Option<Change<'h>> {
        change(self.write)
    }

    /// When it was acknowledged, if it was.
    pub(super) fn acknowledged(self) -> Option<u64> {
        self.write.finish().filter(|_| self.write.outcome() == Outcome::Ok)
    }
}

pub(super) fn change(write: Operation) -> Option<Change> {
    write.entries().next()?.change
}

/// The known writes of one group, by revision.
pub(super) struct Ledger<'h>(pub(super) Vec<Known<'h>>);

/// The acknowledged writes of all groups, since the store has one order of revisions. Only those are kept that ended
/// before all with a greater revision.
pub(super) struct Acknowledgements<'h>(Vec<Known<'h>>);

impl<'h> Acknowledgements<'h> {
    pub(super) fn of(groups: &[Subhistory<'h>]) -> Self {
        let mut all = Vec::from_iter(groups.iter().flat_map(|&group| acknowledged(group)));
        all.par_sort_unstable_by_key(|known| std::cmp::Reverse(known.revision));
        let mut earliest = Some(u64::MAX);
        all.retain(|known| {
            let is_earliest = known.acknowledged() < earliest;
            earliest = earliest.min(known.acknowledged());
            is_earliest
        });
        all.reverse();
        Self(all)
    }

    /// The first write to be acknowledged with this revision or a greater one. No write that begins after it can have that.
    fn first_at_or_above(&self, revision: i64) -> Option<Known<'h>> {
        self.0.get(self.0.partition_point(|known| known.revision < revision)).copied()
    }

    /// Adds to each group's `flaws` its writes whose revision went back, or is another write's.
    pub(super) fn check(&self, ledgers: &[Ledger<'h>], flaws: &mut [Flaws<'h>]) {
        let groups = ledgers.iter().enumerate();
        let mut all =
            Vec::from_iter(groups.flat_map(|(group, it)| it.0.iter().map(move |&known| (known, group))));
        all.par_sort_unstable_by_key(|(known, _)| {
            (known.revision, known.write.start(), known.write.place_in_file())
        });
        for (place, &(known, group)) in all.iter().enumerate() {
            let twin =
                all[..place].last().map(|&(twin, _)| twin).filter(|twin| twin.revision == known.revision);
            let earlier = self
                .first_at_or_above(known.revision)
                .filter(|it| it.acknowledged() < Some(known.write.start()));
            if let Some(rival) = twin.or(earlier) {
                flaws[group].add(Flaw::WentBack { known, rival });
            }
        }
    }
}

fn acknowledged(group: Subhistory) -> impl Iterator<Item = Known> {
    group.operations().filter_map(|write| Some(Known { revision: write.revision()?, write }))
}

impl<'h> Ledger<'h> {
    pub(super) fn of(group: Subhistory<'h>, acknowledgements: &Acknowledgements) -> Self {
        let mut ledger = Self(acknowledged(group).collect());
        ledger.sort();
        let seen = ledger.seen_of_unknown_outcome(group, acknowledgements);
        ledger.0.extend(seen);
        ledger.sort();
        ledger
    }

    fn sort(&mut self) {
        self.0.sort_by(|a, b| a.revision.cmp(&b.revision).then_with(|| a.change().cmp(&b.change())));
    }

    /// The place of the write that `event` reports, if it had begun by `time`. It is most likely the `expected` one.
    pub(super) fn find(&self, event: Entry, time: u64, expected: usize) -> Option<usize> {
        let order = |known: &Known| {
            known.revision.cmp(&event.revision).then_with(|| known.change().cmp(&event.change))
        };
        let is_at = |&place: &usize| {
            self.0.get(place).is_some_and(|it| order(it).is_eq() && it.write.start() <= time)
        };
        Some(expected)
            .filter(is_at)
            .or_else(|| Some(self.0.partition_point(|it| order(it).is_lt())).filter(is_at))
    }

    /// How many have a lower revision.
    pub(super) fn before(&self, revision: i64) -> usize {
        self.0.partition_point(|known| known.revision < revision)
    }

    /// Gives each event that no acknowledged write explains to one of unknown outcome. Where several are alike, as deletes
    /// are, the event that leaves least time gets the earliest.
    fn seen_of_unknown_outcome(
        &self,
        group: Subhistory<'h>,
        acknowledgements: &Acknowledgements,
    ) -> Vec<Known<'h>> {
        let mut unknown = FxHashMap::<_, VecDeque<Operation>>::default();
        for write in group
            .operations()
            .filter(|it| it.kind() != OperationKind::Read && it.outcome() == Outcome::Unknown)
        {
            unknown.entry(change(write)).or_default().push_back(write);
        }
        let mut first_seen = FxHashMap::<_, u64>::default();
        for poll in group.operations().filter(|it| it.kind() == OperationKind::Read && !unknown.is_empty()) {
            let time = poll.finish().unwrap_or(u64::MAX);
            for event in poll
                .entries()
                .filter(|it| unknown.contains_key(&it.change) && self.find(*it, time, 0).is_none())
            {
                let seen = first_seen.entry((event.revision, event.change)).or_insert(time);
                *seen = time.min(*seen);
            }
        }
        let latest_start = |(&(revision, change), &seen): (&(i64, Option<Change<'h>>), &u64)| {
            let passed = acknowledgements.first_at_or_above(revision).and_then(Known::acknowledged);
            (passed.map_or(seen, |passed| passed.min(seen)), revision, change, seen)
        };
        let mut events = Vec::from_iter(first_seen.iter().map(latest_start));
        events.sort_unstable();

        let mut found = Vec::new();
        let mut give = |revision, change, latest_start| {
            let writes =
                unknown.get_mut(&change).filter(|it| it.front().is_some_and(|it| it.start() <= latest_start));
            writes.and_then(VecDeque::pop_front).map(|write| found.push(Known { revision, write })).is_some()
        };
        events.retain(|&(latest_start, revision, change, _)| !give(revision, change, latest_start));
        // Any write that these get has a revision which went back.
        events.into_iter().for_each(|(_, revision, change, seen)| _ = give(revision, change, seen));
        found
    }
}
