//! Keys that are written once, or twice in a row, and never again, so that no later write can hide a loss.
//!
//! Each node has a writer beside it, and so has every side of a partition. They are no part of the load, and go on
//! after it until the store has recovered: a deposed primary may take writes for long after the heal.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::anyhow;
use disorder_core::{Key, Kind};
use disorder_history::recorded::{WRITE_AGAIN, WRITE_ONCE};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use crate::context::RunContext;

use crate::process::Process;
use crate::write_once_keys::name;
use crate::{Load, Plan};

/// Writes a second over all writers, unless the load itself is slower.
const STEADY_RATE: u32 = 100;
/// However long the run, so that reading the keys back and removing them stay quick.
const MOST_STEADY_KEYS: u32 = 10_000;

/// A failover may lose only its last few milliseconds, so around the start of a fault writes come faster.
const BURST_INTERVAL: Duration = Duration::from_millis(5);
const KEYS_A_BURST: std::ops::RangeInclusive<u32> = 20..=200;
const MOST_BURST_KEYS: u32 = 10_000;

/// Whether each of a writer's turns, counting round, overwrites the key of the turn before.
const OVERWRITES: [bool; 5] = [false, true, false, true, false];

/// Starts the writers, unless the [`timetable`] is empty.
pub(crate) fn start(
    context: &Arc<RunContext>,
    start: Instant,
    timetable: &[Duration],
    tasks: &mut JoinSet<()>,
) {
    let writers = context.store.nodes().max(1);
    for writer in (0..writers).filter(|_| !timetable.is_empty()) {
        let turns = timetable.iter().map(|&time| start + time).skip(writer).step_by(writers);
        let process = Process::write_once(Arc::clone(context), writer);
        let writer = Writer { context: Arc::clone(context), process, turns_taken: 0, last_key: None };
        tasks.spawn(writer.run(turns.collect(), writers as u32));
    }
}

/// Returns when each writer's last write has.
pub(crate) async fn stop(context: &RunContext, tasks: &mut JoinSet<()>) {
    context.recovery_over.cancel();
    while let Some(ended) = tasks.join_next().await {
        if let Err(error) = ended {
            context.fail(&anyhow!("a client crashed: {error}"));
        }
    }
}

struct Writer {
    context: Arc<RunContext>,
    process: Process,
    turns_taken: usize,
    /// That of the last turn, if it was a first write and was acknowledged.
    last_key: Option<(usize, Key)>,
}

impl Writer {
    async fn run(mut self, turns: Vec<Instant>, writers: u32) {
        for (index, &due) in turns.iter().enumerate() {
            // A writer that was held up does not catch up, which would add to the load of a store in trouble.
            if turns.get(index + 1).is_some_and(|&next| next <= Instant::now()) {
                continue;
            }
            if self.context.load_over.run_until_cancelled(sleep_until(due)).await.is_none() {
                break;
            }
            self.write().await;
        }
        self.context.load_over.cancelled().await;
        let load = &self.context.plan.load;
        let interval = steady_interval(load, load.settle.0) * writers;
        let mut due = Instant::now() + interval;
        while self.context.recovery_over.run_until_cancelled(sleep_until(due)).await.is_some() {
            due = Instant::now() + interval;
            self.write().await;
        }
    }

    async fn write(&mut self) {
        let keys = &self.context.write_once_keys;
        let again = self.last_key.take().filter(|_| OVERWRITES[self.turns_taken % OVERWRITES.len()]);
        self.turns_taken += 1;
        let load = &self.context.plan.load;
        if let Some((number, key)) = again {
            let _ = self.process.perform_as(Some(WRITE_AGAIN), &key, overwrite(load, number)).await;
            return;
        }
        let number = keys.next.fetch_add(1, Relaxed);
        let key = Key::new(name(number), load.model.generator);
        if self.process.perform_as(Some(WRITE_ONCE), &key, Kind::WRITE).await.is_ok() {
            keys.acknowledged.lock().push(number);
            self.last_key = Some((number, key));
        }
    }
}

/// Each way in which the load changes a key gets its turn, since a store may lose only one of them.
fn overwrite(load: &Load, key: usize) -> usize {
    let others = load.optional_kinds().filter(|&(.., share)| share > 0.0).map(|(place, ..)| place);
    let ways: Vec<usize> = [Kind::WRITE].into_iter().chain(others).collect();
    // Not the number itself, whose remainder may always be the same for one writer's keys.
    ways[key.count_ones() as usize % ways.len()]
}

