//! Runs one trial as a `disorder run` of its own, so that no trial inherits another's memory, threads or
//! crash, and the command that repeats it is the very one that ran.

use std::{
    env,
    fs::{self, File, TryLockError},
    io,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, ExitStatus, Stdio},
    time::Duration,
};

use anyhow::Context;
use disorder_analysis::{RunFacts, RunFolder, Summary};
use disorder_campaign::{CampaignFolder, PlannedTrial};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use tokio::signal::unix::{self, SignalKind};

use super::progress::Progress;

/// How much of what a failed run printed is kept as its cause.
const CAUSE_LINES: usize = 15;

pub(super) enum Outcome {
    Scored(Box<Summary>),
    Failed(String),
    Interrupted,
}

pub(super) struct Runner<'a> {
    folder: &'a CampaignFolder,
    budget: Option<Duration>,
    executable: PathBuf,
    signals: [unix::Signal; 2],
}

impl<'a> Runner<'a> {
    pub(super) fn new(folder: &'a CampaignFolder, budget: Option<Duration>) -> anyhow::Result<Self> {
        let executable = env::current_exe().context("cannot find disorder's own executable")?;
        let signals = [unix::signal(SignalKind::interrupt())?, unix::signal(SignalKind::terminate())?];
        Ok(Self { folder, budget, executable, signals })
    }

    /// An error is one of the campaign's folder, which the next trial would meet too.
    pub(super) async fn run(
        &mut self,
        trial: &PlannedTrial,
        progress: &Progress<'_>,
    ) -> anyhow::Result<Outcome> {
        let out = self.folder.run_path(trial);
        let log_path = out.with_extension("log");
        let unusable = |path: &Path| format!("cannot write {}", path.display());
        let log =
            File::options().create(true).append(true).open(&log_path).with_context(|| unusable(&log_path))?;
        if !self.lock(&log, trial, progress).await {
            return Ok(Outcome::Interrupted);
        }
        if !self.folder.is_done(trial) {
            log.set_len(0).with_context(|| unusable(&log_path))?;
            if out.exists() {
                fs::remove_dir_all(&out).with_context(|| unusable(&out))?;
            }
            let ended = self.supervise(self.command(trial, log.try_clone()?), progress).await;
            let Some(status) = ended.context("cannot start a trial")? else {
                return Ok(Outcome::Interrupted);
            };
            if !matches!(status.code(), Some(0 | 1 | 3)) || !self.folder.is_done(trial) {
                let cause = cause(status, &out, &log_path);
                self.folder.record_error(trial, &cause)?;
                return Ok(Outcome::Failed(cause));
            }
        }
        Ok(Outcome::Scored(Summary::load(&RunFolder::new(out).summary())?.into()))
    }

    /// Waits until no other process is at this trial, or returns false if interrupted first.
    ///
    /// The run has the log as its standard error, and so holds the lock with us. After `kill -9` of a
    /// campaign, the next one thus waits for the orphan to heal its faults and leave the folder.
    async fn lock(&mut self, log: &File, trial: &PlannedTrial, progress: &Progress<'_>) -> bool {
        let mut told = false;
        // A file system without locks answers with another error, and is no reason to refuse.
        while matches!(log.try_lock(), Err(TryLockError::WouldBlock)) {
            if !std::mem::replace(&mut told, true) {
                progress.say(&format!(
                    "Waiting for another process to leave {}, trial {}.",
                    trial.cell, trial.number
                ));
            }
            if tokio::time::timeout(Duration::from_millis(100), self.stop_requested()).await.is_ok() {
                return false;
            }
        }
        true
    }

    fn command(&self, trial: &PlannedTrial, log: File) -> Command {
        let mut command = Command::new(&self.executable);
        command.arg("run").arg("--seed").arg(trial.seed.to_string());
        let mut out = std::ffi::OsString::from("--out=");
        out.push(self.folder.run_path(trial));
        command
            .arg(out)
            .args(self.budget.map(|budget| format!("--budget={}", humantime::format_duration(budget))));
        command.arg("--").arg(self.folder.workload_path(trial));
        command.env("NO_COLOR", "1");
        // In a group of its own it gets Ctrl-C once, from us, and not from the terminal as well.
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log).process_group(0);
        disorder_cluster::die_with_parent(&mut command, Signal::SIGTERM);
        command
    }

    /// Waits for the run and passes signals on to it. `None` if there were any.
    async fn supervise(
        &mut self,
        command: Command,
        progress: &Progress<'_>,
    ) -> io::Result<Option<ExitStatus>> {
        let mut child = tokio::process::Command::from(command).spawn()?;
        let mut interrupted = false;
        loop {
            tokio::select! {
                biased;
                () = self.stop_requested() => {
                    progress.say("Stopping the current trial, which will not count.");
                    interrupted = true;
                    if let Some(id) = child.id() {
                        kill(Pid::from_raw(id.cast_signed()), Signal::SIGTERM)?;
                    }
                }
                status = child.wait() => return Ok(Some(status?).filter(|_| !interrupted)),
            }
        }
    }

    async fn stop_requested(&mut self) {
        let [interrupt, terminate] = &mut self.signals;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

/// Why a run gave no evidence: in its summary's words, or else its last ones.
fn cause(status: ExitStatus, out: &Path, log: &Path) -> String {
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
