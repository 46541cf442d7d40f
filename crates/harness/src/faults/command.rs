//! Runs the user's own start and heal commands.

use std::io::{Read, Seek};
use std::process::Stdio;

use anyhow::{Context, Result, bail};
use disorder_cluster::indented_tail;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tokio::process::Command;

use crate::{Plan, Time};

const OUTPUT_READ: u64 = 1 << 20;
/// Characters of each command's output that the history keeps.
const OUTPUT_KEPT: usize = 16 << 10;

/// Runs a program without a shell, and returns what it printed. Fails with that unless it succeeds in time.
pub(super) async fn run(command: &[String], timeout: Time, plan: &Plan) -> Result<String> {
    let (program, arguments) = command.split_first().context("the command is empty")?;
    // A file, because a pipe stays open for as long as anything that the command left in the background.
    let mut output = tempfile::tempfile().context("cannot create a file for the command's output")?;
    let mut child = Command::new(program)
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?)
        // Out of reach of the terminal's Ctrl-C, which must not cut a heal short.
        .process_group(0)
        .spawn()
        .with_context(|| format!("cannot run `{program}`"))?;

    let failure = match tokio::time::timeout(timeout.0, child.wait()).await {
        Ok(Ok(status)) if status.success() => None,
        Ok(status) => Some(format!("ended with {}", status?)),
        Err(_) => {
            if let Some(id) = child.id() {
                let _ = killpg(Pid::from_raw(id.cast_signed()), Signal::SIGKILL);
            }
            let _ = child.kill().await;
            Some(format!("did not end within {timeout}"))
        }
    };
    let mut bytes = Vec::new();
    output.rewind()?;
    output.take(OUTPUT_READ).read_to_end(&mut bytes)?;
    // Before it is cut into lines, since a secret may span them.
    let text = plan.redact(&String::from_utf8_lossy(&bytes));
    match failure {
        Some(failure) => bail!("`{}` {failure}{}", command.join(" "), indented_tail(text.lines())),
        None => Ok(text.trim_end().chars().take(OUTPUT_KEPT).collect()),
    }
}