/// The time from one write to the next over all writers, if they are to go on for `length`.
fn steady_interval(load: &Load, length: Duration) -> Duration {
    let rate = if load.rate == 0 { STEADY_RATE } else { load.rate.min(STEADY_RATE) };
    (Duration::from_secs(1) / rate).max(length / MOST_STEADY_KEYS)
}

/// How many keys they will have written by the end of the load, at most.
pub(crate) fn most(plan: &Plan) -> u64 {
    let in_bursts = plan.load.duration.0.div_duration_f64(BURST_INTERVAL).min(MOST_BURST_KEYS.into());
    timetable(plan, &[]).len() as u64
        + if plan.faults.is_empty() || !plan.has_write_once_keys() { 0 } else { in_bursts as u64 }
}

/// When each write is due, from the start of the load and in order. It is empty if the run needs none.
pub(crate) fn timetable(plan: &Plan, fault_starts: &[Duration]) -> Vec<Duration> {
    if !plan.has_write_once_keys() {
        return Vec::new();
    }
    let duration = plan.load.duration.0;
    let interval = steady_interval(&plan.load, duration);
    let mut times: Vec<Duration> = (0..MOST_STEADY_KEYS).map(|key| interval * key).collect();

    // Of very many faults, an even sample gets a burst.
    let most_bursts = (MOST_BURST_KEYS / KEYS_A_BURST.start()) as usize;
    let bursts = fault_starts.iter().step_by(fault_starts.len().div_ceil(most_bursts).max(1));
    let keys = (MOST_BURST_KEYS / bursts.len().max(1) as u32).min(*KEYS_A_BURST.end());
    for start in bursts {
        let first = start.saturating_sub(BURST_INTERVAL * keys / 2);
        times.extend((0..keys).map(|key| first + BURST_INTERVAL * key));
    }
    times.retain(|time| *time < duration);
    times.sort_unstable();
    // Bursts that overlap must not add up.
    times.dedup_by(|later, earlier| *later - *earlier < BURST_INTERVAL / 2);
    times
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Time;

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    fn timetable(load: &Load, fault_starts: &[Duration]) -> Vec<Duration> {
        super::timetable(&Plan { load: load.clone(), write_once_keys: true, ..Plan::default() }, fault_starts)
    }

    fn lasting(seconds: u64) -> Load {
        Load { duration: Time(Duration::from_secs(seconds)), ..Load::default() }
    }

    fn within(times: &[Duration], window: std::ops::Range<Duration>) -> usize {
        times.iter().filter(|time| window.contains(time)).count()
    }

    #[test]
    fn the_pace_is_steady_and_no_faster_than_the_load() {
        assert_eq!(timetable(&lasting(10), &[]).len(), 1000);
        assert_eq!(timetable(&Load { rate: 0, ..lasting(10) }, &[]).len(), 1000);
        assert_eq!(timetable(&Load { rate: 5, ..lasting(10) }, &[]).len(), 50);
    }

    #[test]
    fn a_long_run_has_a_bounded_number_spread_to_its_end() {
        let day = 86_400;
        for every in [1, 60, day / 2] {
            let faults: Vec<_> = (1..day / every).map(|count| Duration::from_secs(count * every)).collect();
            let times = timetable(&lasting(day), &faults);
            assert!(times.len() <= 20_000, "{}", times.len());
            assert!(within(&times, Duration::from_secs(day - 10)..Duration::from_secs(day)) > 0);
        }
    }

    #[test]
    fn the_moments_before_each_fault_are_covered_however_long_the_run() {
        let faults: Vec<_> = (1..=400).map(|count| Duration::from_secs(count * 200)).collect();
        let times = timetable(&lasting(86_400), &faults);
        assert!(faults.iter().all(|&start| within(&times, start - ms(40)..start) >= 7));
    }

    #[test]
    fn faults_at_once_do_not_multiply_the_pace() {
        let times = timetable(&lasting(2), &[1000, 1000, 1001, 1003].map(ms));
        assert!(within(&times, ms(500)..ms(1500)) <= 400);
    }
}
