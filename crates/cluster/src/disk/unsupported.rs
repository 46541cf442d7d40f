//! What stands in for the disk on systems other than Linux.

use std::io;
use std::num::NonZeroU32;
use std::path::Path;
use std::process::{Child, Command};

use anyhow::{Result, bail};
use tokio::sync::oneshot;

use crate::{Call, DiskFault, Files, Sighting};

pub(crate) enum Mounter {}

impl Mounter {
    pub(crate) fn new(_: &Path) -> Result<Self> {
        bail!("disk faults need Linux, for its FUSE and its mount namespaces")
    }
}

pub(crate) enum FaultyDisk {}

impl FaultyDisk {
    pub(crate) fn new(mounter: &Mounter) -> Result<Self> {
        match *mounter {}
    }

    pub(crate) fn spawn(
        &self,
        _: &Path,
        _: Command,
        _: impl FnOnce(Command) -> io::Result<Child>,
    ) -> Result<Child> {
        match *self {}
    }

    pub(crate) fn release_killed(&self) {
        match *self {}
    }

    pub(crate) fn hurt(&self, _: &Path, _: DiskFault) -> Result<Option<String>> {
        match *self {}
    }

    pub(crate) fn is_damaged(&self) -> bool {
        match *self {}
    }

    pub(crate) fn trap(&self, _: Call, _: Files, _: NonZeroU32) -> oneshot::Receiver<Sighting> {
        match *self {}
    }

    pub(crate) fn prepare_wipe(&self) -> Result<()> {
        match *self {}
    }
}
