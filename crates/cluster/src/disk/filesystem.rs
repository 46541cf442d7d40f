//! Answers the kernel's FUSE requests.
//!
//! The kernel keeps locks by itself. It passes on each write before the node's call returns, and the pages of a
//! shared mapping before an `msync` or `fsync`, both of which arrive here as `fsync`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, SystemTime, UNIX_EPOCH};
use std::{fs, io};

use fuser::{
    BsdFileFlags, Errno, FileAttr, FileHandle, FopenFlags, Generation, INodeNo, LockOwner, OpenAccMode,
    OpenFlags, Owner, RenameFlags, ReplyAttr, ReplyCreate, ReplyData, ReplyDirectory, ReplyEmpty, ReplyEntry,
    ReplyOpen, ReplyStatfs, ReplyWrite, Request, TimeOrNow, WriteFlags,
};
use nix::libc;
use nix::sys::stat::{Mode, SFlag, mknod};
use nix::sys::statvfs::statvfs;
use nix::sys::time::TimeSpec;
use parking_lot::Mutex;

use super::calls::{Calls, Pending};
use super::delay::{Delays, Wait};
use super::folder::{Changes, Folder, create_file};
use super::unsynced::{RealFile, Unsynced};
use crate::Call;

/// How long the kernel may trust what it was told of a file.
const FRESH: Duration = Duration::from_secs(1);

/// Sends the error of a result, or else evaluates what follows with its value.
macro_rules! answer {
    ($reply:ident, $result:expr, $value:pat => $success:expr) => {{
        let result: io::Result<_> = $result;
        match result {
            Ok($value) => $success,
            Err(error) => $reply.error(error.into()),
        }
    }};
}

/// As `answer`, for a call that may be failed before it takes effect, or held afterwards.
macro_rules! serve {
    ($call:ident, $reply:ident, $effect:expr, $value:pat => $success:expr) => {
        answer!($reply, $call.admit().and_then(|()| $effect), $value => $call.finish(move || $success))
    };
}

pub(super) struct Filesystem {
    folder: Mutex<Folder>,
    unsynced: Arc<Mutex<Unsynced>>,
    delays: Arc<Delays>,
    calls: Arc<Calls>,
    /// Set by `sync` and `syncfs`. The mapped pages that they cover reach us later, and look like any others.
    keeps_mapped_pages: Arc<AtomicBool>,
}

impl Filesystem {
    pub(super) fn new(folder: Folder, delays: Arc<Delays>, calls: Arc<Calls>) -> Self {
        let unsynced = Arc::clone(&folder.unsynced);
        Self { folder: Mutex::new(folder), unsynced, delays, calls, keeps_mapped_pages: Arc::default() }
    }

    /// What to do when the node calls `sync` or `syncfs`.
    pub(super) fn sync_handler(&self) -> impl Fn() + Send + use<> {
        let (unsynced, keeps_mapped_pages) =
            (Arc::clone(&self.unsynced), Arc::clone(&self.keeps_mapped_pages));
        move || {
            keeps_mapped_pages.store(true, SeqCst);
            unsynced.lock().sync_all();
        }
    }

    fn file(&self, handle: FileHandle) -> io::Result<RealFile> {
        self.folder.lock().file(handle)
    }

    fn on_file(&self, call: Call, number: INodeNo) -> Pending {
        self.calls.begin(call, vec![self.folder.lock().name(number)])
    }

    fn on_names(&self, call: Call, names: &[(INodeNo, &OsStr)]) -> Pending {
        let folder = self.folder.lock();
        self.calls.begin(call, names.iter().map(|(parent, name)| folder.name(*parent).join(name)).collect())
    }

    /// Has `make` create something other than an open file.
    fn make(
        &self,
        name: (INodeNo, &OsStr),
        like: (Owner, Option<u32>),
        reply: ReplyEntry,
        make: impl FnOnce(&Path) -> io::Result<()>,
    ) {
        let call = self.on_names(Call::Create, &[name]);
        serve!(call, reply, self.folder.lock().create(name, like, make), (made, ()) => send_entry(reply, &made));
    }

    fn remove(&self, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let call = self.on_names(Call::Remove, &[(parent, name)]);
        serve!(call, reply, self.folder.lock().remove(parent, name), () => reply.ok());
    }
}

fn sync(unsynced: &mut Unsynced, real: &RealFile, call: &Pending) -> io::Result<()> {
    match call.admit() {
        Ok(()) => unsynced.sync(real),
        Err(error) => return unsynced.fail_sync(real).and(Err(error)),
    }
    Ok(())
}

fn send_entry(reply: ReplyEntry, found: &FileAttr) {
    reply.entry(&FRESH, found, Generation(0));
}

