//! One server and its container.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use parking_lot::Mutex;

use super::engine::{ask, docker};
use super::host::Host;
use super::resources::{DockerResources, Job};
use super::sidecar::Sidecar;
use crate::NodeId;
use crate::server_log::ServerLog;

/// A JVM on a busy machine takes minutes.
const LISTEN_TIMEOUT: Duration = Duration::from_secs(300);
const POLL: Duration = Duration::from_millis(100);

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

pub(super) struct Server {
    container: Container,
    pub(super) node: NodeId,
    /// The options of `docker run` that put it in its sidecars' namespaces.
    namespaces: [String; 2],
    log: ServerLog,
    /// The command that is attached to the container, and ends with it. `None` once killed on purpose.
    job: Mutex<Option<Job>>,
}

impl Server {
    pub(super) fn new(container: Container, node: NodeId, namespaces: [String; 2], logs: &Path) -> Self {
        let log = ServerLog::new(logs, &container.name);
        Self { container, node, namespaces, log, job: Mutex::default() }
    }

    /// Starts it in a new container.
    pub(super) async fn create(&self, resources: &DockerResources) -> Result<()> {
        let Container { name, image, data, command: arguments, environment, .. } = &self.container;
        // Not by the mount option `volume-label`, which Podman rejects.
        let volume = resources.create("volume", &format!("{name}-data")).await?;
        let mut command = resources.labelled(&["run", "--name", &resources.name(name)]);
        command.arg(format!("--mount=type=volume,source={volume},destination={data}"));
        command.args(&self.namespaces);
        command.args(environment.iter().map(|(variable, value)| format!("--env={variable}={value}")));
        command.args(["--", image]).args(arguments);
        self.attach(resources, command)
    }

    pub(super) fn restart(&self, resources: &DockerResources) -> Result<()> {
        self.attach(resources, docker(&["start", "--attach", &resources.name(&self.container.name)]))
    }

    /// Empties its data folder, from a container of `image`. The rest of its files stay.
    pub(super) async fn wipe(&self, resources: &DockerResources, image: &str) -> Result<()> {
        let Container { name, data, .. } = &self.container;
        let options = [
            "--network=none".to_owned(),
            format!("--volumes-from={}", resources.name(name)),
            format!("--env=DATA={data}"),
        ];
        let wiper = Sidecar::start(resources, &format!("{name}-wiper"), image, &options).await?;
        wiper
            .run(r#"find "$DATA" -mindepth 1 -delete"#)
            .await
            .with_context(|| format!("cannot wipe {name}"))?;
        wiper.end().await
    }

    pub(super) async fn list_folder(&self, resources: &DockerResources, folder: &str) -> Result<Vec<String>> {
        let name = &self.container.name;
        let listing = ask(&["exec", &resources.name(name), "ls", "--", folder]).await;
        let listing = listing.with_context(|| format!("cannot list {folder} on {name}"))?;
        Ok(listing.lines().map(str::to_owned).collect())
    }

    fn attach(&self, resources: &DockerResources, mut command: Command) -> Result<()> {
        self.log.capture(&mut command)?;
        *self.job.lock() = Some(resources.spawn(command)?);
        Ok(())
    }

    /// Whether it accepts connections. One that has ended is an error.
    async fn listens(&self, host: &Host) -> Result<bool> {
        self.check()?;
        host.listens_on(self.container.port).await
    }

    pub(super) async fn wait_until_listening(&self, host: &Host) -> Result<()> {
        let deadline = Instant::now() + LISTEN_TIMEOUT;
        while !self.listens(host).await? {
            if Instant::now() > deadline {
                bail!(self.log.failure(&format!("did not open its port within {LISTEN_TIMEOUT:?}")));
            }
            tokio::time::sleep(POLL).await;
        }
        Ok(())
    }

    pub(super) async fn kill(&self, host: &Host) -> Result<()> {
        self.check()?;
        let job =
            self.job.lock().take().with_context(|| format!("{} is not running", self.container.name))?;
        host.signal("KILL").await?;
        job.ended().await.map(drop)
    }

    pub(super) fn is_killed(&self) -> bool {
        self.job.lock().is_none()
    }

    pub(super) fn check(&self) -> Result<()> {
        let status = self.job.lock().as_ref().and_then(Job::status);
        status.map_or(Ok(()), |status| Err(self.log.failure(&format!("ended unexpectedly ({status})"))))
    }
}
