//! One server and its container.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use parking_lot::Mutex;

use super::engine::{ask, docker};
use super::host::Host;
use super::resources::{DockerResources, Job};
use super::sidecar::Sidecar;
use crate::server_log::ServerLog;
use crate::{Disk, Server};

/// A JVM on a busy machine takes minutes.
const START_TIMEOUT: Duration = Duration::from_secs(300);

/// How to start a server in a container.
#[derive(Clone, Debug)]
pub struct Container {
    /// What it is called in messages, and the stem of its log file.
    pub name: String,
    /// Its image, which is pulled if the engine lacks it.
    pub image: String,
    /// The port that it listens on once it is up.
    pub port: u16,
    /// The folder inside it that is emptied when the node loses its data.
    pub data: String,
    /// The arguments of the image's entry point. It must log to standard output or error.
    pub command: Vec<String>,
    /// Its environment variables.
    pub environment: Vec<(String, String)>,
}

impl Container {
    /// A container that runs the image's own command.
    pub fn new(name: impl Into<String>, image: impl Into<String>, port: u16, data: &str) -> Self {
        Self {
            name: name.into(),
            image: image.into(),
            port,
            data: data.to_owned(),
            command: Vec::new(),
            environment: Vec::new(),
        }
    }
}

/// A server in a container, which joins the network of its `host`.
pub struct Contained {
    pub(super) container: Container,
    pub(super) host: Arc<Host>,
    pub(super) resources: Arc<DockerResources>,
    /// The image with which its data is wiped.
    pub(super) sidecar_image: String,
    pub(super) log: ServerLog,
    /// The command that is attached to the container, and ends with it. `None` once killed on purpose.
    pub(super) job: Mutex<Option<Job>>,
}

impl Contained {
    /// Starts it in a new container, which joins the PID namespace of `pid_owner`.
    pub(super) async fn create(&self, pid_owner: &Sidecar) -> Result<()> {
        let Container { name, image, data, command: arguments, environment, .. } = &self.container;
        // Not by the mount option `volume-label`, which Podman rejects.
        let volume = self.resources.create("volume", &format!("{name}-data")).await?;
        let mut command = self.resources.labelled(&["run", "--name", &self.resources.name(name)]);
        command.arg(format!("--mount=type=volume,source={volume},destination={data}"));
        command.arg(format!("--network=container:{}", self.host.sidecar.name()));
        command.arg(format!("--pid=container:{}", pid_owner.name()));
        command.args(environment.iter().map(|(variable, value)| format!("--env={variable}={value}")));
        command.args(["--", image]).args(arguments);
        self.attach(command)
    }

    /// Empties its data folder. The rest of its files stay.
    async fn wipe(&self) -> Result<()> {
        let Container { name, data, .. } = &self.container;
        let options = [
            "--network=none".to_owned(),
            format!("--volumes-from={}", self.resources.name(name)),
            format!("--env=DATA={data}"),
        ];
        let wiper =
            Sidecar::start(&self.resources, &format!("{name}-wiper"), &self.sidecar_image, &options).await?;
        wiper
            .run(r#"find "$DATA" -mindepth 1 -delete"#)
            .await
            .with_context(|| format!("cannot wipe {name}"))?;
        wiper.end().await
    }

    pub(super) async fn list_folder(&self, folder: &str) -> Result<Vec<String>> {
        let name = &self.container.name;
        let listing = ask(&["exec", &self.resources.name(name), "ls", "--", folder]).await;
        let listing = listing.with_context(|| format!("cannot list {folder} on {name}"))?;
        Ok(listing.lines().map(str::to_owned).collect())
    }

    fn attach(&self, mut command: Command) -> Result<()> {
        self.log.capture(&mut command)?;
        *self.job.lock() = Some(self.resources.spawn(command)?);
        Ok(())
    }
}

#[async_trait]
impl Server for Contained {
    async fn restart(&self, disk: Disk) -> Result<()> {
        if disk == Disk::Wiped {
            self.wipe().await?;
        }
        self.attach(docker(&["start", "--attach", &self.resources.name(&self.container.name)]))
    }

    async fn is_up(&self) -> Result<bool> {
        self.host.listens_on(self.container.port).await
    }

    fn start_timeout(&self) -> Duration {
        START_TIMEOUT
    }

    async fn timeout_error(&self) -> anyhow::Error {
        self.log.failure(&format!("did not open its port within {START_TIMEOUT:?}"))
    }

    // Not `docker pause`: under cgroup v1 a frozen process survives SIGKILL, and so would outlive the run.
    async fn set_paused(&self, paused: bool) -> Result<()> {
        self.host.signal(if paused { "STOP" } else { "CONT" }).await
    }

    async fn kill(&self) -> Result<()> {
        let Some(job) = self.job.lock().take() else { return Ok(()) };
        self.host.signal("KILL").await?;
        job.ended().await.map(drop)
    }

    fn is_killed(&self) -> bool {
        self.job.lock().is_none()
    }

    fn log(&self) -> &Path {
        &self.log.path
    }

    async fn check(&self) -> Result<()> {
        self.job.lock().as_ref().and_then(Job::status).map_or(Ok(()), |status| Err(self.log.crash(status)))
    }
}
