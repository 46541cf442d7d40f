//! Fails a node's calls before they take effect, and holds them afterwards.

use std::io;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

use nix::errno::Errno;
use parking_lot::Mutex;
use tokio::sync::oneshot;

use crate::cue::HeldCall;
use crate::{Call, DiskError, FailingCalls, Files, Sighting};

/// What is in store for the calls on one disk.
#[derive(Default)]
pub(super) struct Calls(Mutex<State>);

#[derive(Default)]
struct State {
    failing: Vec<Arc<FailingCalls>>,
    /// Whether a write has used up the last of the space.
    is_full: bool,
    is_damaged: bool,
    traps: Vec<Trap>,
    held: Vec<Weak<HeldCall>>,
    /// A killed node cannot end while one of its calls is held.
    is_killed: bool,
}

struct Trap {
    call: Call,
    files: Files,
    left: u32,
    sprung: oneshot::Sender<Sighting>,
}

/// A call that has not been answered yet.
pub(super) struct Pending {
    calls: Arc<Calls>,
    call: Call,
    /// From the data folder. A rename has two.
    paths: Vec<PathBuf>,
}

impl Calls {
    pub(super) fn begin(self: &Arc<Self>, call: Call, paths: Vec<PathBuf>) -> Pending {
        Pending { calls: Arc::clone(self), call, paths }
    }

    pub(super) fn fail(&self, failing: Vec<Arc<FailingCalls>>) {
        let mut state = self.0.lock();
        state.is_full &= failing.iter().any(|failing| failing.error == DiskError::NoSpace);
        state.failing = failing;
    }

    pub(super) fn trap(&self, call: Call, files: Files, count: NonZeroU32) -> oneshot::Receiver<Sighting> {
        let (sprung, sighting) = oneshot::channel();
        self.0.lock().traps.push(Trap { call, files, left: count.get(), sprung });
        sighting
    }

    /// Answers the calls that are held, and holds no more until [`revive`](Self::revive).
    pub(super) fn release(&self) {
        let mut state = self.0.lock();
        state.is_killed = true;
        state.held.drain(..).filter_map(|held| held.upgrade()).for_each(|held| held.release());
    }

    pub(super) fn revive(&self) {
        self.0.lock().is_killed = false;
    }

    pub(super) fn is_damaged(&self) -> bool {
        self.0.lock().is_damaged
    }

    pub(super) fn set_damaged(&self, is_damaged: bool) {
        self.0.lock().is_damaged = is_damaged;
    }
}

impl Pending {
    /// Fails if the call is to.
    pub(super) fn admit(&self) -> io::Result<()> {
        self.admit_write(0).map(drop)
    }

    /// How many bytes of a write take effect. The one that fills the disk gets half of them in.
    pub(super) fn admit_write(&self, length: usize) -> io::Result<usize> {
        let state = &mut *self.calls.0.lock();
        let applies =
            |failing: &&Arc<FailingCalls>| failing.calls.contains(&self.call) && self.is_for(&failing.files);
        let Some(failing) = state.failing.iter().find(applies) else { return Ok(length) };
        failing.failed.fetch_add(1, Relaxed);
        state.is_damaged = true;
        match failing.error {
            DiskError::Io => Err(Errno::EIO.into()),
            DiskError::NoSpace if length > 1 && !std::mem::replace(&mut state.is_full, true) => {
                Ok(length / 2)
            }
            DiskError::NoSpace => Err(Errno::ENOSPC.into()),
        }
    }

    /// The call has taken effect. Sends its `answer`, unless that is left to a trap.
    pub(super) fn finish(self, answer: impl FnOnce() + Send + 'static) {
        let mut state = self.calls.0.lock();
        state.traps.retain(|trap| !trap.sprung.is_closed());
        let is_killed = state.is_killed;
        let springs = |trap: &mut Trap| {
            trap.left -= u32::from(!is_killed && trap.call == self.call && self.is_for(&trap.files));
            trap.left == 0
        };
        let sprung: Vec<Trap> = state.traps.extract_if(.., springs).collect();
        if sprung.is_empty() {
            drop(state);
            return answer();
        }
        let held = Arc::new(HeldCall(Mutex::new(Some(Box::new(answer)))));
        state.held.retain(|held| held.strong_count() > 0);
        state.held.push(Arc::downgrade(&held));
        let shown = |path: &PathBuf| match path.as_os_str().is_empty() {
            true => "its data folder".to_owned(),
            false => path.display().to_string(),
        };
        let subject = Vec::from_iter(self.paths.iter().map(shown)).join(" to ");
        for trap in sprung {
            let _ = trap.sprung.send(Sighting { subject: subject.clone(), held: Some(Arc::clone(&held)) });
        }
    }

    fn is_for(&self, files: &Files) -> bool {
        self.paths.iter().any(|path| files.include(path))
    }
}
