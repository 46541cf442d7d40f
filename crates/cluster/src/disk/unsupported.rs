//! What stands in for the disk on systems other than Linux.

use std::io;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use anyhow::{Result, bail};

pub(crate) enum Mounter {}

impl Mounter {
    pub(crate) fn new(_: &Path) -> Result<Self> {
        bail!("`power-cut` and `slow-disk` need Linux, for its FUSE and its mount namespaces")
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

    pub(crate) fn set_delay(&self, _: Duration) {
        match *self {}
    }

    pub(crate) fn drop_unsynced(&self) -> Result<()> {
        match *self {}
    }

    pub(crate) fn prepare_wipe(&self) -> Result<()> {
        match *self {}
    }
}
