//! Stamps events from one monotonic clock and streams them to disk.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use disorder_core::Json;
use disorder_history::{Event, Fact, FaultEvent, RunEvent};
use parking_lot::Mutex;

const WRITE_EVERY: Duration = Duration::from_millis(20);
/// A compressed history gets a frame so often, or sooner once it has so many bytes.
const FLUSH_EVERY: Duration = Duration::from_millis(500);
const MOST_BYTES_UNFLUSHED: usize = 1 << 20;
/// With this many bytes waiting for a slow disk, clients wait too, so that memory stays flat.
const MOST_BYTES_PENDING: usize = 8 << 20;

#[derive(Default)]
struct Shared {
    pending: Mutex<Vec<u8>>,
    congested: AtomicBool,
    closed: AtomicBool,
    error: Mutex<Option<io::Error>>,
}

pub(crate) struct Recorder {
    origin: Instant,
    shared: Arc<Shared>,
    writer: Mutex<Option<JoinHandle<()>>>,
}

impl Recorder {
    pub(crate) fn start(mut file: impl Write + Send + 'static) -> Self {
        let shared = Arc::new(Shared::default());
        let for_writer = Arc::clone(&shared);
        let writer = thread::spawn(move || {
            let (mut batch, mut broken) = (Vec::new(), false);
            let (mut flushed_at, mut unflushed) = (Instant::now(), 0);
            loop {
                thread::park_timeout(WRITE_EVERY);
                let last = for_writer.closed.load(Relaxed);
                {
                    let mut pending = for_writer.pending.lock();
                    std::mem::swap(&mut batch, &mut pending);
                    for_writer.congested.store(false, Relaxed);
                }
                unflushed += batch.len();
                let flush = last || unflushed > MOST_BYTES_UNFLUSHED || flushed_at.elapsed() >= FLUSH_EVERY;
                if flush {
                    (flushed_at, unflushed) = (Instant::now(), 0);
                }
                // Nothing follows a failed write: a history with a hole could raise a false alarm.
                if !broken
                    && let Err(error) =
                        file.write_all(&batch).and_then(|()| if flush { file.flush() } else { Ok(()) })
                {
                    *for_writer.error.lock() = Some(error);
                    broken = true;
                }
                batch.clear();
                if last {
                    return;
                }
            }
        });
        Self { origin: Instant::now(), shared, writer: Mutex::new(Some(writer)) }
    }

    /// The instant that is time 0 in the history.
    pub(crate) fn origin(&self) -> Instant {
        self.origin
    }

    /// Records an event as happening now, and returns that instant.
    pub(crate) fn event(&self, event: &Event<'_>) -> Instant {
        self.event_with(event, &[])
    }

    /// The same, with the `fields` that only its model has.
    pub(crate) fn event_with(&self, event: &Event<'_>, fields: &[(&'static str, Json)]) -> Instant {
        self.append(|lines, time| event.append_with(fields, lines, time))
    }

    /// Records a whole operation after the fact, and so out of the file's order of time.
    pub(crate) fn past_operation(&self, events: [(Event<'_>, Instant); 2]) {
        self.append(|lines, _| {
            for (event, time) in events {
                event.append_to(lines, (time - self.origin).as_nanos() as u64);
            }
        });
    }

    pub(crate) fn fault(&self, event: &FaultEvent<'_>) {
        self.append(|lines, time| event.append_to(lines, time));
    }

    /// Returns the instant at which it was recorded.
    pub(crate) fn fact(&self, fact: &Fact) -> Instant {
        self.append(|lines, time| fact.append_to(lines, time))
    }

    pub(crate) fn run_event(&self, event: &RunEvent<'_>) {
        self.append(|lines, time| event.append_to(lines, time));
    }

    /// The clock is read under the lock, so the file is in order of time. Any prefix of it, such as a
    /// crash leaves, is then a true history: no read is there without the invocation of its write.
    fn append(&self, write: impl FnOnce(&mut Vec<u8>, u64)) -> Instant {
        let mut pending = self.shared.pending.lock();
        let now = Instant::now();
        write(&mut pending, (now - self.origin).as_nanos() as u64);
        if pending.len() > MOST_BYTES_PENDING {
            self.shared.congested.store(true, Relaxed);
        }
        now
    }

    pub(crate) fn is_congested(&self) -> bool {
        self.shared.congested.load(Relaxed)
    }

    /// Reports a failed write, once.
    pub(crate) fn check(&self) -> io::Result<()> {
        self.shared.error.lock().take().map_or(Ok(()), Err)
    }

    /// Writes what is pending and stops.
    pub(crate) fn close(&self) {
        self.shared.closed.store(true, Relaxed);
        if let Some(writer) = self.writer.lock().take() {
            writer.thread().unpark();
            let _ = writer.join();
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.close();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// A disk that is full for one write only.
    struct Flaky(mpsc::Sender<Vec<u8>>, bool);

    impl Write for Flaky {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.send(bytes.to_vec()).unwrap();
            if std::mem::take(&mut self.1) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn nothing_is_written_after_a_failed_write() {
        let (disk, writes) = mpsc::channel();
        let recorder = Recorder::start(Flaky(disk, true));
        recorder.fact(&Fact::LoadBegins);
        writes.recv().unwrap();
        recorder.fact(&Fact::LoadBegins);
        recorder.close();
        assert_eq!(writes.try_iter().count(), 0);
        assert_eq!(recorder.check().unwrap_err().kind(), io::ErrorKind::StorageFull);
    }
}
