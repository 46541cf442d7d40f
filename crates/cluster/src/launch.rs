//! How to find and start a program.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

/// A program with its arguments. No shell sees them.
#[derive(Clone, Debug)]
pub struct Launch {
    /// The executable.
    pub executable: PathBuf,
    /// Its arguments.
    pub arguments: Vec<OsString>,
    /// Variables that it gets on top of this process's own.
    pub environment: Vec<(String, OsString)>,
    /// Its working folder.
    pub folder: PathBuf,
}

impl Launch {
    /// `executable` with no arguments, to be run in `folder`.
    pub fn new(executable: PathBuf, folder: PathBuf) -> Self {
        Self { executable, arguments: Vec::new(), environment: Vec::new(), folder }
    }

    /// A command that starts it.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.executable);
        command.args(&self.arguments).envs(self.environment.iter().cloned()).current_dir(&self.folder);
        command
    }
}

/// Finds an executable as a shell would: on `PATH`, unless `name` has a slash.
pub fn find_program(name: &str) -> Option<PathBuf> {
    std::path::absolute(which::which(name).ok()?).ok()
}
