//! The first process of a node's PID namespace, through which faults reach every process of the node.
//!
//! It reads signal numbers from a socket, sends each to all the others, and answers [`SENT`]. When the socket
//! closes, even by `kill -9`, it ends, and the kernel kills the rest, whatever group or session they are in.
//!
//! A PID namespace takes only the children of the process that made it, so there are three generations:
//! the process that the command starts, which only waits; the init; and the server. The first two are copies
//! of this process that never call exec, and so they only make system calls.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::libc;
use nix::mount::{MsFlags, mount};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sched::{CloneFlags, unshare};
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, fork, read, write};

use super::entry::NONE;

const SENT: u8 = 0;
const EVERY_PROCESS: Pid = Pid::from_raw(-1);
const REAP_EVERY_MS: u8 = 50;
/// As a shell does, the exit code of a server that a signal ended is the signal's number plus this.
pub(super) const SIGNALLED: i32 = 128;

/// Makes `command` run under an init that listens on `control`. It must have been placed at a node.
#[allow(unsafe_code)]
pub(super) fn wrap(command: &mut Command, control: UnixStream) {
    let split = move || {
        unshare(CloneFlags::CLONE_NEWPID)?;
        // SAFETY: the process has one thread, and both halves only make system calls.
        if let ForkResult::Parent { child } = unsafe { fork() }? {
            detach(control.as_fd(), c"disorder-node");
            // SAFETY: the process never returns to the descriptor's owner.
            unsafe { libc::close(control.as_raw_fd()) };
            exit(waitpid(child, None).map_or(1, code));
        }
        // A container may hide parts of /proc and so refuse a new one. Few servers need it to match.
        let flags = MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC;
        let _ = mount(Some(c"proc"), c"/proc", Some(c"proc"), flags, NONE);
        // SAFETY: as above.
        if let ForkResult::Parent { child } = unsafe { fork() }? {
            detach(control.as_fd(), c"disorder-init");
            exit(supervise(control.as_fd(), child));
        }
        // A script's `kill 0` must reach neither of the others.
        nix::unistd::setsid()?;
        Ok(())
    };
    // SAFETY: between fork and exec `split` only makes system calls.
    unsafe {
        command.pre_exec(split);
    }
}

/// Returns once the init at the other end of `control` has sent `signal` to all the others.
pub(super) fn signal_all(mut control: &UnixStream, signal: Signal) -> io::Result<()> {
    control.write_all(&[signal as u8])?;
    control.read_exact(&mut [0])
}

/// Returns the exit code, once we close the socket, the server fails, or no process is left.
fn supervise(control: BorrowedFd<'_>, server: Pid) -> i32 {
    // A script around the server ends at once on SIGTERM, and the server must still get its time.
    let mut is_ending = false;
    loop {
        if poll(&mut [PollFd::new(control, PollFlags::POLLIN)], REAP_EVERY_MS) == Ok(1) {
            let mut number = [0];
            if read(control, &mut number) != Ok(1) {
                return 0;
            }
            let _ = kill(EVERY_PROCESS, Signal::try_from(i32::from(number[0])).ok());
            is_ending |= number[0] == Signal::SIGTERM as u8;
            let _ = write(control, &[SENT]);
        }
        loop {
            match waitpid(None, Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::StillAlive) => break,
                // One that succeeds may have left the real server in the background.
                Ok(status) if status.pid() == Some(server) && code(status) != 0 && !is_ending => {
                    return code(status);
                }
                Err(nix::Error::ECHILD) => return 0,
                _ => {}
            }
        }
    }
}

fn code(status: WaitStatus) -> i32 {
    match status {
        WaitStatus::Exited(_, code) => code,
        WaitStatus::Signaled(_, signal, _) => SIGNALLED + signal as i32,
        _ => 1,
    }
}

/// Gives up our signal handlers, and every descriptor but `kept`: a pipe that stayed open here would never
/// tell its reader that we have ended.
#[allow(unsafe_code)]
fn detach(kept: BorrowedFd<'_>, name: &std::ffi::CStr) {
    let _ = SigSet::all().thread_block();
    let _ = nix::sys::prctl::set_name(name);
    let kept = kept.as_raw_fd();
    let limit = getrlimit(Resource::RLIMIT_NOFILE).map_or(1 << 20, |(soft, _)| soft.min(1 << 20) as i32);
    for (first, last) in [(0, kept - 1), (kept + 1, i32::MAX)] {
        // SAFETY: the process never returns to the descriptors' owners.
        unsafe {
            // Linux has had this call since 5.9.
            if libc::syscall(libc::SYS_close_range, first, last, 0) != 0 {
                (first..=last.min(limit)).for_each(|descriptor| _ = libc::close(descriptor));
            }
        }
    }
}

#[allow(unsafe_code)]
fn exit(code: i32) -> ! {
    // SAFETY: it runs no handler of the process that this is a copy of.
    unsafe { libc::_exit(code) }
}
