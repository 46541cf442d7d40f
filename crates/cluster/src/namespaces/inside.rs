//! Opens namespaces and sockets from inside a user namespace, which only a process with one thread can enter.

use std::io::{self, Read};
use std::os::fd::{FromRawFd, IntoRawFd, OwnedFd};

use nix::sched::{CloneFlags, clone};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::wait::{WaitStatus, waitpid};

const STACK_BYTES: usize = 1 << 20;

/// Runs `open` in a short-lived copy of this process that shares its descriptors, and returns what it opened.
///
/// # Safety
///
/// The copy has none of the other threads, so `open` must neither allocate nor lock.
#[allow(unsafe_code)]
pub(crate) unsafe fn open_in_child<const N: usize>(
    open: impl Fn() -> nix::Result<[OwnedFd; N]>,
) -> io::Result<[OwnedFd; N]> {
    let (mut numbers, report) = io::pipe()?;
    let child = || {
        // Our handlers would take a Ctrl-C that reached the copy for a second one.
        let _ = SigSet::all().thread_block();
        let reported = open().and_then(|opened| {
            nix::unistd::write(&report, opened.map(|fd| fd.into_raw_fd().to_ne_bytes()).as_flattened())
        });
        reported.map_or_else(|errno| errno as isize, |_| 0)
    };
    let mut stack = vec![0; STACK_BYTES];
    // SAFETY: the child only makes system calls, as the caller promises, and they fit its stack.
    let child =
        unsafe { clone(Box::new(child), &mut stack, CloneFlags::CLONE_FILES, Some(Signal::SIGCHLD as i32)) }?;
    let status = loop {
        match waitpid(child, None) {
            Err(nix::Error::EINTR) => {}
            status => break status?,
        }
    };
    match status {
        WaitStatus::Exited(_, 0) => {}
        WaitStatus::Exited(_, errno) => return Err(io::Error::from_raw_os_error(errno)),
        other => return Err(io::Error::other(format!("{other:?}"))),
    }
    let mut opened = [[0; 4]; N];
    numbers.read_exact(opened.as_flattened_mut())?;
    // SAFETY: the child opened these in the table that it shared with us, and gave them up.
    Ok(opened.map(|number| unsafe { OwnedFd::from_raw_fd(i32::from_ne_bytes(number)) }))
}
