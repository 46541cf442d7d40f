//! One client's place in the timetable of a paced load.

use std::sync::Arc;
use std::time::Instant;

use crate::pacer::Pacer;

pub(crate) struct Turns {
    pacer: Arc<Pacer>,
    client: usize,
    taken: u64,
    /// The last turn was taken before it was due, so the pacer has yet to release it.
    is_ahead: bool,
}

impl Turns {
    pub(crate) fn new(pacer: Arc<Pacer>, client: usize) -> Self {
        Self { pacer, client, taken: 0, is_ahead: false }
    }

    /// Waits for the next turn, and returns when it was due. If it is dropped first, no turn is taken.
    pub(crate) async fn take(&mut self) -> Instant {
        if self.is_ahead {
            self.pacer.turn(self.client, self.taken - 1).await;
            self.is_ahead = false;
        }
        let due = self.pacer.turn(self.client, self.taken).await;
        self.taken += 1;
        due
    }

    /// Takes the next turn now, and returns when it is due. A client is never more than one turn ahead.
    pub(crate) fn take_early(&mut self) -> Option<Instant> {
        let (due, _) = self.remaining().filter(|_| !self.is_ahead)?;
        (self.taken, self.is_ahead) = (self.taken + 1, true);
        Some(due)
    }

    /// Takes the next turn after the load has ended, when the pacer releases no more.
    pub(crate) fn take_late(&mut self) {
        self.taken += 1;
    }

    /// Takes all the turns that are due, and returns how many.
    pub(crate) fn take_backlog(&mut self) -> usize {
        let released = self.pacer.take_backlog(self.client);
        let was_taken = released > 0 && std::mem::take(&mut self.is_ahead);
        let backlog = released - usize::from(was_taken);
        self.taken += backlog as u64;
        backlog
    }

    /// When the next turn is due, and how many are left with it. `None` if there are none.
    pub(crate) fn remaining(&self) -> Option<(Instant, u64)> {
        self.pacer.remaining(self.client, self.taken)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tokio_util::sync::CancellationToken;

    use super::*;
    use crate::{Load, Time};

    /// The turns of a lone client, ten of them, that are all due already.
    fn overdue() -> (Turns, Instant) {
        let load = Load { rate: 10, clients: 1, duration: Time(Duration::from_secs(1)), ..Load::default() };
        let start = Instant::now() - load.duration.0;
        (Turns::new(Pacer::start(&load, start, CancellationToken::new()).unwrap(), 0), start)
    }

    #[tokio::test]
    async fn a_turn_that_is_taken_early_is_not_taken_again() {
        let (mut turns, start) = overdue();
        let mut taken = Vec::new();
        while let Some(early) = turns.take_early() {
            assert_eq!(turns.take_early(), None, "two turns ahead");
            taken.extend([early, turns.take().await].map(|due| (due - start).as_millis()));
        }
        assert_eq!(taken, Vec::from_iter((0..10).map(|turn| turn * 100)));
    }

    #[tokio::test]
    async fn nor_is_it_part_of_the_backlog() {
        let (mut turns, _) = overdue();
        turns.take_early().unwrap();
        let mut backlog = 0;
        while turns.remaining().is_some() {
            backlog += turns.take_backlog();
        }
        assert_eq!(backlog, 9);
    }
}
