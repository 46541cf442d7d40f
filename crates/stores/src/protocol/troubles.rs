//! What the user's programs have done wrong.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow};
use parking_lot::Mutex;

use super::log::Tail;

/// Something that a program did. It is put into words late, by when its last lines have come.
#[derive(Clone)]
pub(crate) struct Trouble {
    pub(super) who: String,
    pub(super) what: String,
    pub(super) tail: Arc<Tail>,
}

impl Trouble {
    /// Other news of the same program.
    pub(crate) fn saying(&self, what: String) -> Self {
        Self { what, ..self.clone() }
    }

    /// After a moment, since its last lines may be on their way.
    pub(crate) async fn into_error(self) -> anyhow::Error {
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        anyhow!("{self}")
    }

    /// Without what differs from one time to the next, for the history.
    pub(super) fn headline(&self) -> String {
        format!("{} {}", self.who, self.what)
    }
}

/// `{:#}` keeps to one line.
impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = self.tail.status.get().map(|status| format!(" ({status})")).unwrap_or_default();
        write!(f, "{} {}{status}. {}", self.who, self.what, self.tail.last_lines(f.alternate()))
    }
}

impl fmt::Debug for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Trouble {}

/// What to add to "did not answer", given an `unfinished` line, or that it `flushed` one when its input closed.
pub(crate) fn unanswered(unfinished: Option<String>, flushed: bool) -> String {
    // An answer that was merely late looks the same as one that was held back.
    const SLOW: &str = "is slow and needs a longer `start_timeout` (for a `read`, `load.timeout`)";
    match unfinished {
        Some(text) => format!(": it printed {text} and no newline, with which every message must end"),
        None if flushed => format!(
            ": the answer came only after its input was closed, so either it {SLOW}, or it must flush its output \
             after each message"
        ),
        None => format!(": it hangs, waits for the store, does not flush its output, or {SLOW}"),
    }
}

/// How often something happened, and its first time.
type Tally = Mutex<Option<(u64, Trouble)>>;

#[derive(Default)]
pub(crate) struct Troubles {
    fatal: OnceLock<Trouble>,
    crashes: Tally,
    timeouts: Tally,
    /// Whether nothing has been answered since the last timeout.
    silent: AtomicBool,
}

fn count(tally: &Tally, trouble: Trouble) {
    tally.lock().get_or_insert((0, trouble)).0 += 1;
}

fn times(count: u64) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}

impl Troubles {
    /// Ends the run: a program that breaks the protocol cannot be trusted with its other answers.
    pub(crate) fn fatal(&self, trouble: Trouble) {
        let _ = self.fatal.set(trouble);
    }

    pub(crate) fn is_fatal(&self) -> bool {
        self.fatal.get().is_some()
    }

    pub(crate) fn crashed(&self, trouble: Trouble) {
        count(&self.crashes, trouble);
    }

    pub(crate) fn timed_out(&self, trouble: Trouble) {
        count(&self.timeouts, trouble);
        self.silent.store(true, Relaxed);
    }

    pub(crate) fn answered(&self) {
        if self.silent.load(Relaxed) {
            self.silent.store(false, Relaxed);
        }
    }

    /// Forgets all that is to be expected while a store starts.
    pub(super) fn forget(&self) {
        (*self.crashes.lock(), *self.timeouts.lock()) = (None, None);
    }

    pub(crate) async fn check(&self) -> Result<()> {
        let Some(trouble) = self.fatal.get() else { return Ok(()) };
        Err(trouble.clone().into_error().await)
    }

    /// Under faults timeouts are no news, unless they never ended.
    pub(super) fn warnings(&self, has_faults: bool) -> Vec<String> {
        let crashes = self.crashes.lock().clone().map(|(count, first)| {
            format!("a client crashed {} and was replaced. First, {first:#}", times(count))
        });
        let timeouts = self.timeouts.lock().clone().filter(|_| !has_faults || self.silent.load(Relaxed));
        let timeouts = timeouts.map(|(count, first)| {
            format!("a request timed out {}: the store was slow, or a program hung or did not flush. First, {first:#}", times(count))
        });
        crashes.into_iter().chain(timeouts).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::unanswered;

    #[test]
    fn silence_may_be_a_slow_start_unless_a_line_was_left_unfinished() {
        for flushed in [true, false] {
            let message = unanswered(None, flushed);
            assert!(message.contains("`start_timeout`") && message.contains("flush"), "{message}");
        }
        assert!(!unanswered(Some("`{`".into()), false).contains("`start_timeout`"));
    }
}
