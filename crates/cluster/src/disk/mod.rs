//! A data folder that can fail: a FUSE file system that this process serves.
//!
//! Each start of a node gets a new mount, over its data folder and in a mount namespace that only the node's
//! processes hold. So nobody else sees the mount, and it ends with them, as does the kernel's cache of it.
//! Writes go straight to the real folder, and [`Unsynced`] remembers how to take them back.

mod calls;
mod corruption;
mod delay;
mod filesystem;
mod folder;
mod inodes;
mod mount;
mod refusal;
mod sync_calls;
mod unsynced;

use std::io;
use std::num::NonZeroU32;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Once};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use fuser::{Config, Session, SessionACL};
use parking_lot::Mutex;
use rand::SeedableRng;
use rand::rngs::StdRng;
use tokio::sync::oneshot;

use crate::{Call, DiskFault, Files, Sighting};
use calls::Calls;
use delay::Delays;
use filesystem::Filesystem;
use folder::Folder;
pub(crate) use mount::Mounter;
use sync_calls::SyncCalls;
use unsynced::Unsynced;

const UNMOUNT_TIMEOUT: Duration = Duration::from_secs(20);

/// One node's disk, which outlasts the node's restarts.
pub(crate) struct FaultyDisk {
    mounter: Mounter,
    unsynced: Arc<Mutex<Unsynced>>,
    delays: Arc<Delays>,
    calls: Arc<Calls>,
    /// Disconnects when the latest mount has ended.
    mounted: Mutex<Option<Receiver<()>>>,
}

// Its locks do not poison, and a panic under one at worst leaves a write counted as synced.
impl RefUnwindSafe for FaultyDisk {}

impl FaultyDisk {
    pub(crate) fn new(mounter: &Mounter) -> Result<Self> {
        let delays = Delays::start().context("cannot start a thread for a disk")?;
        Ok(Self {
            mounter: mounter.clone(),
            unsynced: Arc::default(),
            delays,
            calls: Arc::default(),
            mounted: Mutex::default(),
        })
    }

    /// Has `spawn` start `command` with this disk over `folder`, which becomes its working folder.
    pub(crate) fn spawn(
        &self,
        folder: &Path,
        command: Command,
        spawn: impl FnOnce(Command) -> io::Result<Child>,
    ) -> Result<Child> {
        self.wait_until_unmounted()?;
        self.delays.revive();
        self.calls.revive();
        let files = Folder::new(folder, Arc::clone(&self.unsynced))?;
        let filesystem = Filesystem::new(files, Arc::clone(&self.delays), Arc::clone(&self.calls));
        let note_sync = filesystem.sync_handler();
        let (mount, device) = self.mounter.mount(folder).context("cannot mount the disk")?;
        let session = Session::from_fd(filesystem, device, SessionACL::All, Config::default())?;
        let (serving, mounted) = mpsc::channel();
        std::thread::Builder::new().name("disk".to_owned()).spawn(move || {
            if let Err(error) = session.run() {
                tracing::warn!("a node's disk has failed: {error}");
            }
            drop(serving);
        })?;
        *self.mounted.lock() = Some(mounted);

        let (child, sync_calls) = mount.spawn(command, |mut command| {
            let sync_calls = SyncCalls::filter(&mut command)?;
            Ok((spawn(command)?, sync_calls))
        })?;
        if let Err(error) = sync_calls.watch(note_sync) {
            static WARNING: Once = Once::new();
            WARNING.call_once(|| tracing::warn!("a power cut will not honour `sync` and `syncfs`: {error}"));
        }
        Ok(child)
    }

    /// Lets a node die that waits in a held call, or for a delayed write, which then never happens.
    ///
    /// Every process of the node must have been sent SIGKILL, so that none sees the error.
    pub(crate) fn release_killed(&self) {
        self.delays.abandon();
        self.calls.release();
    }

    /// As [`Cluster::hurt_disk`](crate::Cluster::hurt_disk), for the disk over `folder`.
    pub(crate) fn hurt(&self, folder: &Path, fault: DiskFault) -> Result<Option<String>> {
        match fault {
            DiskFault::Slow(delay) => self.delays.set(delay),
            DiskFault::Fail(failing) => self.calls.fail(failing),
            DiskFault::DropUnsynced => {
                self.wait_until_unmounted()?;
                self.unsynced.lock().roll_back().context("cannot drop the unsynced data")?;
            }
            DiskFault::Tear(seed) => {
                self.wait_until_unmounted()?;
                let torn = self.unsynced.lock().tear(&mut StdRng::seed_from_u64(seed));
                let loss = torn.context("cannot drop the unsynced data")?.in_words();
                return Ok(loss.inspect(|_| self.calls.set_damaged(true)));
            }
            DiskFault::Corrupt(how, files, seed) => {
                let victim = corruption::choose(folder, &files, how, &mut StdRng::seed_from_u64(seed))?;
                // Beforehand, since a running node may stop at once.
                self.calls.set_damaged(true);
                // Or else a power cut could mend it.
                self.unsynced.lock().forget_with_names(victim.inode);
                return victim.corrupt().map(Some);
            }
        }
        Ok(None)
    }

    pub(crate) fn is_damaged(&self) -> bool {
        self.calls.is_damaged()
    }

    /// Holds the node in the last of `count` such calls. Dropping the receiver removes the trap.
    pub(crate) fn trap(&self, call: Call, files: Files, count: NonZeroU32) -> oneshot::Receiver<Sighting> {
        self.calls.trap(call, files, count)
    }

    /// Counts all that has been written as synced.
    pub(crate) fn sync_all(&self) {
        self.unsynced.lock().sync_all();
    }

    /// Lets go of the files of the node, which must be dead, so that they can be removed.
    pub(crate) fn prepare_wipe(&self) -> Result<()> {
        self.wait_until_unmounted()?;
        *self.unsynced.lock() = Unsynced::default();
        self.calls.set_damaged(false);
        Ok(())
    }

    /// Until then a dying node may still write out what it had mapped.
    fn wait_until_unmounted(&self) -> Result<()> {
        match self.mounted.lock().as_ref().map(|mounted| mounted.recv_timeout(UNMOUNT_TIMEOUT)) {
            Some(Err(RecvTimeoutError::Timeout)) => bail!("a process of the node still uses its disk"),
            _ => Ok(()),
        }
    }
}

impl Drop for FaultyDisk {
    fn drop(&mut self) {
        self.delays.close();
        self.calls.release();
    }
}
