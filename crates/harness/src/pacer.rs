//! The timetable of an open-loop load.
//!
//! Operation `n` is due at `n / rate` and belongs to client `n % clients`, however the store is doing. A
//! client that falls behind sends without pause until it has caught up, and the wait counts as latency.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::Load;

pub(crate) struct Pacer {
    start: Instant,
    end: Instant,
    rate: u64,
    /// For each client, how many of its operations are due and not yet sent.
    due: Vec<Semaphore>,
}

/// One operation of the timetable, to be released at its time.
struct Tick<'a> {
    time: Instant,
    client: &'a Semaphore,
}

impl Tick<'_> {
    fn release(self) {
        self.client.add_permits(1);
    }
}

impl Pacer {
    /// Keeps time on a thread of its own, because the runtime's timers round up to a millisecond, which
    /// is many times the latency of a local store. There is no pacer for an unthrottled load.
    pub(crate) fn start(load: &Load, start: Instant, over: CancellationToken) -> Option<Arc<Self>> {
        let pacer = Arc::new(Self::new(load, start)?);
        let for_thread = Arc::clone(&pacer);
        std::thread::spawn(move || {
            for tick in for_thread.ticks(&over) {
                std::thread::sleep(tick.time.saturating_duration_since(Instant::now()));
                tick.release();
            }
        });
        Some(pacer)
    }

    fn new(load: &Load, start: Instant) -> Option<Self> {
        (load.rate > 0).then(|| Self {
            start,
            end: start + load.duration.0,
            rate: load.rate.into(),
            due: (0..load.clients).map(|_| Semaphore::new(0)).collect(),
        })
    }

