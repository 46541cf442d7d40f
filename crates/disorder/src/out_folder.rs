//! Chooses and takes the folder for a run's results. A run never overwrites another.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use disorder_analysis::RunFolder;

const RUNS: &str = "results/runs";

pub(crate) struct OutFolder {
    pub(crate) run: RunFolder,
    /// Whether it is in the default place, where a link points to the latest run.
    linked: bool,
}

impl OutFolder {
    /// Takes `out`, or a new folder under the workload's name, and writes the workload into it.
    pub(crate) fn claim(
        out: Option<PathBuf>,
        name: &str,
        started: SystemTime,
        workload: &str,
    ) -> Result<Self> {
        let folder = match out {
            Some(path) => Self { run: RunFolder::new(path), linked: false },
            None => Self::fresh(name, started)?,
        };
        let path = folder.run.path();
        fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))?;
        let used =
            fs::read_dir(path).with_context(|| format!("cannot read {}", path.display()))?.next().is_some();
        // Of two runs that both found it empty, only one creates the file.
        let file =
            if used { Err(ErrorKind::AlreadyExists.into()) } else { File::create_new(folder.run.workload()) };
        match file.and_then(|mut file| file.write_all(workload.as_bytes())) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                bail!(
                    "{} is not empty, and a run never overwrites another; choose another --out",
                    path.display()
                )
            }
            written => {
                written.with_context(|| format!("cannot write {}", folder.run.workload().display()))?
            }
        }
        Ok(folder)
    }

    /// For a command that goes on with what its folder holds: `out`, or else a new one, which is the latest.
    pub(crate) fn resumable(out: Option<PathBuf>, name: &str) -> Result<PathBuf> {
        if let Some(out) = out {
            return Ok(out);
        }
        let fresh = Self::fresh(name, SystemTime::now())?;
        fresh.mark_latest();
        Ok(fresh.run.path().to_owned())
    }

    /// A new, empty folder in the default place.
    fn fresh(name: &str, started: SystemTime) -> Result<Self> {
        Ok(Self { run: RunFolder::new(create_default(name, started)?), linked: true })
    }

    /// Points `latest` here. The link is a convenience, so a file system without links is no error.
    pub(crate) fn mark_latest(&self) {
        let latest = self.run.path().with_file_name("latest");
        let is_ours = latest.is_symlink() || !latest.exists();
        if let (true, Some(name)) = (self.linked && is_ours, self.run.path().file_name()) {
            let fresh = self.run.path().with_file_name(format!(".latest-{}", std::process::id()));
            let linked = std::os::unix::fs::symlink(name, &fresh);
            if let Err(error) = linked.and_then(|()| fs::rename(&fresh, latest)) {
                tracing::warn!(%error, "cannot update the `latest` link");
            }
        }
    }

    /// Gives the folder up after a failed start, unless nodes have left logs in it.
    pub(crate) fn release(self) {
        let _ = fs::remove_dir(self.run.logs());
        if !self.run.logs().exists() {
            let _ = self.run.remove();
        }
    }
}

fn create_default(name: &str, started: SystemTime) -> Result<PathBuf> {
    let safe = |letter: char| if letter.is_alphanumeric() || "-_.".contains(letter) { letter } else { '-' };
    let name: String = name.chars().map(safe).take(60).collect();
    let parent = Path::new(RUNS).join(if name.starts_with('.') { format!("_{name}") } else { name });
    fs::create_dir_all(&parent).with_context(|| format!("cannot create {}", parent.display()))?;
    let stamp = humantime::format_rfc3339_seconds(started).to_string().replace(['-', ':'], "");
    let mut path = parent.join(&stamp);
    for attempt in 2.. {
        match fs::create_dir(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                path = parent.join(format!("{stamp}-{attempt}"))
            }
            created => {
                created.with_context(|| format!("cannot create {}", path.display()))?;
                break;
            }
        }
    }
    Ok(path)
}
