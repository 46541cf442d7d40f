//! Children that end when this process does.

use std::io;
use std::process::{Child, Command};
use std::sync::{LazyLock, mpsc};

use nix::sys::signal::Signal;

/// Has Linux send `signal` to the command's process when the **thread** that spawns it ends, even by
/// `kill -9`. Other systems have no such request, and there this does nothing.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn die_with_parent(command: &mut Command, signal: Signal) {
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::process::CommandExt;

        let parent = nix::unistd::getpid();
        let request = move || {
            nix::sys::prctl::set_pdeathsig(signal)?;
            // A parent that died before the request sends no signal.
            if nix::unistd::getppid() == parent { Ok(()) } else { Err(nix::errno::Errno::ESRCH.into()) }
        };
        #[allow(unsafe_code)]
        // SAFETY: between fork and exec the closure makes two system calls, and neither allocates nor locks.
        unsafe {
            command.pre_exec(request);
        }
    }
}

type Request = (Command, mpsc::Sender<io::Result<Child>>);

/// Runtime threads come and go, and would take their children with them. This one never ends.
static SPAWNER: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
    let (requests, inbox) = mpsc::channel::<Request>();
    std::thread::spawn(move || {
        for (mut command, reply) in inbox {
            let _ = reply.send(command.spawn());
        }
    });
    requests
});

/// Starts a child that is killed when this process ends. SIGKILL, because a paused one heeds nothing else.
pub(super) fn spawn_tied(mut command: Command) -> io::Result<Child> {
    die_with_parent(&mut command, Signal::SIGKILL);
    let (reply, child) = mpsc::channel();
    SPAWNER.send((command, reply)).map_err(|_| io::Error::other("the spawning thread has ended"))?;
    child.recv().map_err(io::Error::other)?
}