    /// The operations in order of time, until the load ends or is `over`. It reads no clock.
    fn ticks(&self, over: &CancellationToken) -> impl Iterator<Item = Tick<'_>> {
        (0..)
            .zip(self.due.iter().cycle())
            .map(|(operation, client)| Tick { time: self.time_of(operation), client })
            .take_while(|tick| tick.time < self.end && !over.is_cancelled())
    }

    fn time_of(&self, operation: u64) -> Instant {
        let nanos = (operation % self.rate) * 1_000_000_000 / self.rate;
        self.start + Duration::from_secs(operation / self.rate) + Duration::from_nanos(nanos)
    }

    /// Takes all of a client's operations that are due, and returns how many.
    pub(crate) fn take_backlog(&self, client: usize) -> usize {
        self.due[client].forget_permits(usize::MAX)
    }

    /// Waits until a client's operation number `count` is due, and returns when that was.
    pub(crate) async fn turn(&self, client: usize, count: u64) -> Instant {
        if let Ok(permit) = self.due[client].acquire().await {
            permit.forget();
        }
        self.time_of(self.number(client, count))
    }

    /// When a client's operation number `count` is due, and how many it has from there to the end of the load.
    /// `None` if it has none.
    pub(crate) fn remaining(&self, client: usize, count: u64) -> Option<(Instant, u64)> {
        let total =
            ((self.end - self.start).as_nanos() * u128::from(self.rate)).div_ceil(1_000_000_000) as u64;
        let number = self.number(client, count);
        (number < total).then(|| (self.time_of(number), (total - number).div_ceil(self.due.len() as u64)))
    }

    fn number(&self, client: usize, count: u64) -> u64 {
        count * self.due.len() as u64 + client as u64
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::{self, sleep, sleep_until, timeout};

    use super::*;
    use crate::Time;

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    fn load(rate: u32, clients: usize, duration: Duration) -> Load {
        Load { rate, clients, duration: Time(duration), ..Load::default() }
    }

    /// Like [`Pacer::start`], but on the runtime's clock, which a test can pause.
    fn start_on_runtime(load: &Load, over: CancellationToken) -> Arc<Pacer> {
        let pacer = Arc::new(Pacer::new(load, time::Instant::now().into_std()).unwrap());
        let for_task = Arc::clone(&pacer);
        tokio::spawn(async move {
            for tick in for_task.ticks(&over) {
                sleep_until(tick.time.into()).await;
                tick.release();
            }
        });
        pacer
    }

    /// When each of a client's turns was due and when it came, in milliseconds, until no more come.
    async fn turns(pacer: &Pacer, client: usize, first: u64) -> Vec<(u128, u128)> {
        let since_start = |time: Instant| (time - pacer.start).as_millis();
        let mut turns = Vec::new();
        while let Ok(due) = timeout(ms(60_000), pacer.turn(client, first + turns.len() as u64)).await {
            turns.push((since_start(due), since_start(time::Instant::now().into_std())));
        }
        turns
    }

    #[tokio::test(start_paused = true)]
    async fn clients_take_turns_at_the_rate_until_the_load_ends() {
        let pacer = start_on_runtime(&load(10, 2, ms(500)), CancellationToken::new());
        let (first, second) = tokio::join!(turns(&pacer, 0, 0), turns(&pacer, 1, 0));
        assert_eq!(first, [(0, 0), (200, 200), (400, 400)]);
        assert_eq!(second, [(100, 100), (300, 300)]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_late_client_catches_up_at_once_and_delays_no_other() {
        let pacer = start_on_runtime(&load(10, 2, ms(700)), CancellationToken::new());
        let late = async {
            sleep(ms(450)).await;
            turns(&pacer, 0, 0).await
        };
        let (late, punctual) = tokio::join!(late, turns(&pacer, 1, 0));
        assert_eq!(late, [(0, 450), (200, 450), (400, 450), (600, 600)]);
        assert_eq!(punctual, [(100, 100), (300, 300), (500, 500)]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_backlog_is_taken_once_and_from_one_client() {
        let pacer = start_on_runtime(&load(10, 2, ms(700)), CancellationToken::new());
        sleep(ms(450)).await;
        assert_eq!([0, 0, 1].map(|client| pacer.take_backlog(client)), [3, 0, 2]);
        assert_eq!(turns(&pacer, 0, 3).await, [(600, 600)]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_halt_ends_the_timetable_after_the_tick_in_progress() {
        let over = CancellationToken::new();
        let pacer = start_on_runtime(&load(10, 1, ms(10_000)), over.clone());
        sleep(ms(250)).await;
        over.cancel();
        sleep(ms(10_000)).await;
        assert_eq!(pacer.take_backlog(0), 4);
    }

    #[test]
    fn times_are_finer_than_a_millisecond_and_do_not_drift() {
        let pacer = Pacer::new(&load(3000, 7, ms(2000)), Instant::now()).unwrap();
        let times: Vec<_> =
            pacer.ticks(&CancellationToken::new()).map(|tick| tick.time - pacer.start).collect();
        assert_eq!((times.len(), times[1], times[3000]), (6000, Duration::from_nanos(333_333), ms(1000)));
        assert_eq!(pacer.time_of(3000 * 86_400) - pacer.start, Duration::from_secs(86_400));
    }

    #[test]
    fn what_remains_is_what_the_timetable_has_left() {
        let pacer = Pacer::new(&load(3000, 7, Duration::from_micros(10_100)), Instant::now()).unwrap();
        let times: Vec<_> = pacer.ticks(&CancellationToken::new()).map(|tick| tick.time).collect();
        for (client, count) in (0..7).flat_map(|client| (0..7).map(move |count| (client, count))) {
            let left: Vec<_> = times.iter().skip(client).step_by(7).skip(count).collect();
            let expected = left.first().map(|&&due| (due, left.len() as u64));
            assert_eq!(pacer.remaining(client, count as u64), expected);
        }
    }

    #[test]
    fn an_unthrottled_load_has_no_pacer() {
        assert!(Pacer::start(&load(0, 1, ms(1000)), Instant::now(), CancellationToken::new()).is_none());
    }

    #[tokio::test]
    async fn the_thread_releases_every_operation_and_none_early() {
        let pacer = Pacer::start(&load(5000, 1, ms(10)), Instant::now(), CancellationToken::new()).unwrap();
        for count in 0..50 {
            let due = timeout(ms(60_000), pacer.turn(0, count)).await.unwrap();
            assert!(due <= Instant::now());
        }
    }
}
