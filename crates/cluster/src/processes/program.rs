//! One server program and its process.

use std::ffi::OsString;
use std::fs::{self, File};
use std::net::SocketAddr;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;

use super::scratch::remove_folder;
use super::spawn::spawn_tied;
use crate::Disk;
use crate::disk::FaultyDisk;
use crate::tail::last_lines;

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
    log: PathBuf,
    disk: Option<Arc<FaultyDisk>>,
    /// `None` once killed on purpose.
    child: Option<Child>,
}

impl Process {
    pub(super) fn start(program: Program, logs: &Path, disk: Option<FaultyDisk>) -> Result<Self> {
        let log = logs.join(format!("{}.log", program.name));
        let mut process = Self { program, log, disk: disk.map(Arc::new), child: None };
        process.restart(Disk::Kept)?;
        Ok(process)
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.program.address
    }

    pub(super) fn disk(&self) -> Result<Arc<FaultyDisk>> {
        self.disk.clone().with_context(|| format!("{} was started without a faulty disk", self.program.name))
    }

    pub(super) fn is_killed(&self) -> bool {
        self.child.is_none()
    }

    pub(super) fn set_arguments(&mut self, arguments: Vec<OsString>) {
        self.program.arguments = arguments;
    }

    pub(super) fn restart(&mut self, disk: Disk) -> Result<()> {
        let Program { name, executable, arguments, data, .. } = &self.program;
        if disk == Disk::Wiped {
            self.disk.as_deref().map_or(Ok(()), FaultyDisk::prepare_wipe)?;
            remove_folder(data)?;
        }
        fs::create_dir_all(data).with_context(|| format!("cannot create {}", data.display()))?;
        let log = File::options().create(true).append(true).open(&self.log);
        let log = log.with_context(|| format!("cannot write {}", self.log.display()))?;

        let mut command = Command::new(executable);
        command.args(arguments).current_dir(data).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        // Servers read settings from the environment, which the workload would not record.
        command.env_clear();
        for variable in ["PATH", "HOME", "LD_LIBRARY_PATH"] {
            command.envs(std::env::var_os(variable).map(|value| (variable, value)));
        }
        // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
        command.process_group(0);
        let child = match &self.disk {
            Some(disk) => disk.spawn(data, command, spawn_tied),
            None => spawn_tied(command).map_err(Into::into),
        };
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
            if let Some(disk) = &self.disk {
                disk.release_killed();
            }
            let _ = child.wait();
        }
    }

    pub(super) fn check(&mut self) -> Result<()> {
        match self.child.as_mut().map(Child::try_wait).transpose()?.flatten() {
            Some(status) => bail!(self.failure(&format!("ended unexpectedly ({status})"))),
            None => Ok(()),
        }
    }

    pub(super) fn failure(&self, what_happened: &str) -> String {
        let tail = last_lines(&self.log).unwrap_or_default();
        format!("{} {what_happened}. The last lines of {}:{tail}", self.program.name, self.log.display())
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
