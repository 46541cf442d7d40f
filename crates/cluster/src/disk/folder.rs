//! Carries out a node's requests on the real folder.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirEntryExt, MetadataExt, OpenOptionsExt, PermissionsExt, lchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fuser::{FileAttr, FileHandle, FileType, INodeNo, Owner};
use nix::errno::Errno::{EBADF, ENOENT};
use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::libc;
use nix::sys::stat::{UtimensatFlags, utimensat};
use nix::sys::time::TimeSpec;
use nix::unistd::{Gid, Uid, fchownat, getegid, geteuid};
use parking_lot::Mutex;

use super::inodes::Inodes;
use super::unsynced::{RealFile, Unsynced};

pub(super) type Listing = Vec<(INodeNo, FileType, OsString)>;

/// What `chmod`, `chown`, `truncate` and `utimensat` can ask.
pub(super) struct Changes {
    pub(super) mode: Option<u32>,
    pub(super) user: Option<u32>,
    pub(super) group: Option<u32>,
    /// With the open file to set it through, if there is one.
    pub(super) length: Option<(u64, Option<FileHandle>)>,
    /// Of the last access and of the last change.
    pub(super) times: [TimeSpec; 2],
}

pub(super) struct Folder {
    pub(super) unsynced: Arc<Mutex<Unsynced>>,
    root: PathBuf,
    inodes: Inodes,
    files: HashMap<FileHandle, (INodeNo, RealFile)>,
    listings: HashMap<FileHandle, Listing>,
    handles: u64,
    /// Who owns every file, unless we are root. No other user or group exists in our user namespace.
    sole_owner: Option<Owner>,
}

impl Folder {
    pub(super) fn new(root: &Path, unsynced: Arc<Mutex<Unsynced>>) -> io::Result<Self> {
        let (root, mut inodes) = (root.canonicalize()?, Inodes::new());
        inodes.found(root.metadata()?.ino(), root.clone());
        let sole_owner =
            Some(Owner { uid: geteuid().as_raw(), gid: getegid().as_raw() }).filter(|us| us.uid != 0);
        Ok(Self {
            unsynced,
            root,
            inodes,
            files: HashMap::new(),
            listings: HashMap::new(),
            handles: 0,
            sole_owner,
        })
    }

    pub(super) fn path(&self, number: INodeNo) -> io::Result<&Path> {
        Ok(self.inodes.path(number).ok_or(ENOENT)?)
    }

    /// Its path from the data folder, which is empty if it has been removed.
    pub(super) fn name(&self, number: INodeNo) -> PathBuf {
        self.inodes
            .path(number)
            .and_then(|path| path.strip_prefix(&self.root).ok())
            .unwrap_or(Path::new(""))
            .to_owned()
    }

    /// A path to a file even if it was removed while open, and whether that path is a link to follow.
    fn reach(&self, number: INodeNo) -> io::Result<(PathBuf, bool)> {
        // A corruption removes a file without our knowledge.
        if let Some(path) = self.inodes.path(number).filter(|path| path.symlink_metadata().is_ok()) {
            return Ok((path.to_owned(), false));
        }
        let (_, real) = self.files.values().find(|(open, _)| *open == number).ok_or(ENOENT)?;
        Ok((format!("/proc/self/fd/{}", real.file.as_raw_fd()).into(), true))
    }

    fn describe(&self, number: INodeNo, metadata: &Metadata) -> io::Result<FileAttr> {
        let real = FileAttr::try_from(metadata)?;
        let Owner { uid, gid } = self.sole_owner.unwrap_or(Owner { uid: real.uid, gid: real.gid });
        Ok(FileAttr { ino: number, uid, gid, ..real })
    }

    pub(super) fn attributes(&self, number: INodeNo) -> io::Result<FileAttr> {
        let (path, follow) = self.reach(number)?;
        self.describe(number, &if follow { path.metadata() } else { path.symlink_metadata() }?)
    }

    pub(super) fn change(&mut self, number: INodeNo, changes: Changes) -> io::Result<FileAttr> {
        let Changes { mode, user, group, length, times: [accessed, modified] } = changes;
        let (path, follow) = self.reach(number)?;
        if let Some((length, handle)) = length {
            let real = handle.map_or_else(|| open(&path, true), |handle| self.file(handle))?;
            self.unsynced.lock().set_length(&real, length)?;
        }
        if user.is_some() || group.is_some() {
            let flags = if follow { AtFlags::empty() } else { AtFlags::AT_SYMLINK_NOFOLLOW };
            fchownat(AT_FDCWD, &path, user.map(Uid::from_raw), group.map(Gid::from_raw), flags)?;
        }
        if let Some(mode) = mode {
            fs::set_permissions(&path, Permissions::from_mode(mode))?;
        }
        let flags = if follow { UtimensatFlags::FollowSymlink } else { UtimensatFlags::NoFollowSymlink };
        utimensat(AT_FDCWD, &path, &accessed, &modified, flags)?;
        self.attributes(number)
    }

