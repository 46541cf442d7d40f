//! What had been added to one counter at each moment, and so which totals were possible.

use std::ops::RangeInclusive;

use disorder_history::{Operation, OperationKind, Outcome, Subhistory};

use super::vocabulary::{ADD, number};

/// What an operation does and tells.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// 0 for a read.
    pub(super) amount: i64,
    /// The total after it, if it returned one.
    pub(super) total: Option<i64>,
    pub(super) start: u64,
    /// `None` if its outcome is unknown.
    pub(super) finish: Option<u64>,
}

impl Entry {
    /// `None` if it neither does nor tells anything.
    pub(super) fn of(operation: Operation) -> Option<Self> {
        let is_ok = operation.outcome() == Outcome::Ok;
        let (amount, total) = match operation.kind() {
            OperationKind::Read => (0, is_ok.then(|| number(operation).unwrap_or(0))),
            _ if operation.outcome() == Outcome::Fail => return None,
            _ if operation.function() == ADD => (number(operation)?, None),
            _ => (1, number(operation).filter(|_| is_ok)),
        };
        let entry =
            Self { amount, total, start: operation.start(), finish: operation.finish().filter(|_| is_ok) };
        (amount != 0 || total.is_some()).then_some(entry)
    }
}

/// With the index of each in the key, by start.
pub(super) fn entries(key: Subhistory) -> impl Iterator<Item = (usize, Entry)> {
    key.operations().enumerate().filter_map(|(index, operation)| Some((index, Entry::of(operation)?)))
}

/// A sum that only grows: when it did, to what, and by which operation.
#[derive(Default)]
struct Rising(Vec<(u64, i64, usize)>);

impl Rising {
    /// From amounts, which `combine` joins to the level so far.
    fn accumulate(&mut self, combine: fn(i64, i64) -> i64) {
        self.0.sort_unstable();
        let mut level = 0;
        self.0.retain_mut(|(_, amount, _)| {
            *amount = combine(level, *amount);
            *amount > std::mem::replace(&mut level, *amount)
        });
    }

    fn before(&self, time: u64) -> i64 {
        self.0[..self.0.partition_point(|step| step.0 < time)].last().map_or(0, |step| step.1)
    }

    /// When it rose above `level`, and by which operation.
    fn passed(&self, level: i64) -> Option<(u64, usize)> {
        self.0.get(self.0.partition_point(|step| step.1 <= level)).map(|&(time, _, index)| (time, index))
    }
}

/// The adds of one sign, as positive sums.
#[derive(Default)]
struct Side {
    begun: Rising,
    acknowledged: Rising,
}

pub(super) struct Ledger {
    up: Side,
    down: Side,
    /// The highest possible total that was returned. Empty if the counter can fall.
    returned: Rising,
}

/// How a read was out of date.
#[derive(Clone, Copy)]
pub(super) struct Lag {
    pub(super) amount: u64,
    /// How long before the read began its total was last possible.
    pub(super) time: u64,
    /// The operation whose end ruled that total out.
    pub(super) missed: usize,
}

impl Ledger {
    pub(super) fn new(key: Subhistory) -> Self {
        let mut ledger = Self { up: Side::default(), down: Side::default(), returned: Rising::default() };
        for (index, Entry { amount, start, finish, .. }) in entries(key).filter(|(_, it)| it.amount != 0) {
            let side = if amount > 0 { &mut ledger.up } else { &mut ledger.down };
            side.begun.0.push((start, amount.abs(), index));
            side.acknowledged.0.extend(finish.map(|finish| (finish, amount.abs(), index)));
        }
        for side in [&mut ledger.up, &mut ledger.down] {
            side.begun.accumulate(|sum, amount| sum + amount);
            side.acknowledged.accumulate(|sum, amount| sum + amount);
        }
        if ledger.only_rises() {
            let possible = entries(key).filter(|&(_, entry)| ledger.allows(entry));
            ledger.returned.0 =
                possible.filter_map(|(index, it)| Some((it.finish?, it.total?, index))).collect();
            ledger.returned.accumulate(i64::max);
        }
        ledger
    }

    pub(super) fn only_rises(&self) -> bool {
        self.down.begun.0.is_empty()
    }

    /// The totals that `entry` can return, however stale it is.
    pub(super) fn possible(&self, entry: Entry) -> RangeInclusive<i64> {
        let end = entry.finish.map_or(u64::MAX, |finish| finish + 1);
        entry.amount - self.down.begun.before(end)..=self.up.begun.before(end)
    }

    /// Whether it returned one of them.
    pub(super) fn allows(&self, entry: Entry) -> bool {
        entry.total.is_some_and(|total| self.possible(entry).contains(&total))
    }

    /// The totals that have every acknowledged add.
    pub(super) fn due_at_end(&self) -> RangeInclusive<i64> {
        let sum = |adds: &Rising| adds.before(u64::MAX);
        sum(&self.up.acknowledged) - sum(&self.down.begun)
            ..=sum(&self.up.begun) - sum(&self.down.acknowledged)
    }

    /// That of a `read` whose total is possible.
    pub(super) fn lag(&self, read: Entry) -> Option<Lag> {
        let (total, (least, most)) = (read.total?, self.possible(read).into_inner());
        let shown = [
            (&self.up.acknowledged, total - least),
            (&self.down.acknowledged, most - total),
            (&self.returned, total.max(0)),
        ];
        let short = shown.into_iter().map(|(due, level)| (due, level, due.before(read.start) - level));
        let short = short.filter(|&(.., amount)| amount > 0);
        let amount = short.clone().map(|(.., amount)| amount.unsigned_abs()).max()?;
        let (time, missed) = short.filter_map(|(due, level, _)| due.passed(level)).min()?;
        Some(Lag { amount, time: read.start - time, missed })
    }
}
