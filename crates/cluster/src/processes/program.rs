//! One server program and its process.

use std::ffi::OsString;
use std::fs;
use std::net::SocketAddr;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;

use super::spawn::spawn_tied;
use crate::Disk;
use crate::data_folder::DataFolder;
use crate::disk::Mounter;
use crate::server_log::ServerLog;

/// How to start a server.
#[derive(Clone, Debug)]
pub struct Program {
    /// What it is called in messages, and the stem of its log file.
    pub name: String,
    /// The executable.
    pub executable: PathBuf,
    /// Its arguments. It must stay in the foreground and log to standard output or error.
    pub arguments: Vec<OsString>,
    /// Its working folder, which is emptied when the node loses its data.
    pub data: PathBuf,
    /// Where it accepts connections once it is up.
    pub address: SocketAddr,
}

/// Finds an executable as a shell would: on `PATH`, unless `name` has a slash.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let runnable = |path: &PathBuf| {
        fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let found = if name.contains('/') {
        Some(PathBuf::from(name)).filter(runnable)
    } else {
        std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(name)).find(runnable)
    };
    std::path::absolute(found?).ok()
}

pub(super) struct Process {
    program: Program,
    pub(super) log: ServerLog,
    pub(super) data: DataFolder,
    /// `None` once killed on purpose.
    child: Option<Child>,
}

impl Process {
    pub(super) fn start(program: Program, logs: &Path, mounter: Option<&Mounter>) -> Result<Self> {
        let log = ServerLog::new(logs, &program.name);
        let data = DataFolder::new(program.data.clone(), mounter)?;
        let mut process = Self { program, log, data, child: None };
        process.restart(Disk::Kept)?;
        Ok(process)
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.program.address
    }

    pub(super) fn is_killed(&self) -> bool {
        self.child.is_none()
    }

    pub(super) fn set_arguments(&mut self, arguments: Vec<OsString>) {
        self.program.arguments = arguments;
    }

    pub(super) fn restart(&mut self, disk: Disk) -> Result<()> {
        let Program { name, executable, arguments, .. } = &self.program;
        self.data.prepare(disk)?;
        let mut command = Command::new(executable);
        self.log.capture(command.args(arguments).stdin(Stdio::null()))?;
        // Servers read settings from the environment, which the workload would not record.
        command.env_clear();
        for variable in ["PATH", "HOME", "LD_LIBRARY_PATH"] {
            command.envs(std::env::var_os(variable).map(|value| (variable, value)));
        }
        // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
        command.process_group(0);
        let child = self.data.spawn(command, spawn_tied);
        let child = child.with_context(|| format!("cannot start {} for {name}", executable.display()))?;
        tracing::debug!(name, pid = child.id(), "started");
        self.child = Some(child);
        Ok(())
    }

    pub(super) fn signal(&mut self, signal: Signal) -> Result<()> {
        self.check()?;
        let name = &self.program.name;
        let child = self.child.as_ref().with_context(|| format!("{name} is not running"))?;
        // To the group, since the child may be a script around the server.
        signal::killpg(pid(child), signal).with_context(|| format!("cannot send {signal} to {name}"))
    }

    pub(super) fn kill(&mut self) {
        // Once a child has been reaped, its id may be another process's.
        if let Some(mut child) = self.child.take()
            && matches!(child.try_wait(), Ok(None))
        {
            // The group includes the server's own forks, such as one that writes a snapshot.
            let _ = signal::killpg(pid(&child), Signal::SIGKILL);
            let _ = child.kill();
            if let Some(disk) = self.data.faulty_disk() {
                disk.release_killed();
            }
            let _ = child.wait();
        }
    }

    pub(super) fn check(&mut self) -> Result<()> {
        match self.child.as_mut().map(Child::try_wait).transpose()?.flatten() {
            Some(status) => Err(self.log.failure(&format!("ended unexpectedly ({status})"))),
            None => Ok(()),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

fn pid(child: &Child) -> Pid {
    Pid::from_raw(child.id().cast_signed())
}
