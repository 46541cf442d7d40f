//! The container engine, reached through the `docker` command.

use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use tokio::time::timeout;

const PROBE_TIMEOUT: Duration = Duration::from_secs(10);
/// For anything but fetching an image, which takes as long as it takes.
pub(super) const PATIENCE: Duration = Duration::from_secs(90);

pub(super) fn docker(arguments: &[&str]) -> Command {
    let mut command = Command::new("docker");
    // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
    command.args(arguments).stdin(Stdio::null()).process_group(0);
    command
}

/// Runs a command that may be abandoned half-way, and returns what it printed.
pub(super) async fn output(command: Command) -> Result<String> {
    let finished = tokio::process::Command::from(command).kill_on_drop(true).output().await;
    let Output { status, stdout, stderr } = finished.context("cannot run `docker`")?;
    ensure!(status.success(), "{}", String::from_utf8_lossy(&stderr).trim());
    Ok(String::from_utf8_lossy(&stdout).trim().to_owned())
}

/// Like [`output`], for a request that a healthy engine answers soon.
pub(super) async fn ask(arguments: &[&str]) -> Result<String> {
    let answer = timeout(PATIENCE, output(docker(arguments))).await;
    answer.with_context(|| format!("the container engine did not answer within {PATIENCE:?}"))?
}

/// Why no engine can be used, if that is so.
pub(super) async fn why_unavailable() -> Option<String> {
    match timeout(PROBE_TIMEOUT, output(docker(&["version", "--format", "{{.Server.Version}}"]))).await {
        Ok(Ok(_)) => None,
        Ok(Err(error)) if error.downcast_ref().is_some_and(is_not_found) => {
            Some("there is no `docker` command on PATH".to_owned())
        }
        Ok(Err(error)) => Some(format!("{error:#}")),
        Err(_) => Some(format!("`docker version` did not answer within {PROBE_TIMEOUT:?}")),
    }
}

fn is_not_found(error: &std::io::Error) -> bool {
    error.kind() == ErrorKind::NotFound
}

pub(super) async fn require() -> Result<()> {
    if let Some(cause) = why_unavailable().await {
        bail!(
            "this workload runs in containers, but no container engine answers: {cause}\n\
             Install and start Docker, and check that `docker version` works for your user. In a checkout of \
             disorder, `scripts/with-docker COMMAND` runs a command with a private engine."
        );
    }
    Ok(())
}
