//! Moves a new process to a node.

use std::ffi::{CStr, CString};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, setns, unshare};

use super::user::UserNamespace;
use crate::NodeId;

pub(crate) const NONE: Option<&CStr> = None;

/// The way into one node's namespaces.
#[derive(Clone)]
pub(super) struct Entry {
    pub(super) name: String,
    user: UserNamespace,
    network: Arc<OwnedFd>,
    /// The file that takes the place of `/etc/hosts`.
    hosts: CString,
}

impl Entry {
    pub(super) fn new(node: NodeId, user: UserNamespace, network: OwnedFd, hosts: CString) -> Self {
        Self { name: node.to_string(), user, network: Arc::new(network), hosts }
    }

    #[allow(unsafe_code)]
    pub(super) fn place(&self, command: &mut Command) {
        let entry = self.clone();
        // SAFETY: between fork and exec `enter` only makes system calls.
        unsafe {
            command.pre_exec(move || Ok(entry.enter()?));
        }
    }

    fn enter(&self) -> nix::Result<()> {
        self.user.enter()?;
        setns(&self.network, CloneFlags::CLONE_NEWNET)?;
        unshare(CloneFlags::CLONE_NEWUTS | CloneFlags::CLONE_NEWNS)?;
        nix::unistd::sethostname(&self.name)?;
        // Before any mount, or the host could see it.
        mount(NONE, c"/", NONE, MsFlags::MS_REC | MsFlags::MS_SLAVE, NONE)?;
        match mount(Some(&*self.hosts), c"/etc/hosts", NONE, MsFlags::MS_BIND, NONE) {
            // A system without the file still has the addresses.
            Err(nix::Error::ENOENT) => Ok(()),
            mounted => mounted,
        }
    }
}
