//! Mounts FUSE in a mount namespace of its own, and starts a process there.

use std::ffi::{CStr, CString};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use nix::fcntl::{OFlag, open};
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::stat::Mode;
use nix::unistd::{chdir, getegid, geteuid};
use parking_lot::Mutex;

use super::refusal::{self, DEVICE};
use crate::namespaces::{NONE, UserNamespace, open_in_child, open_own};

/// Proof that this system lets us mount.
#[derive(Clone)]
pub(crate) struct Mounter(UserNamespace);

impl Mounter {
    /// Tries a mount over `folder`. If the system forbids it, the error says how to allow it.
    pub(crate) fn new(folder: &Path) -> Result<Self> {
        UserNamespace::create_for(|user| Self(user).tried(folder)).map_err(refusal::explain)
    }

    /// The same, for nodes that are in `user` anyway.
    pub(crate) fn within(user: UserNamespace, folder: &Path) -> Result<Self> {
        Self(user).tried(folder).map_err(refusal::explain)
    }

    fn tried(self, folder: &Path) -> io::Result<Self> {
        self.mount(folder).map(|_| self)
    }

    /// A mount over `folder`, and the device from which to serve it.
    #[allow(unsafe_code)]
    pub(super) fn mount(&self, folder: &Path) -> io::Result<(Mount, OwnedFd)> {
        let folder = CString::new(std::path::absolute(folder)?.as_os_str().as_bytes())?;
        // A server that root starts may turn into another user.
        let fixed = format!(
            "rootmode=40000,user_id={},group_id={},allow_other,default_permissions",
            geteuid(),
            getegid()
        );
        let create = || {
            self.0.enter()?;
            unshare(CloneFlags::CLONE_NEWNS)?;
            // Before any mount, or the host could see it.
            mount(NONE, c"/", NONE, MsFlags::MS_REC | MsFlags::MS_SLAVE, NONE)?;
            let namespace = open_own(c"/proc/self/ns/mnt")?;
            // The kernel wants it opened in the user namespace that mounts it.
            let device = open(DEVICE, OFlag::O_RDWR | OFlag::O_CLOEXEC, Mode::empty())?;
            let mut options = [0; 128];
            write!(&mut options[..], "fd={},{fixed}", device.as_raw_fd()).map_err(|_| nix::Error::E2BIG)?;
            let options = CStr::from_bytes_until_nul(&options).map_err(|_| nix::Error::E2BIG)?;
            let flags = MsFlags::MS_NOSUID | MsFlags::MS_NODEV;
            mount(Some(c"disorder"), &*folder, Some(c"fuse"), flags, Some(options))?;
            Ok([namespace, device])
        };
        // SAFETY: `create` only makes system calls, and formats into its stack.
        let [namespace, device] = unsafe { open_in_child(create) }?;
        Ok((Mount { user: self.0.clone(), namespace, folder, device: device.as_raw_fd() }, device))
    }
}

/// A mount that no process uses yet. It ends if this is dropped.
pub(super) struct Mount {
    user: UserNamespace,
    namespace: OwnedFd,
    folder: CString,
    device: RawFd,
}

impl Mount {
    /// Hands the mount over to the process that `spawn` starts. Its device must be served by now.
    ///
    /// A process that waits for FUSE cannot be killed until it has an answer or the last copy of the device is
    /// closed. A child has copies of all our devices until it calls exec, and before that it enters the folder.
    /// Should we be killed just then, it must wait neither for its own copy, which it closes, nor for that of
    /// another child which waits in turn, so there is one at a time.
    #[allow(unsafe_code)]
    pub(super) fn spawn<T>(
        self,
        mut command: Command,
        spawn: impl FnOnce(Command) -> io::Result<T>,
    ) -> io::Result<T> {
        static SPAWNING: Mutex<()> = Mutex::new(());
        let enter = move || {
            // SAFETY: this is the child's copy, and the child never returns to its owner.
            unsafe { nix::libc::close(self.device) };
            self.user.enter()?;
            setns(&self.namespace, CloneFlags::CLONE_NEWNS)?;
            Ok(chdir(&*self.folder)?)
        };
        // SAFETY: between fork and exec `enter` only makes system calls.
        unsafe {
            command.pre_exec(enter);
        }
        let _alone = SPAWNING.lock();
        spawn(command)
    }
}
