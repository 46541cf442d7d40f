//! Hears of a node's calls of `sync` and `syncfs`, which the kernel does not pass on to FUSE.
//!
//! A seccomp filter holds each such call until a thread of ours has noted it. It forbids nothing.

use std::io::{self, IoSliceMut};
use std::mem::zeroed;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixDatagram;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::libc::{self, BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};

const fn instruction(code: u32, operand: u32, skipped_if_equal: u8) -> sock_filter {
    sock_filter { code: code as u16, jt: skipped_if_equal, jf: 0, k: operand }
}

static FILTER: [sock_filter; 5] = [
    // The number of the call.
    instruction(BPF_LD | BPF_W | BPF_ABS, 0, 0),
    instruction(BPF_JMP | BPF_JEQ, libc::SYS_sync as u32, 2),
    instruction(BPF_JMP | BPF_JEQ, libc::SYS_syncfs as u32, 1),
    instruction(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    instruction(BPF_RET, libc::SECCOMP_RET_USER_NOTIF, 0),
];

/// Where a child sends the listener of its filter.
pub(super) struct SyncCalls(UnixDatagram);

impl SyncCalls {
    /// Makes `command` install the filter. That takes the rights which it has on entering the user namespace.
    #[allow(unsafe_code)]
    pub(super) fn filter(command: &mut Command) -> io::Result<Self> {
        let (ours, theirs) = UnixDatagram::pair()?;
        let install = move || {
            let program = libc::sock_fprog { len: FILTER.len() as u16, filter: FILTER.as_ptr().cast_mut() };
            let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
            // SAFETY: the kernel only reads the program. The listener closes on exec.
            match unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) }
            {
                // Some containers have a listener of their own, and there can be only one.
                -1 => Ok(()),
                listener => send(&theirs, listener as RawFd),
            }
        };
        // SAFETY: between fork and exec `install` only makes system calls.
        unsafe {
            command.pre_exec(install);
        }
        Ok(Self(ours))
    }

    /// Runs `note` before each call returns, until the processes of the command, which has started, are gone.
    pub(super) fn watch(self, note: impl Fn() + Send + 'static) -> io::Result<()> {
        let listener =
            self.receive().ok_or_else(|| io::Error::other("the system refused a seccomp filter"))?;
        let watch = move || {
            loop {
                let mut polled = [PollFd::new(listener.as_fd(), PollFlags::POLLIN)];
                match poll(&mut polled, PollTimeout::NONE) {
                    Err(nix::Error::EINTR) => {}
                    Ok(_) if polled[0].all() == Some(true) => let_through(&listener, &note),
                    _ => return,
                }
            }
        };
        std::thread::Builder::new().name("sync-calls".to_owned()).spawn(watch).map(drop)
    }

    #[allow(unsafe_code)]
    fn receive(&self) -> Option<OwnedFd> {
        let (mut byte, mut control) = ([0], nix::cmsg_space!(RawFd));
        let mut data = [IoSliceMut::new(&mut byte)];
        let flags = MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_CMSG_CLOEXEC;
        let message = recvmsg::<()>(self.0.as_raw_fd(), &mut data, Some(&mut control), flags).ok()?;
        let ControlMessageOwned::ScmRights(sent) = message.cmsgs().ok()?.next()? else { return None };
        // SAFETY: the kernel has just opened it for us.
        Some(unsafe { OwnedFd::from_raw_fd(*sent.first()?) })
    }
}

/// As nix's `sendmsg` would, but without allocating.
#[allow(unsafe_code)]
fn send(socket: &UnixDatagram, descriptor: RawFd) -> io::Result<()> {
    const LENGTH: u32 = size_of::<RawFd>() as u32;
    // SAFETY: zeros are valid for these types, `control` has room for a header and a descriptor, and all that the
    // message points to outlives the call.
    let sent = unsafe {
        let (mut message, mut control): (libc::msghdr, [libc::cmsghdr; 2]) = zeroed();
        control[0].cmsg_level = libc::SOL_SOCKET;
        control[0].cmsg_type = libc::SCM_RIGHTS;
        control[0].cmsg_len = libc::CMSG_LEN(LENGTH) as _;
        libc::CMSG_DATA(control.as_mut_ptr()).cast::<RawFd>().write_unaligned(descriptor);
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = libc::CMSG_SPACE(LENGTH) as _;
        libc::sendmsg(socket.as_raw_fd(), &message, 0)
    };
    Ok(nix::Error::result(sent).map(drop)?)
}

/// Either request fails if the caller was killed or interrupted meanwhile, and then nobody waits.
#[allow(unsafe_code)]
fn let_through(listener: &OwnedFd, note: impl Fn()) {
    // SAFETY: zeros are valid for it, and the kernel insists on them.
    let mut call: libc::seccomp_notif = unsafe { zeroed() };
    // SAFETY: this is the type that the request fills.
    unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call) };
    note();
    // Before Linux 5.5 the call cannot go on, and just succeeds.
    for flags in [libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32, 0] {
        let mut answer = libc::seccomp_notif_resp { id: call.id, val: 0, error: 0, flags };
        // SAFETY: this is the type that the request reads.
        if unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &mut answer) } == 0 {
            return;
        }
    }
}
