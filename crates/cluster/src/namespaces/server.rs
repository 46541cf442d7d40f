//! One node's server, with all that it starts.

use std::collections::BTreeSet;
use std::fs;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use nix::sys::signal::Signal;
use parking_lot::Mutex;
use tokio::task::spawn_blocking;

use super::entry::Entry;
use super::init;
use crate::server_log::ServerLog;
use crate::supervisor::POLL;
use crate::{DataFolder, Disk, Launch, Server};

/// The tables of /proc/net, each with the state of a socket that waits for callers.
const OPEN_SOCKETS: [(&str, &str); 4] = [("tcp", "0A"), ("tcp6", "0A"), ("udp", "07"), ("udp6", "07")];

/// A server in namespaces of its own.
pub struct Confined {
    entry: Entry,
    launch: Mutex<Launch>,
    port: u16,
    patience: Duration,
    log: ServerLog,
    data: DataFolder,
    /// Whether it has yet to come up on a folder that was empty.
    is_new: AtomicBool,
    /// `None` once killed on purpose.
    running: Mutex<Option<Running>>,
}

struct Running {
    /// It ends when the init and every other process of the node have.
    child: Child,
    control: UnixStream,
    /// It has been asked to end.
    is_ending: bool,
    data: DataFolder,
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(disk) = self.data.faulty_disk() {
            // The init would kill them too, but would not say when.
            let _ = init::signal_all(&self.control, Signal::SIGKILL);
            disk.release_killed();
        }
        let _ = self.control.shutdown(Shutdown::Both);
        let _ = self.child.wait();
    }
}

impl Confined {
    pub(super) fn new(
        entry: Entry,
        launch: Launch,
        port: u16,
        patience: Duration,
        log: ServerLog,
        data: DataFolder,
    ) -> Self {
        let is_new = AtomicBool::new(true);
        Self {
            entry,
            launch: Mutex::new(launch),
            port,
            patience,
            log,
            data,
            is_new,
            running: Mutex::default(),
        }
    }

    pub(super) fn start(&self, disk: Disk) -> Result<()> {
        self.data.prepare(disk)?;
        if disk == Disk::Wiped {
            self.is_new.store(true, Relaxed);
        }
        let (control, theirs) = UnixStream::pair()?;
        let launch = self.launch.lock().clone();
        let mut command = launch.command();
        // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
        command.stdin(Stdio::null()).process_group(0);
        self.log.capture(&mut command)?;
        let spawn = |mut command: Command| {
            self.entry.place(&mut command);
            init::wrap(&mut command, theirs);
            command.spawn()
        };
        let child = self.data.spawn(command, spawn).with_context(|| {
            format!("cannot start {} for {}", launch.executable.display(), self.entry.name)
        })?;
        *self.running.lock() = Some(Running { child, control, is_ending: false, data: self.data.clone() });
        Ok(())
    }

    async fn signal(&self, signal: Signal) -> Result<()> {
        let name = &self.entry.name;
        let control = self.running.lock().as_ref().map(|running| running.control.try_clone());
        let control = control.with_context(|| format!("{name} is not running"))??;
        let sent = spawn_blocking(move || init::signal_all(&control, signal));
        sent.await?.with_context(|| format!("cannot send {signal} to {name}"))
    }

    /// Read from the kernel, since a connection that says nothing upsets some servers.
    fn open_ports(&self) -> BTreeSet<u16> {
        let Some(id) = self.running.lock().as_ref().map(|running| running.child.id()) else {
            return BTreeSet::new();
        };
        let ports_in = |(table, waiting): (&str, &str)| -> Vec<u16> {
            let port_of = |line: &str| {
                let [_, local, _, state] = line.split_whitespace().take(4).collect::<Vec<_>>()[..] else {
                    return None;
                };
                u16::from_str_radix(local.rsplit_once(':').filter(|_| state == waiting)?.1, 16).ok()
            };
            fs::read_to_string(format!("/proc/{id}/net/{table}"))
                .unwrap_or_default()
                .lines()
                .filter_map(port_of)
                .collect()
        };
        OPEN_SOCKETS.into_iter().flat_map(ports_in).collect()
    }
}

#[async_trait]
impl Server for Confined {
    async fn restart(&self, disk: Disk) -> Result<()> {
        self.start(disk)
    }

    async fn is_up(&self) -> Result<bool> {
        let is_up = self.open_ports().contains(&self.port);
        // A script that sets a node up rarely syncs, and a real machine is set up long before a power cut.
        if let Some(disk) = self.data.faulty_disk().filter(|_| is_up && self.is_new.swap(false, Relaxed)) {
            disk.sync_all();
        }
        Ok(is_up)
    }

    fn start_timeout(&self) -> Duration {
        self.patience
    }

    async fn timeout_error(&self) -> anyhow::Error {
        let open: Vec<String> = self.open_ports().iter().map(u16::to_string).collect();
        let others = if open.is_empty() { String::new() } else { format!(", only {}", open.join(", ")) };
        self.log.failure(&format!("did not open port {} within {:?}{others}", self.port, self.patience))
    }

    async fn set_paused(&self, paused: bool) -> Result<()> {
        self.signal(if paused { Signal::SIGSTOP } else { Signal::SIGCONT }).await
    }

    async fn terminate(&self) -> Result<()> {
        self.running.lock().iter_mut().for_each(|running| running.is_ending = true);
        self.signal(Signal::SIGTERM).await?;
        while self.running.lock().as_mut().is_some_and(|running| matches!(running.child.try_wait(), Ok(None)))
        {
            tokio::time::sleep(POLL).await;
        }
        self.kill().await
    }

    fn launch(&self) -> Option<&Mutex<Launch>> {
        Some(&self.launch)
    }

    async fn kill(&self) -> Result<()> {
        let running = self.running.lock().take();
        Ok(spawn_blocking(|| drop(running)).await?)
    }

    fn is_killed(&self) -> bool {
        self.running.lock().is_none()
    }

    fn log(&self) -> &Path {
        &self.log.path
    }

    async fn check(&self) -> Result<()> {
        let status = self
            .running
            .lock()
            .as_mut()
            .filter(|running| !running.is_ending)
            .map(|running| running.child.try_wait())
            .transpose()?;
        let Some(status) = status.flatten() else { return Ok(()) };
        let how = match status.code().and_then(|code| Signal::try_from(code - init::SIGNALLED).ok()) {
            Some(signal) => format!("signal: {signal}"),
            None => status.to_string(),
        };
        Err(self.log.crash(how))
    }

    fn data(&self) -> Option<&DataFolder> {
        Some(&self.data)
    }
}
