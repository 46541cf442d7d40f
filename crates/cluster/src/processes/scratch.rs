//! The temporary folder that holds a run's nodes' data.

use std::fs::{self, File, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

const PREFIX: &str = "disorder-nodes-";
/// Locked for as long as the run lives, which tells a sweep whose folder it may take.
const OWNER_FILE: &str = "owner.lock";

/// A private folder that is removed when dropped. After `kill -9`, [`abandoned_scratch`] finds it.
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
            let folder = tempfile::Builder::new()
                .prefix(PREFIX)
                .permissions(Permissions::from_mode(0o700))
                .tempdir_in(parent)?;
            // Locked before it gets its name, so that no sweep sees it unlocked.
            let unnamed = folder.path().join("owner.new");
            let lock = File::create(&unnamed)?;
            lock.lock()?;
            fs::rename(unnamed, folder.path().join(OWNER_FILE))?;
            Ok(Self { folder, _lock: lock })
        };
        create().with_context(|| format!("cannot create a scratch folder in {}", parent.display()))
    }

    /// Leaves it behind, as if the run had been killed.
    pub fn abandon(mut self) {
        self.folder.disable_cleanup(true);
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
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

/// Removes it with all that it holds, if it is there.
pub fn remove_folder(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", folder.display()))
        }
        _ => Ok(()),
    }
}

/// The scratch folders that this user's killed runs left. Those of live runs are not among them.
pub fn abandoned_scratch() -> Result<Vec<PathBuf>> {
    abandoned_in(&std::path::absolute(std::env::temp_dir())?)
}

fn abandoned_in(parent: &Path) -> Result<Vec<PathBuf>> {
    let mut abandoned = Vec::new();
    for entry in fs::read_dir(parent).with_context(|| format!("cannot list {}", parent.display()))?.flatten()
    {
        let ours = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(|it| it.is_dir() && it.uid() == nix::unistd::geteuid().as_raw());
        if ours && File::open(entry.path().join(OWNER_FILE)).is_ok_and(|owner| owner.try_lock().is_ok()) {
            abandoned.push(entry.path());
        }
    }
    Ok(abandoned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_private_and_counts_as_abandoned_only_once_its_run_is_dead() {
        let parent = tempfile::tempdir().unwrap();
        let live = Scratch::create_in(parent.path()).unwrap();
        let dead = parent.path().join(format!("{PREFIX}dead"));
        let stranger = parent.path().join(format!("{PREFIX}stranger"));
        fs::create_dir(&dead).unwrap();
        fs::create_dir(&stranger).unwrap();
        fs::write(dead.join(OWNER_FILE), "").unwrap();

        assert_eq!(abandoned_in(parent.path()).unwrap(), [dead]);
        assert_eq!(live.path().metadata().unwrap().mode() & 0o777, 0o700);
    }
}
