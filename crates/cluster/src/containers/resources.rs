//! All that one run has in the engine, and its removal.

use std::io::Read;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use parking_lot::{Mutex, MutexGuard};

use super::engine::{PATIENCE, docker};
use super::sweep::{RUN_LABEL, remove_run};

const POLL: Duration = Duration::from_millis(20);

/// A `docker` command that creates something, or stays attached to a container.
#[derive(Clone)]
pub(super) struct Job(Arc<Mutex<Child>>);

impl Job {
    pub(super) fn child(&self) -> MutexGuard<'_, Child> {
        self.0.lock()
    }

    pub(super) fn status(&self) -> Option<ExitStatus> {
        self.child().try_wait().ok().flatten()
    }

    pub(super) async fn ended(&self) -> Result<ExitStatus> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.status() {
                return Ok(status);
            }
            ensure!(Instant::now() < deadline, "the container engine did not answer within {PATIENCE:?}");
            tokio::time::sleep(POLL).await;
        }
    }

    /// What a job that has ended wrote to its piped standard error.
    pub(super) fn error_output(&self) -> String {
        let mut text = String::new();
        if let Some(mut pipe) = self.child().stderr.take() {
            let _ = pipe.read_to_string(&mut text);
        }
        text.trim().to_owned()
    }
}

/// Labels what a run creates, and removes it when asked or dropped.
pub(super) struct DockerResources {
    run: String,
    jobs: Mutex<Vec<Job>>,
    removed: AtomicBool,
}

impl DockerResources {
    pub(super) fn new(run: &str) -> Self {
        Self { run: run.to_owned(), jobs: Mutex::default(), removed: AtomicBool::new(false) }
    }

    /// The engine's name for one of the run's things.
    pub(super) fn name(&self, thing: &str) -> String {
        format!("disorder-{}-{thing}", self.run)
    }

    fn label(&self) -> String {
        format!("{RUN_LABEL}={}", self.run)
    }

    /// `docker VERB…`, with the run's label on what it creates.
    pub(super) fn labelled(&self, verb: &[&str]) -> Command {
        let mut command = docker(verb);
        command.args(["--label", &self.label()]);
        command
    }

    pub(super) fn spawn(&self, mut command: Command) -> Result<Job> {
        let job = Job(Arc::new(Mutex::new(command.spawn().context("cannot run `docker`")?)));
        let mut jobs = self.jobs.lock();
        jobs.retain(|job| job.status().is_none());
        jobs.push(job.clone());
        Ok(job)
    }

    /// Creates a `network` or a `volume`, and returns the engine's name for it.
    pub(super) async fn create(&self, kind: &str, thing: &str) -> Result<String> {
        let name = self.name(thing);
        let mut command = self.labelled(&[kind, "create"]);
        command.arg(&name).stdout(Stdio::null()).stderr(Stdio::piped());
        let job = self.spawn(command)?;
        ensure!(job.ended().await?.success(), "cannot create a container {kind}: {}", job.error_output());
        Ok(name)
    }

    pub(super) async fn remove(&self) -> Result<()> {
        if self.removed.load(Relaxed) {
            return Ok(());
        }
        let deadline = Instant::now() + PATIENCE;
        let result = loop {
            // A job that is still going may yet create something, so another round must follow it.
            let quiet = self.jobs.lock().iter().all(|job| job.status().is_some());
            let result = remove_run(&self.run).await;
            if quiet || result.is_err() || Instant::now() > deadline {
                break result;
            }
            tokio::time::sleep(POLL).await;
        };
        self.removed.store(true, Relaxed);
        if let Err(error) = result {
            bail!("containers may be left, which `disorder clean` removes: {error:#}");
        }
        Ok(())
    }
}

impl Drop for DockerResources {
    fn drop(&mut self) {
        if let Err(error) = crate::finish(self.remove()) {
            tracing::warn!("{error:#}");
        }
    }
}
