//! Changes files, and remembers how to take each back to its last sync.
//!
//! That takes its length then, and the old contents of the pages overwritten since. So appending costs no memory.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;

use nix::fcntl::{FallocateFlags, fallocate};

const PAGE: u64 = 4096;
/// 64 MiB.
const MOST_PAGES: usize = 16_384;
/// Each is held open, and 1,024 open files is a common limit.
const MOST_FILES: usize = 64;

/// An open file of the real folder.
#[derive(Clone)]
pub(super) struct RealFile {
    pub(super) file: Arc<File>,
    inode: u64,
}

impl RealFile {
    pub(super) fn new(file: File) -> io::Result<Self> {
        Ok(Self { inode: file.metadata()?.ino(), file: Arc::new(file) })
    }

    /// Fewer bytes only at the end of the file.
    pub(super) fn read(&self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let (mut bytes, mut filled) = (vec![0; length], 0);
        while filled < length {
            match self.file.read_at(&mut bytes[filled..], offset + filled as u64)? {
                0 => break,
                count => filled += count,
            }
        }
        bytes.truncate(filled);
        Ok(bytes)
    }
}

/// A file as it was at its last sync.
struct Undo {
    /// Held open, so that it is found after a rename, and no other file gets its inode.
    real: RealFile,
    length: u64,
    pages: BTreeMap<u64, Vec<u8>>,
}

/// Past its limits the file that has waited longest counts as synced, as if the kernel had written it back.
pub(super) struct Unsynced {
    /// Oldest first.
    files: Vec<Undo>,
    most_pages: usize,
}

impl Default for Unsynced {
    fn default() -> Self {
        Self { files: Vec::new(), most_pages: MOST_PAGES }
    }
}

impl Unsynced {
    pub(super) fn write(&mut self, real: &RealFile, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let range = offset..offset.saturating_add(bytes.len() as u64);
        self.change(real, range, |file| file.write_all_at(bytes, offset))
    }

    /// Cutting a file short is never taken back, as removing it is not.
    pub(super) fn set_length(&mut self, real: &RealFile, length: u64) -> io::Result<()> {
        self.change(real, 0..0, |file| file.set_len(length))?;
        if let Some(undo) = self.files.iter_mut().find(|undo| undo.real.inode == real.inode) {
            undo.length = undo.length.min(length);
        }
        Ok(())
    }

    pub(super) fn allocate(&mut self, real: &RealFile, range: Range<u64>, mode: i32) -> io::Result<()> {
        let mode = FallocateFlags::from_bits_retain(mode);
        let zeroing = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_ZERO_RANGE;
        if !(zeroing | FallocateFlags::FALLOC_FL_KEEP_SIZE).contains(mode) {
            return Err(nix::Error::EOPNOTSUPP.into());
        }
        let signed = |number: u64| number.try_into().map_err(|_| nix::Error::EFBIG);
        let (offset, length) = (signed(range.start)?, signed(range.end - range.start)?);
        let overwritten = if mode.intersects(zeroing) { range } else { 0..0 };
        self.change(real, overwritten, |file| Ok(fallocate(file, mode, offset, length)?))
    }

    pub(super) fn sync(&mut self, real: &RealFile) {
        self.forget(real.inode);
    }

    pub(super) fn sync_all(&mut self) {
        self.files.clear();
    }

    pub(super) fn forget(&mut self, inode: u64) {
        self.files.retain(|undo| undo.real.inode != inode);
    }

    /// Takes every file back to its last sync.
    pub(super) fn roll_back(&mut self) -> io::Result<()> {
        for Undo { real, length, pages } in self.files.drain(..) {
            pages.iter().try_for_each(|(page, bytes)| real.file.write_all_at(bytes, page * PAGE))?;
            real.file.set_len(length)?;
        }
        Ok(())
    }

    /// Saves what is `overwritten`, and then has `apply` change the file.
    fn change(
        &mut self,
        real: &RealFile,
        overwritten: Range<u64>,
        apply: impl FnOnce(&File) -> io::Result<()>,
    ) -> io::Result<()> {
        let known = self.files.iter().position(|undo| undo.real.inode == real.inode);
        let index = known.unwrap_or(self.files.len());
        if known.is_none() {
            let length = real.file.metadata()?.len();
            self.files.push(Undo { real: real.clone(), length, pages: BTreeMap::new() });
        }
        let undo = &mut self.files[index];
        let synced = overwritten.start..overwritten.end.min(undo.length);
        let pages = if synced.is_empty() { 0..0 } else { synced.start / PAGE..synced.end.div_ceil(PAGE) };
        if pages.end - pages.start > self.most_pages as u64 {
            self.sync(real);
        } else {
            for page in pages {
                if let Entry::Vacant(unsaved) = undo.pages.entry(page) {
                    unsaved.insert(real.read(page * PAGE, PAGE as usize)?);
                }
            }
        }
        let applied = apply(&real.file);
        while self.files.len() > MOST_FILES || self.pages() > self.most_pages {
            self.files.remove(0);
        }
        applied
    }

    fn pages(&self) -> usize {
        self.files.iter().map(|undo| undo.pages.len()).sum()
    }
}

#[cfg(test)]
mod tests;
