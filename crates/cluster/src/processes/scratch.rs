//! The temporary folder that holds a run's nodes' data.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

const PREFIX: &str = "disorder-nodes-";
/// Locked for as long as the run lives, which tells a sweep whose folder it may take.
const OWNER_FILE: &str = "owner.lock";

/// A folder that is removed when dropped, or after `kill -9` by [`sweep_scratch`].
#[doc(hidden)]
pub struct Scratch {
    folder: TempDir,
    _lock: File,
}

impl Scratch {
    /// Makes one in the system's temporary folder.
    pub fn create() -> Result<Self> {
        Self::create_in(&std::env::temp_dir())
    }

    fn create_in(parent: &Path) -> Result<Self> {
        let create = || -> std::io::Result<Self> {
            let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent)?;
            // Locked before it gets its name, so that no sweep sees it unlocked.
            let unnamed = folder.path().join("owner.new");
            let lock = File::create(&unnamed)?;
            lock.lock()?;
            fs::rename(unnamed, folder.path().join(OWNER_FILE))?;
            Ok(Self { folder, _lock: lock })
        };
        create().with_context(|| format!("cannot create a scratch folder in {}", parent.display()))
    }

    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Creates the folder `name` inside it.
    pub fn folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.path().join(name);
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(folder)
    }

    /// Removes it, with all that it holds.
    pub fn remove(&self) -> Result<()> {
        remove_folder(self.path())
    }
}

pub(crate) fn remove_folder(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", folder.display()))
        }
        _ => Ok(()),
    }
}

/// Removes the scratch folders that this user's killed runs left, and returns them. Live runs keep theirs.
#[doc(hidden)]
pub fn sweep_scratch() -> Result<Vec<PathBuf>> {
    sweep(&std::env::temp_dir())
}

fn sweep(parent: &Path) -> Result<Vec<PathBuf>> {
    let mut removed = Vec::new();
    for entry in fs::read_dir(parent).with_context(|| format!("cannot list {}", parent.display()))?.flatten()
    {
        let ours = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(|it| it.is_dir() && it.uid() == nix::unistd::geteuid().as_raw());
        if ours && File::open(entry.path().join(OWNER_FILE)).is_ok_and(|owner| owner.try_lock().is_ok()) {
            remove_folder(&entry.path())?;
            removed.push(entry.path());
        }
    }
    Ok(removed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_takes_only_the_folders_of_dead_runs() {
        let parent = tempfile::tempdir().unwrap();
        let live = Scratch::create_in(parent.path()).unwrap();
        let dead = parent.path().join(format!("{PREFIX}dead"));
        let stranger = parent.path().join(format!("{PREFIX}stranger"));
        fs::create_dir(&dead).unwrap();
        fs::create_dir(&stranger).unwrap();
        fs::write(dead.join(OWNER_FILE), "").unwrap();

        assert_eq!(sweep(parent.path()).unwrap(), std::slice::from_ref(&dead));
        assert!(live.path().exists() && stranger.exists() && !dead.exists());
    }
}
