//! A client that follows one group at a time, and resumes from its last revision after an error.

use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_core::{Key, Reply, Seat, Session};
use rand::RngExt;
use rand::rngs::StdRng;

use super::request::{Action, Request};

/// Without turns to wait for, it waits so long after a poll that brought nothing.
const MOMENT: Duration = Duration::from_millis(5);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);
/// How many revisions before or after the latest a watch may begin. The future must outlast a partition.
const FURTHEST_BACK: f64 = 1000.0;
const FURTHEST_AHEAD: f64 = 10_000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Habit {
    /// It keeps its watch for as long as the store lets it.
    Steady,
    /// It starts anew every 0.1 to 10 s, on any group, in the past or the future.
    Restless,
    /// It stops reading for up to 1.5 s at a time, so that the store must hold events back.
    Slow,
}

pub(super) struct Watcher {
    seat: Seat,
    habit: Habit,
    random: StdRng,
    slot: usize,
    watch: Option<Watch>,
    /// When it next does what its habit says.
    due: Instant,
}

struct Watch {
    group: Arc<Key>,
    /// The first revision that it has not had.
    next: i64,
    is_open: bool,
    is_slow: bool,
}

impl Watcher {
    /// It has this `number` among the watchers.
    pub(super) fn new(number: usize, seat: Seat, random: StdRng) -> Self {
        let habit = [Habit::Steady, Habit::Restless, Habit::Slow, Habit::Steady][number % 4];
        Self { seat, habit, random, slot: number % seat.keys, watch: None, due: Instant::now() }
    }

    pub(super) async fn play(mut self, session: &mut dyn Session) -> Result<(), String> {
        while session.turn().await {
            self.take_turn(session).await;
        }
        match self.watch {
            Some(watch) => watch.drain(self.seat.patience, session).await,
            None => Ok(()),
        }
    }

    async fn take_turn(&mut self, session: &mut dyn Session) {
        let is_due = Instant::now() >= self.due;
        if is_due && self.habit == Habit::Restless {
            (self.slot, self.watch) = (session.draw_slot(), None);
            self.due = Instant::now() + Duration::from_millis(100).mul_f64(self.up_to(100.0));
        }
        let live = session.key(self.slot);
        self.watch.take_if(|watch| !Arc::ptr_eq(&watch.group, &live) && watch.has_caught_up());
        if self.watch.is_none() {
            self.watch = self.begin(live);
        }
        let has_advanced = match &mut self.watch {
            Some(watch) => watch.step(false, session).await == Ok(true),
            None => false,
        };
        if is_due && self.habit == Habit::Slow {
            session.sit_out(Duration::from_millis(self.random.random_range(200..1500))).await;
            self.due = Instant::now() + Duration::from_millis(self.random.random_range(0..300));
        } else if !has_advanced && !self.seat.is_paced {
            session.sit_out(MOMENT).await;
        }
    }

    /// `None` until a write has told where the store's revisions stand.
    fn begin(&mut self, group: Arc<Key>) -> Option<Watch> {
        let latest = group.generator.lock().acknowledged()?;
        let next = match self.habit == Habit::Restless && self.random.random() {
            true => latest + self.up_to(FURTHEST_AHEAD) as i64,
            false => (latest + 2 - self.up_to(FURTHEST_BACK) as i64).max(1),
        };
        Some(Watch { group, next, is_open: false, is_slow: self.habit == Habit::Slow })
    }

    /// From 1, with each order of magnitude as likely as the next.
    fn up_to(&mut self, most: f64) -> f64 {
        most.powf(self.random.random())
    }
}

impl Watch {
    fn latest(&self) -> i64 {
        self.group.generator.lock().acknowledged().unwrap_or(0)
    }

    fn has_caught_up(&self) -> bool {
        self.next > self.latest()
    }

    /// Polls, or watches again. Returns whether it got further.
    async fn step(&mut self, drains: bool, session: &mut dyn Session) -> Result<bool, String> {
        let (from, is_slow) = (self.next, self.is_slow);
        let action = if self.is_open { Action::Poll { drains } } else { Action::Watch { from, is_slow } };
        let reply = session.send(&self.group, &Request { group: self.group.name.clone(), action }).await;
        self.is_open = reply.as_ref().is_ok_and(|reply| *reply != Reply::Differs);
        match reply? {
            // What it wanted has been compacted, so it goes on from the present.
            Reply::Differs => self.next = self.next.max(self.latest() + 1),
            reply => {
                let entries = reply.into_returned();
                let revisions =
                    entries.as_array().into_iter().flatten().filter_map(|entry| entry[0].as_i64());
                self.next = revisions.fold(self.next, |next, revision| next.max(revision + 1));
            }
        }
        Ok(self.next > from)
    }

    /// Polls until it has every acknowledged write, or until a store that has settled brings nothing for `patience`.
    async fn drain(mut self, patience: Duration, session: &mut dyn Session) -> Result<(), String> {
        let (mut is_settled, mut quiet_since) = (false, Instant::now());
        loop {
            if !is_settled {
                (is_settled, quiet_since) = (session.keys_when_settled().is_some(), Instant::now());
            }
            let (has_caught_up, is_late) =
                (self.has_caught_up(), is_settled && quiet_since.elapsed() >= patience);
            if has_caught_up && !is_settled {
                session.sit_out(MOMENT).await;
                continue;
            } else if has_caught_up && !self.is_open {
                return Ok(());
            }
            let drains = self.is_open && (has_caught_up || is_late);
            match self.step(drains, session).await {
                Ok(_) if drains => return Ok(()),
                Ok(true) => quiet_since = Instant::now(),
                // The longer it has waited, the less a further wait adds to the lag.
                Ok(false) => session.sit_out(MOMENT + quiet_since.elapsed() / 20).await,
                Err(reason) if is_late => {
                    return Err(format!("a watch of {} cannot be resumed ({reason})", self.group.name));
                }
                Err(_) => session.sit_out(PAUSE_AFTER_ERROR).await,
            }
        }
    }
}