fn time_spec(time: Option<TimeOrNow>) -> TimeSpec {
    match time {
        None => TimeSpec::UTIME_OMIT,
        Some(TimeOrNow::Now) => TimeSpec::UTIME_NOW,
        Some(TimeOrNow::SpecificTime(time)) => time.duration_since(UNIX_EPOCH).unwrap_or_default().into(),
    }
}

// One parameter to a line would triple its length.
#[rustfmt::skip]
impl fuser::Filesystem for Filesystem {
    fn write(
        &self, _: &Request, number: INodeNo, handle: FileHandle, offset: u64, bytes: &[u8], origin: WriteFlags,
        flags: OpenFlags, _: Option<LockOwner>, reply: ReplyWrite,
    ) {
        let (real, unsynced, bytes) = (self.file(handle), Arc::clone(&self.unsynced), bytes.to_vec());
        let is_mapped = origin.contains(WriteFlags::FUSE_WRITE_CACHE);
        let keeps_mapped = Arc::clone(&self.keeps_mapped_pages);
        let call = self.on_file(Call::Write, number);
        // O_SYNC includes this bit.
        let its_sync = (flags.0 & libc::O_DSYNC != 0).then(|| self.on_file(Call::Sync, number));
        self.delays.submit(move |wait| {
            // What a node put into a mapping was written long ago, and a kill must not lose it.
            if wait == Wait::Abandoned && !is_mapped {
                return reply.error(Errno::EIO);
            }
            let written = real.and_then(|real| {
                // Nobody would hear of a short count for a mapped page.
                let length = if is_mapped { call.admit().map(|()| bytes.len()) } else { call.admit_write(bytes.len()) }?;
                let mut unsynced = unsynced.lock();
                unsynced.write(&real, offset, &bytes[..length])?;
                if let Some(its_sync) = its_sync {
                    sync(&mut unsynced, &real, &its_sync)?;
                } else if is_mapped && keeps_mapped.load(SeqCst) {
                    unsynced.sync(&real);
                }
                Ok(length as u32)
            });
            answer!(reply, written, length => call.finish(move || reply.written(length)));
        });
    }

    fn fsync(&self, _: &Request, number: INodeNo, handle: FileHandle, _only_data: bool, reply: ReplyEmpty) {
        let (real, unsynced, call) = (self.file(handle), Arc::clone(&self.unsynced), self.on_file(Call::Sync, number));
        self.delays.submit(move |wait| {
            if wait == Wait::Abandoned {
                return reply.error(Errno::EIO);
            }
            let synced = real.and_then(|real| sync(&mut unsynced.lock(), &real, &call));
            answer!(reply, synced, () => call.finish(|| reply.ok()));
        });
    }

    fn fsyncdir(&self, _: &Request, number: INodeNo, _: FileHandle, _only_data: bool, reply: ReplyEmpty) {
        let inode = self.folder.lock().path(number).and_then(Path::metadata).map(|folder| folder.ino()).ok();
        let (unsynced, call) = (Arc::clone(&self.unsynced), self.on_file(Call::Sync, number));
        let sync = move || inode.into_iter().for_each(|inode| unsynced.lock().names.sync(inode));
        self.delays.submit(move |wait| match wait {
            Wait::Over => answer!(reply, call.admit().map(|()| sync()), () => call.finish(|| reply.ok())),
            Wait::Abandoned => reply.error(Errno::EIO),
        });
    }

    fn fallocate(
        &self, _: &Request, number: INodeNo, handle: FileHandle, offset: u64, length: u64, mode: i32, reply: ReplyEmpty,
    ) {
        let (call, range) = (self.on_file(Call::Write, number), offset..offset.saturating_add(length));
        let allocate = |real| self.unsynced.lock().allocate(&real, range, mode);
        serve!(call, reply, self.file(handle).and_then(allocate), () => reply.ok());
    }

