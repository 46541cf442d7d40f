//! Limits work in steps, so that results do not depend on the machine until the deadline comes.

use std::time::{Duration, Instant};

/// A step is a few nanoseconds of work, so the clock is read about every 0.1 ms.
const STEPS_BETWEEN_CLOCK_READS: u64 = 1 << 15;

/// The moment at which all work stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    /// A budget too long for the clock to express never ends.
    pub(crate) fn after(budget: Duration) -> Self {
        Self(Instant::now().checked_add(budget))
    }

    pub(crate) fn sooner_by(self, margin: Duration) -> Self {
        Self(self.0.map(|deadline| deadline.checked_sub(margin).unwrap_or_else(Instant::now)))
    }

    pub(crate) fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// The steps or the time ran out before there was an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exhausted;

/// An allowance of steps that also ends at a deadline.
#[derive(Debug)]
pub(crate) struct Effort {
    allowed: u64,
    spent: u64,
    next_clock_read: u64,
    deadline: Deadline,
}

impl Effort {
    pub(crate) fn new(steps: u64, deadline: Deadline) -> Self {
        Self { allowed: steps, spent: 0, next_clock_read: 0, deadline }
    }

    /// Records work, and fails from the moment that there is no more to be had.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.spent = self.spent.saturating_add(steps as u64);
        if self.spent >= self.next_clock_read {
            self.next_clock_read = self.spent.saturating_add(STEPS_BETWEEN_CLOCK_READS);
            if self.deadline.has_passed() {
                self.allowed = 0;
            }
        }
        if self.is_exhausted() { Err(Exhausted) } else { Ok(()) }
    }

    /// A fresh allowance with the same deadline.
    pub(crate) fn with_steps(&self, steps: u64) -> Self {
        Self::new(steps, self.deadline)
    }

    /// Runs `work` on at most `steps` of what is left.
    pub(crate) fn share<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut part = self.with_steps(steps.min(self.left()));
        let result = work(&mut part);
        self.spent = self.spent.saturating_add(part.spent);
        result
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    pub(crate) fn left(&self) -> u64 {
        self.allowed.saturating_sub(self.spent)
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.spent >= self.allowed
    }
}

/// `steps`, doubled so many times.
pub(crate) fn doubled(steps: usize, times: u32) -> u64 {
    (steps as u64).saturating_mul(2u64.saturating_pow(times))
}
