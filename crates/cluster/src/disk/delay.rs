//! Holds back a slow disk's writes and syncs.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// How a request's wait ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wait {
    Over,
    /// The node was killed first.
    Abandoned,
}

type Request = Box<dyn FnOnce(Wait) + Send>;

/// Requests wait side by side, on a thread of their own, so reads go on meanwhile.
#[derive(Default)]
pub(super) struct Delays {
    /// Requests run under this lock, so none is half done once `abandon` has returned.
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    delay: Duration,
    waiting: VecDeque<(Instant, Request)>,
    is_abandoned: bool,
    is_closed: bool,
}

impl Delays {
    pub(super) fn start() -> io::Result<Arc<Self>> {
        let delays = Arc::new(Self::default());
        let served = Arc::clone(&delays);
        std::thread::Builder::new().name("slow-disk".to_owned()).spawn(move || served.serve())?;
        Ok(delays)
    }

    /// It applies to the requests that already wait, too.
    pub(super) fn set(&self, delay: Duration) {
        self.state.lock().delay = delay;
        self.changed.notify_one();
    }

    pub(super) fn submit(&self, request: impl FnOnce(Wait) + Send + 'static) {
        let mut state = self.state.lock();
        if state.is_abandoned {
            request(Wait::Abandoned);
        } else if state.delay.is_zero() {
            request(Wait::Over);
        } else {
            state.waiting.push_back((Instant::now(), Box::new(request)));
            self.changed.notify_one();
        }
    }

    /// Ends every wait at once, until [`revive`](Self::revive).
    pub(super) fn abandon(&self) {
        let mut state = self.state.lock();
        state.is_abandoned = true;
        state.waiting.drain(..).for_each(|(_, request)| request(Wait::Abandoned));
    }

    pub(super) fn revive(&self) {
        self.state.lock().is_abandoned = false;
    }

    /// Ends the thread.
    pub(super) fn close(&self) {
        self.abandon();
        self.state.lock().is_closed = true;
        self.changed.notify_one();
    }

    fn serve(&self) {
        let mut state = self.state.lock();
        while !state.is_closed {
            match state.waiting.front().map(|(since, _)| state.delay.saturating_sub(since.elapsed())) {
                None => self.changed.wait(&mut state),
                Some(Duration::ZERO) => {
                    if let Some((_, request)) = state.waiting.pop_front() {
                        request(Wait::Over);
                    }
                }
                Some(left) => _ = self.changed.wait_for(&mut state, left),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    fn submit(delays: &Delays) -> Receiver<Wait> {
        let (done, outcome) = channel();
        delays.submit(move |wait| done.send(wait).unwrap());
        outcome
    }

    #[test]
    fn a_request_waits_for_the_delay_or_until_it_is_lifted() {
        let delays = Delays::start().unwrap();
        assert_eq!(submit(&delays).try_recv(), Ok(Wait::Over));

        let (delay, began) = (Duration::from_millis(30), Instant::now());
        delays.set(delay);
        assert_eq!(submit(&delays).recv(), Ok(Wait::Over));
        assert!(began.elapsed() >= delay);

        delays.set(Duration::MAX);
        let held = submit(&delays);
        assert!(held.recv_timeout(delay).is_err());
        delays.set(Duration::ZERO);
        assert_eq!(held.recv(), Ok(Wait::Over));
        delays.close();
    }

    #[test]
    fn a_kill_ends_every_wait_and_the_next_life_is_slow_again() {
        let delays = Delays::start().unwrap();
        delays.set(Duration::MAX);
        let held = submit(&delays);
        delays.abandon();
        assert_eq!([held.try_recv(), submit(&delays).try_recv()], [Ok(Wait::Abandoned); 2]);

        delays.revive();
        let held = submit(&delays);
        assert!(held.try_recv().is_err());
        delays.close();
    }
}
