//! A container that runs our shell commands, and lives only as long as this process.
//!
//! Its one process is a shell that reads from a pipe of ours. That makes a fault take milliseconds where
//! `docker exec` takes hundreds, and when the pipe closes, even by `kill -9`, the shell ends and the kernel
//! kills every process that shares its PID namespace.

use std::process::Stdio;

use anyhow::{Context, Result, anyhow, ensure};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{ChildStdin, ChildStdout};
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::engine::PATIENCE;
use super::resources::{DockerResources, Job};

/// Starts the line that ends an answer: `END_MARK NUMBER STATUS`.
const END_MARK: &str = "disorder-end";

pub(super) struct Sidecar {
    name: String,
    job: Job,
    shell: Mutex<Shell>,
}

struct Shell {
    input: ChildStdin,
    output: Lines<BufReader<ChildStdout>>,
    scripts_sent: u64,
}

impl Sidecar {
    /// Starts the container with these options of `docker run`, and waits until its shell answers.
    pub(super) async fn start(
        resources: &DockerResources,
        role: &str,
        image: &str,
        options: &[String],
    ) -> Result<Self> {
        let name = resources.name(role);
        let mut command =
            resources.labelled(&["run", "--interactive", "--rm", "--cap-add=NET_ADMIN", "--user=0"]);
        command.args(["--name", &name]).args(options).args(["--entrypoint=sh", "--", image]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let job = resources.spawn(command)?;
        let (input, output) = {
            let mut child = job.child();
            child.stdin.take().zip(child.stdout.take()).context("`docker run` has no pipes")?
        };
        let output = BufReader::new(ChildStdout::from_std(output)?).lines();
        let shell = Mutex::new(Shell { input: ChildStdin::from_std(input)?, output, scripts_sent: 0 });
        let sidecar = Self { name, job, shell };
        sidecar.run("true").await?;
        Ok(sidecar)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Returns once the container is gone.
    pub(super) async fn end(self) -> Result<()> {
        drop(self.shell);
        self.job.ended().await.map(drop)
    }

    /// Runs a script, stopping at its first failure, and returns what it printed.
    pub(super) async fn run(&self, script: &str) -> Result<String> {
        let mut shell = self.shell.lock().await;
        let answer = timeout(PATIENCE, shell.exchange(script)).await;
        match answer.with_context(|| format!("the container {} did not answer", self.name))? {
            Some((succeeded, printed)) => {
                ensure!(succeeded, "{printed}");
                Ok(printed)
            }
            None => {
                let status = self.job.ended().await?;
                Err(anyhow!("the container {} ended ({status}). {}", self.name, self.job.error_output()))
            }
        }
    }
}

impl Shell {
    /// Whether the script succeeded and what it printed, or `None` if the shell is gone.
    async fn exchange(&mut self, script: &str) -> Option<(bool, String)> {
        self.scripts_sent += 1;
        let end = format!("{END_MARK} {} ", self.scripts_sent);
        let request = format!("(set -e\n{script}\n) </dev/null 2>&1; printf '\\n{end}%s\\n' $?\n");
        self.input.write_all(request.as_bytes()).await.ok()?;
        let mut printed = Vec::new();
        loop {
            let line = self.output.next_line().await.ok()??;
            if let Some(status) = line.strip_prefix(&end) {
                return Some((status == "0", printed.join("\n").trim().to_owned()));
            } else if line.starts_with(END_MARK) {
                // The answer to a script whose caller gave up.
                printed.clear();
            } else {
                printed.push(line);
            }
        }
    }
}
