//! Ctrl-C and its kin: the first asks a run to wind down, and a second Ctrl-C ends the process.

use std::io::{self, Write};

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

/// The shell's convention for a process that Ctrl-C ended.
const EXIT_INTERRUPTED: i32 = 130;

/// A token that is cancelled by the first signal, of which it tells through `say`. It must be called inside a
/// runtime.
pub(crate) fn listen(say: impl FnOnce(&str) + Send + 'static) -> io::Result<CancellationToken> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = signal(SignalKind::hangup())?;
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
        std::process::exit(EXIT_INTERRUPTED);
    });
    Ok(token)
}

/// As [`listen`], for a command whose trials are runs of their own: it waits for them to clean up.
pub(crate) fn listen_for_trials() -> io::Result<CancellationToken> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let token = CancellationToken::new();
    let trigger = token.clone();
    tokio::spawn(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        trigger.cancel();
        let _ = writeln!(io::stderr(), "\nStopping the current trial, which will not count.");
    });
    Ok(token)
}
