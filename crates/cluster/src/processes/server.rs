//! One server program and its process.

use std::net::SocketAddr;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;
use parking_lot::Mutex;
use tokio::net::TcpStream;

use super::spawn::spawn_tied;
use crate::server_log::ServerLog;
use crate::supervisor::POLL;
use crate::{DataFolder, Disk, Launch, Server};

const START_TIMEOUT: Duration = Duration::from_secs(20);

/// A server that is a child of this process.
pub struct Process {
    pub(super) launch: Mutex<Launch>,
    address: SocketAddr,
    log: ServerLog,
    data: DataFolder,
    /// `None` once killed on purpose.
    child: Mutex<Option<Child>>,
    /// It has been asked to end, and some of its group still ran at the last look.
    is_ending: AtomicBool,
}

impl Process {
    pub(super) fn start(
        launch: Launch,
        address: SocketAddr,
        log: ServerLog,
        data: DataFolder,
    ) -> Result<Self> {
        let process = Self {
            launch: Mutex::new(launch),
            address,
            log,
            data,
            child: Mutex::default(),
            is_ending: false.into(),
        };
        process.spawn(Disk::Kept)?;
        Ok(process)
    }

    fn spawn(&self, disk: Disk) -> Result<()> {
        let (launch, name) = (self.launch.lock().clone(), &self.log.server);
        self.data.prepare(disk)?;
        let mut command = launch.command();
        self.log.capture(command.stdin(Stdio::null()))?;
        // Servers read settings from the environment, which the workload would not record.
        command.env_clear().envs(launch.environment);
        for variable in ["PATH", "HOME", "LD_LIBRARY_PATH"] {
            command.envs(std::env::var_os(variable).map(|value| (variable, value)));
        }
        // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
        command.process_group(0);
        let child = self.data.spawn(command, spawn_tied);
        let child =
            child.with_context(|| format!("cannot start {} for {name}", launch.executable.display()))?;
        tracing::debug!(name, pid = child.id(), "started");
        *self.child.lock() = Some(child);
        Ok(())
    }

    fn end(&self) {
        let is_ending = self.is_ending.swap(false, Relaxed);
        // Once a child has been reaped and its group is empty, its id may be another process's.
        if let Some(mut child) = self.child.lock().take()
            && (is_ending || matches!(child.try_wait(), Ok(None)))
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

    fn check_child(&self, child: &mut Child) -> Result<()> {
        child
            .try_wait()?
            .filter(|_| !self.is_ending.load(Relaxed))
            .map_or(Ok(()), |status| Err(self.log.crash(status)))
    }
}

#[async_trait]
impl Server for Process {
    async fn restart(&self, disk: Disk) -> Result<()> {
        self.spawn(disk)
    }

    async fn is_up(&self) -> Result<bool> {
        Ok(TcpStream::connect(self.address).await.is_ok())
    }

    fn start_timeout(&self) -> Duration {
        START_TIMEOUT
    }

    async fn timeout_error(&self) -> anyhow::Error {
        self.log.failure(&format!("did not open its port within {START_TIMEOUT:?}"))
    }

    async fn set_paused(&self, paused: bool) -> Result<()> {
        let (mut child, signal) = (self.child.lock(), if paused { Signal::SIGSTOP } else { Signal::SIGCONT });
        let child = child.as_mut().context("it has been killed")?;
        // Under the lock, so that it cannot be reaped in between.
        self.check_child(child)?;
        // To the group, since the child may be a script around the server.
        signal::killpg(pid(child), signal)
            .with_context(|| format!("cannot send {signal} to {}", self.log.server))
    }

    async fn kill(&self) -> Result<()> {
        self.end();
        Ok(())
    }

    async fn terminate(&self) -> Result<()> {
        let group = self.child.lock().as_ref().map(pid).context("it has been killed")?;
        self.is_ending.store(true, Relaxed);
        signal::killpg(group, Signal::SIGTERM)?;
        // The whole group, since a script around the server ends at once.
        while self.child.lock().as_mut().is_some_and(|child| matches!(child.try_wait(), Ok(None)))
            || signal::killpg(group, None).is_ok()
        {
            tokio::time::sleep(POLL).await;
        }
        self.is_ending.store(false, Relaxed);
        self.kill().await
    }

    fn launch(&self) -> Option<&Mutex<Launch>> {
        Some(&self.launch)
    }

    fn is_killed(&self) -> bool {
        self.child.lock().is_none()
    }

    fn log(&self) -> &Path {
        &self.log.path
    }

    async fn check(&self) -> Result<()> {
        self.child.lock().as_mut().map_or(Ok(()), |child| self.check_child(child))
    }

    fn data(&self) -> Option<&DataFolder> {
        Some(&self.data)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

fn pid(child: &Child) -> Pid {
    Pid::from_raw(child.id().cast_signed())
}
