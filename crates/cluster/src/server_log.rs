//! The file that gets a server's output, and the errors that quote it.

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::tail::last_lines;

/// The error of a node that ended unasked or would not start, as opposed to one of the machinery around it.
#[derive(Debug)]
pub struct NodeFailure(pub String);

impl fmt::Display for NodeFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for NodeFailure {}

pub(crate) struct ServerLog {
    pub(crate) server: String,
    pub(crate) path: PathBuf,
}

impl ServerLog {
    /// The log of the server with this name, in the folder `logs`.
    pub(crate) fn new(logs: &Path, server: &str) -> Self {
        Self { server: server.to_owned(), path: logs.join(format!("{server}.log")) }
    }

    /// Makes `command` append its standard output and error.
    pub(crate) fn capture(&self, command: &mut Command) -> Result<()> {
        let file = File::options().create(true).append(true).open(&self.path);
        let file = file.with_context(|| format!("cannot write {}", self.path.display()))?;
        command.stdout(file.try_clone()?).stderr(file);
        Ok(())
    }

    /// The error of a server that has ended unasked, in this way.
    pub(crate) fn crash(&self, status: impl fmt::Display) -> anyhow::Error {
        self.failure(&format!("ended unexpectedly ({status})"))
    }

    /// An error that names the server, says what happened to it, and shows its last lines.
    pub(crate) fn failure(&self, what_happened: &str) -> anyhow::Error {
        let tail = last_lines(&self.path).unwrap_or_default();
        NodeFailure(format!(
            "{} {what_happened}. The last lines of {}:{tail}",
            self.server,
            self.path.display()
        ))
        .into()
    }
}
