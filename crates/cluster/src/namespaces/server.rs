//! One node's server, with all that it starts.

use std::collections::BTreeSet;
use std::fs;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use nix::sys::signal::Signal;
use parking_lot::Mutex;
use tokio::task::spawn_blocking;

use super::entry::Entry;
use super::init;
use crate::data_folder::DataFolder;
use crate::server_log::ServerLog;
use crate::{Disk, Launch};

const POLL: Duration = Duration::from_millis(10);
/// The tables of /proc/net, each with the state of a socket that waits for callers.
const OPEN_SOCKETS: [(&str, &str); 4] = [("tcp", "0A"), ("tcp6", "0A"), ("udp", "07"), ("udp6", "07")];

pub(super) struct Server {
    entry: Entry,
    launch: Launch,
    port: u16,
    patience: Duration,
    log: ServerLog,
    pub(super) data: DataFolder,
    /// Whether it has yet to come up on a folder that was empty.
    is_new: AtomicBool,
    /// `None` once killed on purpose.
    running: Mutex<Option<Running>>,
}

struct Running {
    /// It ends when the init and every other process of the node have.
    child: Child,
    control: UnixStream,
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

impl Server {
    pub(super) fn new(
        entry: Entry,
        launch: Launch,
        port: u16,
        patience: Duration,
        log: ServerLog,
        data: DataFolder,
    ) -> Self {
        let is_new = AtomicBool::new(true);
        Self { entry, launch, port, patience, log, data, is_new, running: Mutex::default() }
    }

    pub(super) fn start(&self, disk: Disk) -> Result<()> {
        self.data.prepare(disk)?;
        if disk == Disk::Wiped {
            self.is_new.store(true, Relaxed);
        }
        let (control, theirs) = UnixStream::pair()?;
        let mut command = self.launch.command();
        // In a group of its own it does not see the terminal's Ctrl-C, which is ours to handle.
        command.stdin(Stdio::null()).process_group(0);
        self.log.capture(&mut command)?;
        let spawn = |mut command: Command| {
            self.entry.place(&mut command);
            init::wrap(&mut command, theirs);
            command.spawn()
        };
        let child = self.data.spawn(command, spawn).with_context(|| {
            format!("cannot start {} for {}", self.launch.executable.display(), self.entry.name)
        })?;
        *self.running.lock() = Some(Running { child, control, data: self.data.clone() });
        Ok(())
    }

    pub(super) async fn wait_until_listening(&self) -> Result<()> {
        let began = Instant::now();
        loop {
            self.check()?;
            let open = self.open_ports();
            if open.contains(&self.port) {
                // A script that sets a node up rarely syncs, and a real machine is set up long before a power cut.
                if let Some(disk) = self.data.faulty_disk().filter(|_| self.is_new.swap(false, Relaxed)) {
                    disk.sync_all();
                }
                return Ok(());
            }
            if began.elapsed() > self.patience {
                let others: Vec<String> = open.iter().map(u16::to_string).collect();
                let others =
                    if open.is_empty() { String::new() } else { format!(", only {}", others.join(", ")) };
                return Err(self.log.failure(&format!(
                    "did not open port {} within {:?}{others}",
                    self.port, self.patience
                )));
            }
            tokio::time::sleep(POLL).await;
        }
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

    /// Sends `signal` to every process of the node.
    pub(super) async fn signal(&self, signal: Signal) -> Result<()> {
        self.check()?;
        let name = &self.entry.name;
        let control = self.running.lock().as_ref().map(|running| running.control.try_clone());
        let control = control.with_context(|| format!("{name} is not running"))??;
        let sent = spawn_blocking(move || init::signal_all(&control, signal));
        sent.await?.with_context(|| format!("cannot send {signal} to {name}"))
    }

    pub(super) async fn kill(&self) -> Result<()> {
        let running = self.running.lock().take();
        Ok(spawn_blocking(|| drop(running)).await?)
    }

    pub(super) fn is_killed(&self) -> bool {
        self.running.lock().is_none()
    }

    pub(super) fn check(&self) -> Result<()> {
        let status = self.running.lock().as_mut().map(|running| running.child.try_wait()).transpose()?;
        let Some(status) = status.flatten() else { return Ok(()) };
        let how = match status.code().and_then(|code| Signal::try_from(code - init::SIGNALLED).ok()) {
            Some(signal) => format!("signal: {signal}"),
            None => status.to_string(),
        };
        Err(self.log.failure(&format!("ended unexpectedly ({how})")))
    }
}
