//! A long run replaces its keys as it goes, reads the old ones back, and says when it is done with each.
//!
//! That must hide no staleness. So a key is replaced only between faults, once every node has caught up with
//! it, and once the keys that were replaced before it have reached every node. While a node is behind, the keys
//! that show it therefore live on.

mod calm;
mod copies;
mod reading_back;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_core::{Json, Value};
use futures_util::future::join_all;
use tokio::time::sleep;

use self::calm::Calm;
use self::copies::Copies;
use self::reading_back::ReadingBack;

use crate::context::RunContext;
use crate::faults::Nemesis;
use crate::final_reads::KEYS_AT_ONCE;
use crate::keys::Due;
use crate::traffic::Traffic;

const PAUSE: Duration = Duration::from_millis(100);
/// A key with so many times its share of operations no longer waits for the errors after a heal to end.
const OVERDUE: u64 = 4;
/// With so many operations on the keys that are due, they are replaced whatever that hides.
const MOST_OPERATIONS_DUE: u64 = 5_000_000;
const FORCED: &str = "some keys were retired unread, during a fault or while a node was behind, to keep memory \
                      bounded; staleness that outlasted them is understated, so lower `load.rate` or leave time \
                      between the faults to measure that";

struct Candidate {
    due: Due,
    /// A node has caught up once it holds this value or a later one. It is taken anew after each fault.
    mark: Option<Option<Value>>,
}

struct Retirement<'a> {
    context: &'a RunContext,
    least_life: Duration,
    calm: Calm<'a>,
    /// In the order in which they fell due.
    candidates: VecDeque<Candidate>,
    reading_back: ReadingBack<'a>,
    /// When keys were last replaced.
    replaced_at: Instant,
}

/// Returns when the load is over, at once if the run retires no keys by itself.
pub(crate) async fn run(context: &RunContext, nemesis: &Nemesis<'_>, traffic: &Traffic) {
    let Some(least_life) = context.plan.least_key_life else { return };
    let mut retirement = Retirement {
        context,
        least_life,
        calm: Calm::new(nemesis, traffic, context.plan.load.settle.0),
        candidates: VecDeque::new(),
        reading_back: ReadingBack::new(context),
        replaced_at: Instant::now(),
    };
    while context.load_over.run_until_cancelled(sleep(PAUSE)).await.is_some() {
        retirement.step().await;
    }
    retirement.reading_back.leave_the_rest();
}

impl Retirement<'_> {
    async fn step(&mut self) {
        let keys = &self.context.keys;
        self.candidates.extend(keys.take_due().into_iter().map(|due| Candidate { due, mark: None }));
        self.candidates.retain(|candidate| keys.operations(&candidate.due.key.name).is_some());
        keys.take_replaced().into_iter().for_each(|key| self.reading_back.add(key));

        if self.calm.has_seen_fault() {
            self.candidates.iter_mut().for_each(|candidate| candidate.mark = None);
        } else {
            self.reading_back.step(&self.calm).await;
            let gave_up = self.replaced_at.elapsed() > self.context.plan.load.settle.0;
            if gave_up || !self.reading_back.awaits_any_from(self.replaced_at) {
                self.replace_some().await;
            }
        }
        self.replace_if_full();
        self.reading_back.release_unread();
    }

    /// Half of the keys at most, so that the others go on showing what the new ones are too young to show.
    async fn replace_some(&mut self) {
        let (context, mut room) = (self.context, self.context.plan.load.keys.div_ceil(2));
        let is_ready = |Candidate { due, .. }: &&mut Candidate| {
            let is_overdue = context.keys.operations(&due.key.name) >= Some(OVERDUE * due.quota);
            due.born.elapsed() >= self.least_life && (self.calm.has_recovered() || is_overdue)
        };
        let mut ready: Vec<&mut Candidate> = self.candidates.iter_mut().filter(is_ready).collect();
        for Candidate { due, mark } in &mut ready {
            mark.get_or_insert_with(|| due.key.generator.lock().acknowledged());
        }
        let mut replaced = Vec::new();
        for batch in ready.chunks(KEYS_AT_ONCE) {
            let probes = join_all(batch.iter().take(room).map(|candidate| candidate.is_everywhere(context)));
            let Some(probes) = context.load_over.run_until_cancelled(probes).await else { break };
            let before = replaced.len();
            for (Candidate { due, .. }, _) in
                batch.iter().zip(probes).filter(|(_, is)| *is && self.calm.goes_on())
            {
                replaced.extend(context.keys.replace(&due.key.name).then(|| Arc::clone(&due.key)));
            }
            room -= replaced.len() - before;
            if replaced.len() == before {
                break;
            }
        }
        if !replaced.is_empty() {
            self.replaced_at = Instant::now();
        }
        replaced.into_iter().for_each(|key| self.reading_back.add(key));
    }

    fn replace_if_full(&mut self) {
        let keys = &self.context.keys;
        let operations = |candidate: &Candidate| keys.operations(&candidate.due.key.name).unwrap_or(0);
        let mut held: u64 = self.candidates.iter().map(operations).sum();
        while held > MOST_OPERATIONS_DUE
            && self.candidates.front().is_some_and(|oldest| oldest.due.born.elapsed() >= self.least_life)
            && let Some(oldest) = self.candidates.pop_front()
        {
            held = held.saturating_sub(operations(&oldest));
            if keys.replace(&oldest.due.key.name) {
                self.context.warn(FORCED.to_owned());
                self.reading_back.give_up_on(oldest.due.key);
            }
        }
    }
}

impl Candidate {
    async fn is_everywhere(&self, context: &RunContext) -> bool {
        let key = &self.due.key;
        let has_caught_up = |copy: &Json| key.generator.lock().has_reached(copy, self.mark.flatten());
        Copies::read(context, key).await.is_some_and(|copies| copies.values().all(has_caught_up))
    }
}
