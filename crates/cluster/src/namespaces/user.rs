//! The user namespace in which a user without root may make networks and mounts.

use std::ffi::CStr;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use nix::fcntl::{OFlag, open};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::stat::Mode;
use nix::unistd::{getegid, geteuid};

use super::inside::open_in_child;

/// It holds `None` for root, who inside one would lose the right to read other users' files.
#[derive(Clone)]
pub(crate) struct UserNamespace(Option<Arc<OwnedFd>>);

impl UserNamespace {
    /// Runs `build` with a new one, or for root with none if that is enough.
    pub(crate) fn create_for<T>(build: impl Fn(Self) -> io::Result<T>) -> io::Result<T> {
        let as_root = geteuid().is_root().then(|| build(Self(None)).ok()).flatten();
        as_root.map_or_else(|| build(Self::create()?), Ok)
    }

    #[allow(unsafe_code)]
    fn create() -> io::Result<Self> {
        // The user stays who they are, since some servers refuse to run as root.
        let [users, groups] = [geteuid().as_raw(), getegid().as_raw()].map(|id| format!("{id} {id} 1"));
        let create = || {
            unshare(CloneFlags::CLONE_NEWUSER)?;
            write_file(c"/proc/self/setgroups", "deny")?;
            write_file(c"/proc/self/uid_map", &users)?;
            write_file(c"/proc/self/gid_map", &groups)?;
            Ok([open_own(c"/proc/self/ns/user")?])
        };
        // SAFETY: `create` only makes system calls.
        let [user] = unsafe { open_in_child(create) }?;
        Ok(Self(Some(Arc::new(user))))
    }

    /// Moves a process with one thread into it. It only makes a system call.
    pub(crate) fn enter(&self) -> nix::Result<()> {
        match self.0.as_ref().map_or(Ok(()), |user| setns(user, CloneFlags::CLONE_NEWUSER)) {
            // It is there already, as a node with a disk is when it joins the network.
            Err(nix::Error::EINVAL) => Ok(()),
            entered => entered,
        }
    }
}

pub(crate) fn open_own(namespace: &CStr) -> nix::Result<OwnedFd> {
    open(namespace, OFlag::O_RDONLY | OFlag::O_CLOEXEC, Mode::empty())
}

pub(super) fn write_file(path: &CStr, text: &str) -> nix::Result<()> {
    nix::unistd::write(open(path, OFlag::O_WRONLY | OFlag::O_CLOEXEC, Mode::empty())?, text.as_bytes())
        .map(drop)
}
