//! Runs a trial as a `disorder run` of its own, so that no trial inherits another's memory, threads or
//! crash, and the command that repeats it is the very one that ran.

use std::{
    env,
    ffi::OsString,
    fs::{self, File, TryLockError},
    io,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, ExitStatus, Stdio},
    time::Duration,
};

use disorder_analysis::{RunFacts, RunFolder, Summary};
use disorder_report::terminal;
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

/// How much of what a failed run printed is kept as its cause.
const CAUSE_LINES: usize = 15;

pub(crate) struct ChildRun {
    command: Command,
    workload: PathBuf,
}

impl ChildRun {
    pub(crate) fn new(
        workload: &Path,
        out: &Path,
        seed: u64,
        budget: Option<Duration>,
        log: File,
    ) -> io::Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        command.arg("run").arg("--seed").arg(seed.to_string());
        let mut out_flag = OsString::from("--out=");
        out_flag.push(out);
        command.arg(out_flag);
        command.args(budget.map(|budget| format!("--budget={}", humantime::format_duration(budget))));
        // Its error is read back, and wrapped where it is shown.
        command.env("NO_COLOR", "1").env(terminal::COLUMNS_VARIABLE, u16::MAX.to_string());
        // In a group of its own it gets Ctrl-C once, from us, and not from the terminal as well.
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log).process_group(0);
        disorder_cluster::die_with_parent(&mut command, Signal::SIGTERM);
        Ok(Self { command, workload: workload.to_owned() })
    }

    pub(crate) fn failing_fast(mut self) -> Self {
        self.command.arg("--fail-fast");
        self
    }

    /// Makes the run hold a lock on `file` with us, so that it lasts until the run has cleaned up.
    pub(crate) fn holding(mut self, file: File) -> Self {
        self.command.stdin(file);
        self
    }

    /// `None` if it was stopped. It is also stopped when the calling thread ends.
    pub(crate) async fn run(mut self, stop: &CancellationToken) -> io::Result<Option<ExitStatus>> {
        self.command.arg("--").arg(self.workload);
        let mut child = tokio::process::Command::from(self.command).spawn()?;
        if let Some(status) = stop.run_until_cancelled(child.wait()).await {
            return status.map(Some);
        }
        if let Some(id) = child.id() {
            kill(Pid::from_raw(id.cast_signed()), Signal::SIGTERM)?;
        }
        child.wait().await.map(|_| None)
    }
}

/// A token that the first Ctrl-C or SIGTERM cancels. Nothing ends the process, so that the trials can clean up.
pub(crate) fn listen_for_stop() -> io::Result<CancellationToken> {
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
        terminal::tell("\nStopping the current trial, which will not count.");
    });
    Ok(token)
}

/// Locks `file`, and calls `waiting` if another process has it. Returns false if `stop` comes first.
///
/// A run holds such a lock with the process that began it. After `kill -9` of that process, the next one thus waits
/// for the orphan to heal its faults and leave the folder.
pub(crate) async fn wait_for_lock(file: &File, stop: &CancellationToken, waiting: impl FnOnce()) -> bool {
    // A file system without locks answers with another error, and is no reason to refuse.
    let is_taken = || matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    if !is_taken() {
        return true;
    }
    waiting();
    while is_taken() {
        if stop.run_until_cancelled(tokio::time::sleep(Duration::from_millis(100))).await.is_none() {
            return false;
        }
    }
    true
}

/// Why a run gave no evidence: in its summary's words, or else its last ones.
pub(crate) fn cause(status: ExitStatus, out: &Path, log: &Path) -> String {
    if let Ok(summary) = Summary::load(&RunFolder::new(out).summary()) {
        match summary.run {
            Some(run) if run.interrupted => return "the run was interrupted".into(),
            Some(RunFacts { error: Some(error), .. }) => return error,
            _ if summary.outcomes.ok == 0 => return "no operation succeeded".into(),
            _ => {}
        }
    }
    let printed = String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned();
    let error = printed.lines().skip_while(|line| !line.starts_with("error: ")).take(CAUSE_LINES);
    match error.collect::<Vec<_>>().join("\n").strip_prefix("error: ") {
        Some(error) => error.to_owned(),
        None => format!("the run ended with {status}; see {}", log.display()),
    }
}