    pub(super) fn look_up(&mut self, parent: INodeNo, name: &OsStr) -> io::Result<FileAttr> {
        let path = self.path(parent)?.join(name);
        let metadata = path.symlink_metadata()?;
        let number = self.inodes.found(metadata.ino(), path);
        self.describe(number, &metadata)
    }

    /// Has `make` create something at a path, and gives that the node's owner and mode instead of ours.
    pub(super) fn create<T>(
        &mut self,
        (parent, name): (INodeNo, &OsStr),
        (owner, mode): (Owner, Option<u32>),
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(FileAttr, T)> {
        let path = self.path(parent)?.join(name);
        let made = make(&path)?;
        self.unsynced.lock().names.note_created(&path);
        if self.sole_owner.is_none() {
            lchown(&path, Some(owner.uid), Some(owner.gid))?;
        }
        if let Some(mode) = mode {
            fs::set_permissions(&path, Permissions::from_mode(mode))?;
        }
        Ok((self.look_up(parent, name)?, made))
    }

    pub(super) fn link(&mut self, number: INodeNo, parent: INodeNo, name: &OsStr) -> io::Result<FileAttr> {
        let path = self.path(parent)?.join(name);
        fs::hard_link(self.path(number)?, &path)?;
        self.unsynced.lock().names.note_created(&path);
        self.look_up(parent, name)
    }

    /// Removes a file or an empty folder. The kernel has checked which of them the node may remove.
    pub(super) fn remove(&mut self, parent: INodeNo, name: &OsStr) -> io::Result<()> {
        let path = self.path(parent)?.join(name);
        let metadata = path.symlink_metadata()?;
        self.unsynced.lock().names.remove(&path)?;
        self.removed(&path, &metadata);
        Ok(())
    }

    fn removed(&mut self, path: &Path, metadata: &Metadata) {
        let was_last = metadata.is_dir() || metadata.nlink() <= 1;
        self.inodes.removed(metadata.ino(), path, was_last);
        if was_last {
            self.unsynced.lock().forget(metadata.ino());
        }
    }

    pub(super) fn rename(
        &mut self,
        from: (INodeNo, &OsStr),
        to: (INodeNo, &OsStr),
        flags: u32,
    ) -> io::Result<()> {
        let (from, to) = (self.path(from.0)?.join(from.1), self.path(to.0)?.join(to.1));
        let replaced = to.symlink_metadata().ok().filter(|_| flags & libc::RENAME_EXCHANGE == 0);
        self.unsynced.lock().names.rename(&from, &to, flags)?;
        if let Some(replaced) = replaced {
            self.removed(&to, &replaced);
        }
        self.inodes.swap(&from, &to);
        Ok(())
    }

    pub(super) fn open(&mut self, number: INodeNo, to_write: bool) -> io::Result<FileHandle> {
        let real = open(&self.reach(number)?.0, to_write)?;
        Ok(self.keep_open(number, real))
    }

    pub(super) fn keep_open(&mut self, number: INodeNo, real: RealFile) -> FileHandle {
        let handle = self.new_handle();
        self.files.insert(handle, (number, real));
        handle
    }

    pub(super) fn new_handle(&mut self) -> FileHandle {
        self.handles += 1;
        FileHandle(self.handles)
    }

    pub(super) fn file(&self, handle: FileHandle) -> io::Result<RealFile> {
        Ok(self.files.get(&handle).ok_or(EBADF)?.1.clone())
    }

    pub(super) fn close(&mut self, handle: FileHandle) {
        self.files.remove(&handle);
        self.listings.remove(&handle);
    }

    /// A listing stays as it was unless read `anew`, so that removing files on the way skips no others.
    pub(super) fn list(&mut self, number: INodeNo, handle: FileHandle, anew: bool) -> io::Result<&Listing> {
        if anew || !self.listings.contains_key(&handle) {
            let mut listing = Vec::from([".", ".."].map(|name| (number, FileType::Directory, name.into())));
            for entry in self.path(number)?.read_dir()? {
                let entry = entry?;
                let kind = FileType::from_std(entry.file_type()?).unwrap_or(FileType::RegularFile);
                listing.push((self.inodes.found(entry.ino(), entry.path()), kind, entry.file_name()));
            }
            self.listings.insert(handle, listing);
        }
        Ok(self.listings.entry(handle).or_default())
    }
}

/// Always for reading too, since a write first saves what it overwrites.
fn open(path: &Path, to_write: bool) -> io::Result<RealFile> {
    RealFile::new(File::options().read(true).write(to_write).open(path)?)
}

pub(super) fn create_file(path: &Path) -> io::Result<RealFile> {
    RealFile::new(File::options().read(true).write(true).create_new(true).mode(0o600).open(path)?)
}
