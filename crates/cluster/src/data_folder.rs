//! The working folder of a server that runs as a local process, which may be on a faulty disk.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::Arc;
use std::{fs, io};

use anyhow::{Context, Result};
use tokio::task::spawn_blocking;

use crate::disk::{FaultyDisk, Mounter};
use crate::processes::remove_folder;
use crate::{Call, Disk, DiskFault, Files, Sighting};

pub(crate) const NOT_FAULTY: &str = "these nodes were started without faulty disks";

/// What the nodes keep their data on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// An ordinary folder.
    Plain,
    /// A disk that can fail. It needs Linux, FUSE, and either root or user namespaces.
    Faulty,
}

/// A server's working folder. Clones share the disk.
#[derive(Clone)]
pub struct DataFolder {
    path: PathBuf,
    faulty_disk: Option<Arc<FaultyDisk>>,
}

impl DataFolder {
    /// It is on a faulty disk if there is a `mounter`.
    pub(crate) fn new(path: PathBuf, mounter: Option<&Mounter>) -> Result<Self> {
        Ok(Self { path, faulty_disk: mounter.map(FaultyDisk::new).transpose()?.map(Arc::new) })
    }

    pub(crate) fn faulty_disk(&self) -> Option<&FaultyDisk> {
        self.faulty_disk.as_deref()
    }

    /// Makes it ready for a start of the server, which must not be running.
    pub(crate) fn prepare(&self, disk: Disk) -> Result<()> {
        if disk == Disk::Wiped {
            self.faulty_disk().map_or(Ok(()), FaultyDisk::prepare_wipe)?;
            remove_folder(&self.path)?;
        }
        fs::create_dir_all(&self.path).with_context(|| format!("cannot create {}", self.path.display()))
    }

    /// Has `spawn` start `command` in it.
    pub(crate) fn spawn(
        &self,
        mut command: Command,
        spawn: impl FnOnce(Command) -> io::Result<Child>,
    ) -> Result<Child> {
        command.current_dir(&self.path);
        match self.faulty_disk() {
            Some(disk) => disk.spawn(&self.path, command, spawn),
            None => Ok(spawn(command)?),
        }
    }

    pub(crate) async fn hurt(&self, fault: DiskFault) -> Result<Option<String>> {
        let (disk, path) = (self.faulty_disk.clone().context(NOT_FAULTY)?, self.path.clone());
        spawn_blocking(move || disk.hurt(&path, fault)).await?
    }

    pub(crate) fn is_damaged(&self) -> bool {
        self.faulty_disk().is_some_and(FaultyDisk::is_damaged)
    }

    pub(crate) async fn wait_for(&self, call: Call, files: &Files, count: NonZeroU32) -> Result<Sighting> {
        Ok(self.faulty_disk().context(NOT_FAULTY)?.trap(call, files.clone(), count).await?)
    }
}
