//! Keys that are written once and never again, so that no later write can hide their loss.
//!
//! Each node has a writer beside it, and so has every side of a partition. They are no part of the load.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use crate::Load;
use crate::context::RunContext;
use crate::keys::Key;
use crate::mix::Request;
use crate::process::Process;

/// Writes a second over all writers, unless the load itself is slower.
const STEADY_RATE: u32 = 100;
/// However long the run, so that reading the keys back and removing them stay quick.
const MOST_STEADY_KEYS: u32 = 10_000;

/// A failover may lose only its last few milliseconds, so around the start of a fault writes come faster.
const BURST_INTERVAL: Duration = Duration::from_millis(5);
const KEYS_A_BURST: std::ops::RangeInclusive<u32> = 20..=200;
const MOST_BURST_KEYS: u32 = 10_000;

/// The keys whose write was begun.
#[derive(Default)]
pub(crate) struct WriteOnceKeys {
    attempted: Mutex<Vec<usize>>,
    acknowledged: Mutex<Vec<usize>>,
}

fn name(number: usize) -> String {
    format!("once{number}")
}

impl WriteOnceKeys {
    /// Those that may exist.
    pub(crate) fn attempted(&self) -> impl Iterator<Item = String> + use<> {
        self.attempted.lock().clone().into_iter().map(name)
    }

    /// Those that must.
    pub(crate) fn acknowledged(&self) -> impl Iterator<Item = String> + use<> {
        self.acknowledged.lock().clone().into_iter().map(name)
    }
}

/// Starts the writers, if the run has any. Each ends when the load is over and its last write has returned.
pub(crate) fn start(
    context: &Arc<RunContext>,
    start: Instant,
    fault_starts: &[Duration],
    tasks: &mut JoinSet<()>,
) {
    if !context.plan.write_once_keys && context.plan.faults.is_empty() {
        return;
    }
    let times = timetable(&context.plan.load, fault_starts);
    let writers = context.store.nodes().max(1);
    for writer in 0..writers {
        let turns = times.iter().map(|&time| start + time).enumerate().skip(writer).step_by(writers);
        tasks.spawn(write(Arc::clone(context), writer, turns.collect()));
    }
}

async fn write(context: Arc<RunContext>, writer: usize, turns: Vec<(usize, Instant)>) {
    let mut process = Process::write_once(Arc::clone(&context), writer);
    for (index, &(number, due)) in turns.iter().enumerate() {
        // A writer that was held up does not catch up, which would add to the load of a store in trouble.
        if turns.get(index + 1).is_some_and(|&(_, next)| next <= Instant::now()) {
            continue;
        }
        if context.load_over.run_until_cancelled(sleep_until(due)).await.is_none() {
            return;
        }
        context.write_once_keys.attempted.lock().push(number);
        if process.perform(&Key { name: name(number), latest: None }, Request::Write).await.is_ok() {
            context.write_once_keys.acknowledged.lock().push(number);
        }
    }
}

/// When each key is written, from the start of the load and in order.
fn timetable(load: &Load, fault_starts: &[Duration]) -> Vec<Duration> {
    let duration = load.duration.0;
    let rate = if load.rate == 0 { STEADY_RATE } else { load.rate.min(STEADY_RATE) };
    let interval = (Duration::from_secs(1) / rate).max(duration / MOST_STEADY_KEYS);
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
