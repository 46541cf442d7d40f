//! A running program of the user's.

use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_cluster::ProcessGroup;
use tokio::process::{ChildStderr, ChildStdin, ChildStdout};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{Instant, sleep, timeout};

use super::Trouble;
use super::log::{Log, Tail};

/// How long a program that is ending gets for its exit status, and its last lines for their way to us.
const GRACE: Duration = Duration::from_millis(500);

/// It is killed when dropped, with all that it started.
pub(crate) struct Process {
    pub(crate) group: ProcessGroup,
    /// What messages call it, such as "the client of n1".
    name: String,
    tail: Arc<Tail>,
    logging: JoinSet<()>,
}

impl Process {
    pub(crate) async fn start(
        command: Command,
        name: String,
        log: &Arc<Log>,
    ) -> Result<(Self, ChildStdin, ChildStdout)> {
        let program = command.get_program().display().to_string();
        let started = spawn_blocking(|| ProcessGroup::start(command)).await?;
        let (group, input, output, errors) =
            started.with_context(|| format!("cannot start {program} as {name}"))?;
        let mut process = Self { group, name, tail: Tail::new(log), logging: JoinSet::new() };
        process.logging.spawn(Arc::clone(&process.tail).follow(ChildStderr::from_std(errors)?));
        Ok((process, ChildStdin::from_std(input)?, ChildStdout::from_std(output)?))
    }

    /// The news that it did `what`.
    pub(crate) fn trouble(&self, what: impl Into<String>) -> Trouble {
        Trouble { who: self.name.clone(), what: what.into(), tail: Arc::clone(&self.tail) }
    }

    /// The news that it did `what`, with its exit status, if it has ended.
    pub(crate) fn ended(&mut self, what: &str) -> Option<Trouble> {
        let _ = self.tail.status.set(self.group.status()?);
        Some(self.trouble(what))
    }

    /// Kills it, and returns once its troubles have its last lines. If it `is_ending`, they also say how it did.
    pub(crate) async fn end(self, is_ending: bool) {
        let (Self { mut group, tail, mut logging, .. }, deadline) = (self, Instant::now() + GRACE);
        while is_ending && tail.status.get().is_none() && Instant::now() < deadline {
            match group.status() {
                Some(status) => drop(tail.status.set(status)),
                None => sleep(Duration::from_millis(5)).await,
            }
        }
        let _ = spawn_blocking(|| drop(group)).await;
        let _ = timeout(GRACE, logging.join_next()).await;
    }
}
