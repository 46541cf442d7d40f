//! Reads the keys that have been replaced, and tells the history of those that are intact.
//!
//! Under load, nothing shows whether a write that is missing is lost or only late. So any other key is tried
//! again, and else waits for the final reads, which come after the nodes have settled.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_core::Key;
use disorder_history::RunEvent;
use futures_util::future::join_all;

use super::calm::Calm;
use super::copies::Copies;
use crate::context::RunContext;
use crate::final_reads::KEYS_AT_ONCE;

/// Before the first attempt, which gives a crash time to show what was not yet on disk. Each later one waits
/// twice as long as the one before.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const ATTEMPTS: usize = 9;

struct Waiting {
    key: Arc<Key>,
    replaced: Instant,
    /// When it was replaced, or last tried.
    since: Instant,
}

pub(super) struct ReadingBack<'a> {
    context: &'a RunContext,
    /// By the attempts that have failed.
    queues: [VecDeque<Waiting>; ATTEMPTS + 1],
    /// These are not worth the memory of waiting for.
    unread: Vec<Arc<Key>>,
}

impl<'a> ReadingBack<'a> {
    pub(super) fn new(context: &'a RunContext) -> Self {
        Self { context, queues: Default::default(), unread: Vec::new() }
    }

    pub(super) fn add(&mut self, key: Arc<Key>) {
        self.queues[0].push_back(Waiting { key, replaced: Instant::now(), since: Instant::now() });
    }

    pub(super) fn give_up_on(&mut self, key: Arc<Key>) {
        self.unread.push(key);
    }

    /// Whether the first keys that were replaced at or after `time` are still waiting.
    pub(super) fn awaits_any_from(&self, time: Instant) -> bool {
        let just_then = time..time + super::PAUSE;
        let mut recent =
            self.queues.iter().flat_map(|queue| queue.iter().rev().take_while(|it| it.since >= time));
        recent.any(|waiting| just_then.contains(&waiting.replaced))
    }

    /// Tries the keys whose turn it is, unless a fault begins.
    pub(super) async fn step(&mut self, calm: &Calm<'_>) {
        let (context, now) = (self.context, Instant::now());
        for attempt in 0..ATTEMPTS {
            let is_due = |waiting: &&Waiting| waiting.since + FIRST_WAIT * (1 << attempt) <= now;
            while calm.goes_on()
                && let count @ 1.. = self.queues[attempt].iter().take(KEYS_AT_ONCE).take_while(is_due).count()
            {
                let reads =
                    join_all(self.queues[attempt].iter().take(count).map(|it| read_if_idle(context, it)));
                let Some(reads) = context.load_over.run_until_cancelled(reads).await else { return };
                let batch: Vec<Waiting> = self.queues[attempt].drain(..count).collect();
                let mut intact = Vec::new();
                for (waiting, copies) in batch.into_iter().zip(reads) {
                    match copies.filter(|copies| copies.are_intact(&waiting.key)) {
                        Some(copies) => {
                            copies.record_as_final(context, &waiting.key);
                            intact.push(waiting.key);
                        }
                        None => {
                            self.queues[attempt + 1].push_back(Waiting { since: Instant::now(), ..waiting })
                        }
                    }
                }
                self.release(&intact);
            }
        }
    }

    pub(super) fn release_unread(&mut self) {
        let idle: Vec<_> = self.unread.extract_if(.., |key| is_idle(key)).collect();
        self.release(&idle);
    }

    fn release(&self, keys: &[Arc<Key>]) {
        for keys in keys.chunks(KEYS_AT_ONCE) {
            let names: Vec<&str> = keys.iter().map(|key| &*key.name).collect();
            self.context.recorder.run_event(&RunEvent::Retired(&names));
        }
    }

    pub(super) fn leave_the_rest(self) {
        let waiting = self.queues.into_iter().flatten().map(|waiting| waiting.key);
        self.context.keys.leave_for_final_reads(waiting.chain(self.unread));
    }
}

fn is_idle(key: &Arc<Key>) -> bool {
    Arc::strong_count(key) == 1
}

async fn read_if_idle(context: &RunContext, Waiting { key, .. }: &Waiting) -> Option<Copies> {
    if is_idle(key) { Copies::read(context, key).await } else { None }
}
