//! Changes names in the real folder, and remembers how to take back those that are not synced.
//!
//! A journalling file system saves them in order. So saving one saves all before it, and only the latest can be lost.

use std::collections::VecDeque;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, lchown, symlink};
use std::path::{Path, PathBuf};

use nix::libc;

/// Each may hold a removed file open.
const MOST_CHANGES: usize = 32;

/// Oldest first, each with the inodes whose sync saves it. Past its limit the oldest counts as synced.
#[derive(Default)]
pub(in crate::disk) struct Names(VecDeque<(Change, Vec<u64>)>);

enum Change {
    Created(PathBuf),
    Removed(Remains),
    Renamed { from: PathBuf, to: PathBuf, flags: u32, replaced: Option<Remains> },
}

/// What it takes to bring back something that was removed.
struct Remains {
    path: PathBuf,
    metadata: Metadata,
    contents: Contents,
}

enum Contents {
    File(File),
    Folder,
    Link(PathBuf),
}

impl Names {
    pub(in crate::disk) fn note_created(&mut self, path: &Path) {
        self.push(Some(Change::Created(path.to_owned())), [Some(path), path.parent()]);
    }

    /// Removes a file or an empty folder.
    pub(in crate::disk) fn remove(&mut self, path: &Path) -> io::Result<()> {
        let remains = Remains::of(path);
        remove(path)?;
        self.push(remains.map(Change::Removed), [path.parent()]);
        Ok(())
    }

    pub(in crate::disk) fn rename(&mut self, from: &Path, to: &Path, flags: u32) -> io::Result<()> {
        let replaces = flags & libc::RENAME_EXCHANGE == 0 && to.symlink_metadata().is_ok();
        let replaced = if replaces { Remains::of(to).map(Some) } else { Some(None) };
        rename(from, to, flags)?;
        let change =
            replaced.map(|replaced| Change::Renamed { from: from.into(), to: to.into(), flags, replaced });
        self.push(change, [Some(to), from.parent(), to.parent()]);
        Ok(())
    }

    /// `None` is a change that cannot be taken back, which saves those before it too.
    fn push<const N: usize>(&mut self, change: Option<Change>, saved_with: [Option<&Path>; N]) {
        let Some(change) = change else { return self.sync_all() };
        let inodes =
            saved_with.into_iter().flatten().flat_map(Path::symlink_metadata).map(|found| found.ino());
        self.0.push_back((change, inodes.collect()));
        self.0.drain(..self.0.len().saturating_sub(MOST_CHANGES));
    }

    /// Saves the name of a file or folder, and the names in a folder.
    pub(in crate::disk) fn sync(&mut self, inode: u64) {
        if let Some(last) = self.0.iter().rposition(|(_, inodes)| inodes.contains(&inode)) {
            self.0.drain(..=last);
        }
    }

    pub(super) fn sync_all(&mut self) {
        self.0.clear();
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// Takes back the latest `count`. The others are saved.
    pub(super) fn take_back(&mut self, count: usize) -> io::Result<()> {
        self.0.drain(..).rev().take(count).try_for_each(|(change, _)| match change {
            Change::Created(path) => remove(&path),
            Change::Removed(remains) => remains.restore(),
            Change::Renamed { from, to, flags, replaced } => {
                rename(&to, &from, flags & libc::RENAME_EXCHANGE)?;
                replaced.map_or(Ok(()), Remains::restore)
            }
        })
    }
}

impl Remains {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.symlink_metadata().ok()?;
        let contents = match metadata.file_type() {
            kind if kind.is_file() => Contents::File(File::open(path).ok()?),
            kind if kind.is_dir() => Contents::Folder,
            _ => Contents::Link(path.read_link().ok()?),
        };
        Some(Self { path: path.to_owned(), metadata, contents })
    }

    fn restore(self) -> io::Result<()> {
        let Self { path, metadata, contents } = self;
        match contents {
            Contents::File(mut file) => drop(io::copy(&mut file, &mut File::create_new(&path)?)?),
            Contents::Folder => fs::create_dir(&path)?,
            Contents::Link(target) => symlink(target, &path)?,
        }
        lchown(&path, Some(metadata.uid()), Some(metadata.gid()))?;
        if metadata.is_symlink() { Ok(()) } else { fs::set_permissions(&path, metadata.permissions()) }
    }
}

fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) }
}

/// By the system call, since not every C library has `renameat2`.
#[allow(unsafe_code)]
fn rename(from: &Path, to: &Path, flags: u32) -> io::Result<()> {
    let text = |path: &Path| std::ffi::CString::new(path.as_os_str().as_encoded_bytes());
    let (from, to, here) = (text(from)?, text(to)?, libc::AT_FDCWD);
    // SAFETY: both paths end in a zero, and outlive the call.
    let result = unsafe { libc::syscall(libc::SYS_renameat2, here, from.as_ptr(), here, to.as_ptr(), flags) };
    Ok(nix::Error::result(result).map(drop)?)
}