    fn read(
        &self, _: &Request, number: INodeNo, handle: FileHandle, offset: u64, length: u32, _: OpenFlags,
        _: Option<LockOwner>, reply: ReplyData,
    ) {
        let call = self.on_file(Call::Read, number);
        serve!(call, reply, self.file(handle)?.read(offset, length as usize), bytes => reply.data(&bytes));
    }

    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        answer!(reply, self.folder.lock().look_up(parent, name), found => send_entry(reply, &found));
    }

    fn getattr(&self, _: &Request, number: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        answer!(reply, self.folder.lock().attributes(number), found => reply.attr(&FRESH, &found));
    }

    fn setattr(
        &self, _: &Request, number: INodeNo, mode: Option<u32>, user: Option<u32>, group: Option<u32>,
        length: Option<u64>, accessed: Option<TimeOrNow>, modified: Option<TimeOrNow>, _: Option<SystemTime>,
        handle: Option<FileHandle>, _: Option<SystemTime>, _: Option<SystemTime>, _: Option<SystemTime>,
        _: Option<BsdFileFlags>, _: bool, reply: ReplyAttr,
    ) {
        let (length, times) = (length.map(|length| (length, handle)), [accessed, modified].map(time_spec));
        let change = || self.folder.lock().change(number, Changes { mode, user, group, length, times });
        if length.is_none() {
            return answer!(reply, change(), found => reply.attr(&FRESH, &found));
        }
        let call = self.on_file(Call::Truncate, number);
        serve!(call, reply, change(), found => reply.attr(&FRESH, &found));
    }

    fn create(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _umask: u32, _flags: i32, _: bool,
        owner: Owner, reply: ReplyCreate,
    ) {
        let call = self.on_names(Call::Create, &[(parent, name)]);
        let create = || {
            let mut folder = self.folder.lock();
            let (made, real) = folder.create((parent, name), (owner, Some(mode)), create_file)?;
            Ok((made, folder.keep_open(made.ino, real)))
        };
        serve!(call, reply, create(), (made, handle) => {
            reply.created(&FRESH, &made, Generation(0), handle, FopenFlags::empty());
        });
    }

    fn mkdir(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _umask: u32, owner: Owner, reply: ReplyEntry,
    ) {
        self.make((parent, name), (owner, Some(mode)), reply, |path| fs::create_dir(path));
    }

    fn mknod(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _umask: u32, _device: u32, owner: Owner,
        reply: ReplyEntry,
    ) {
        let make = |path: &Path| Ok(mknod(path, SFlag::from_bits_truncate(mode), Mode::S_IRUSR, 0)?);
        self.make((parent, name), (owner, Some(mode)), reply, make);
    }

    fn symlink(&self, _: &Request, parent: INodeNo, name: &OsStr, target: &Path, owner: Owner, reply: ReplyEntry) {
        self.make((parent, name), (owner, None), reply, |path| std::os::unix::fs::symlink(target, path));
    }

    fn readlink(&self, _: &Request, number: INodeNo, reply: ReplyData) {
        let target = self.folder.lock().path(number).and_then(fs::read_link);
        answer!(reply, target, target => reply.data(target.as_os_str().as_bytes()));
    }

    fn link(&self, _: &Request, number: INodeNo, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        let call = self.on_names(Call::Create, &[(parent, name)]);
        serve!(call, reply, self.folder.lock().link(number, parent, name), made => send_entry(reply, &made));
    }

    fn unlink(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.remove(parent, name, reply);
    }

    fn rmdir(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.remove(parent, name, reply);
    }

    fn rename(
        &self, _: &Request, parent: INodeNo, name: &OsStr, new_parent: INodeNo, new_name: &OsStr,
        flags: RenameFlags, _: Option<Owner>, reply: ReplyEmpty,
    ) {
        let (from, to) = ((parent, name), (new_parent, new_name));
        let call = self.on_names(Call::Rename, &[from, to]);
        serve!(call, reply, self.folder.lock().rename(from, to, flags.bits()), () => reply.ok());
    }

    fn open(&self, _: &Request, number: INodeNo, flags: OpenFlags, _: bool, reply: ReplyOpen) {
        let opened = self.folder.lock().open(number, flags.acc_mode() != OpenAccMode::O_RDONLY);
        answer!(reply, opened, handle => reply.opened(handle, FopenFlags::empty()));
    }

    fn release(
        &self, _: &Request, _: INodeNo, handle: FileHandle, _: OpenFlags, _: Option<LockOwner>, _: bool,
        reply: ReplyEmpty,
    ) {
        self.folder.lock().close(handle);
        reply.ok();
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        reply.opened(self.folder.lock().new_handle(), FopenFlags::empty());
    }

    fn readdir(&self, _: &Request, number: INodeNo, handle: FileHandle, offset: u64, mut reply: ReplyDirectory) {
        let mut folder = self.folder.lock();
        answer!(reply, folder.list(number, handle, offset == 0), listing => {
            for ((number, kind, name), next) in listing.iter().zip(1..).skip(offset as usize) {
                let is_full = reply.add(*number, next, *kind, name);
                if is_full {
                    break;
                }
            }
            reply.ok();
        });
    }

    fn releasedir(&self, _: &Request, _: INodeNo, handle: FileHandle, _: OpenFlags, reply: ReplyEmpty) {
        self.folder.lock().close(handle);
        reply.ok();
    }

    // The counts are narrower on 32-bit systems.
    #[allow(clippy::useless_conversion)]
    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        answer!(reply, self.folder.lock().path(INodeNo::ROOT).and_then(|root| Ok(statvfs(root)?)), real => {
            reply.statfs(
                real.blocks().into(), real.blocks_free().into(), real.blocks_available().into(),
                real.files().into(), real.files_free().into(),
                real.block_size() as u32, real.name_max() as u32, real.fragment_size() as u32,
            );
        });
    }
}
