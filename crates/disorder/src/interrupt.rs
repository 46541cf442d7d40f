//! Ctrl-C and its kin: the first asks a run to wind down, and a second Ctrl-C ends the process.

use std::{io, mem, ptr};

use nix::libc;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

/// The shell's convention for a process that Ctrl-C ended.
const EXIT_INTERRUPTED: i32 = 130;

/// A token that is cancelled by the first signal, of which it tells through `say`. It must be called inside a
/// runtime.
pub(crate) fn listen(say: impl FnOnce(&str) + Send + 'static) -> io::Result<CancellationToken> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    // Listening would undo `nohup`.
    let mut hangup =
        signal(if is_hangup_ignored() { SignalKind::terminate() } else { SignalKind::hangup() })?;
    let token = CancellationToken::new();
    let trigger = token.clone();
    tokio::spawn(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = hangup.recv() => {}
        }
        trigger.cancel();
        say("\nStopping: healing faults and scoring. Ctrl-C again quits without either.");
        interrupt.recv().await;
        disorder_report::terminal::tell("`disorder clean` removes what the run has left behind.");
        std::process::exit(EXIT_INTERRUPTED);
    });
    Ok(token)
}

#[allow(unsafe_code)]
fn is_hangup_ignored() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(libc::SIGHUP, ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
