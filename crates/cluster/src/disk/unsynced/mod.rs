//! Changes files, and remembers what a loss of power would take from them.

mod names;
#[cfg(test)]
mod tests;
mod undo;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use nix::fcntl::{FallocateFlags, fallocate};
use rand::RngExt;
use rand::rngs::StdRng;

use names::Names;
pub(super) use undo::RealFile;
use undo::Undo;

/// 64 MiB.
const MOST_PAGES: usize = 16_384;
/// Each is held open, and 1,024 open files is a common limit.
const MOST_FILES: usize = 64;

/// Past its limits the file that has waited longest counts as synced, as if the kernel had written it back.
pub(super) struct Unsynced {
    /// Oldest first.
    files: Vec<Undo>,
    pub(super) names: Names,
    most_pages: usize,
}

/// What a harsh cut took back.
pub(super) struct Torn {
    pages: u64,
    names: usize,
}

impl Torn {
    /// `None` if it took nothing.
    pub(super) fn in_words(&self) -> Option<String> {
        let counts =
            [(self.pages, "page", "pages"), (self.names as u64, "change of name", "changes of name")];
        let losses = counts.into_iter().filter(|(count, ..)| *count > 0);
        let losses: Vec<_> = losses
            .map(|(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }))
            .collect();
        (!losses.is_empty()).then(|| format!("lost {}", losses.join(" and ")))
    }
}

impl Default for Unsynced {
    fn default() -> Self {
        Self { files: Vec::new(), names: Names::default(), most_pages: MOST_PAGES }
    }
}

impl Unsynced {
    pub(super) fn write(&mut self, real: &RealFile, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let range = offset..offset.saturating_add(bytes.len() as u64);
        self.change(real, range, |file| file.write_all_at(bytes, offset))
    }

    /// Cutting a file short is never taken back, and so neither is what the journal has before that.
    pub(super) fn set_length(&mut self, real: &RealFile, length: u64) -> io::Result<()> {
        if length < real.file.metadata()?.len() {
            self.names.sync_all();
        }
        self.change(real, 0..0, |file| file.set_len(length))?;
        if let Some(index) = self.position(real) {
            self.files[index].note_length(length);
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

    /// A new length goes through the journal, after every change of name so far.
    pub(super) fn sync(&mut self, real: &RealFile) {
        if self.position(real).is_some_and(|index| self.files[index].has_grown()) {
            self.names.sync_all();
        }
        self.names.sync(real.inode);
        self.files.retain_mut(|undo| undo.real.inode != real.inode || !undo.note_sync());
    }

    /// What the sync should have saved can still be read, but is saved only if it is written again.
    pub(super) fn fail_sync(&mut self, real: &RealFile) -> io::Result<()> {
        let Some(index) = self.position(real) else { return Ok(()) };
        let appended = self.files[index].appended()?;
        self.remember(index, appended, Undo::note_failed_sync)
    }

    pub(super) fn sync_all(&mut self) {
        self.names.sync_all();
        self.files.retain_mut(|undo| !undo.note_sync());
    }

    pub(super) fn forget(&mut self, inode: u64) {
        self.files.retain(|undo| undo.real.inode != inode);
    }

    /// For a file that is changed behind the node's back.
    pub(super) fn forget_with_names(&mut self, inode: u64) {
        self.names.sync(inode);
        self.forget(inode);
    }

    /// Takes the contents of every file back to its last sync.
    pub(super) fn roll_back(&mut self) -> io::Result<()> {
        self.names.sync_all();
        self.files.drain(..).try_for_each(|undo| undo.take_back(|| false).map(drop))
    }

    /// Takes back each page with a chance of a half, and any number of the latest changes of name.
    pub(super) fn tear(&mut self, random: &mut StdRng) -> io::Result<Torn> {
        let pages =
            self.files.drain(..).map(|undo| undo.take_back(|| random.random())).sum::<io::Result<u64>>()?;
        let names = random.random_range(0..=self.names.count());
        self.names.take_back(names).map(|()| Torn { pages, names })
    }

    fn position(&self, real: &RealFile) -> Option<usize> {
        self.files.iter().position(|undo| undo.real.inode == real.inode)
    }

    /// Saves what is `overwritten`, and then has `apply` change the file.
    fn change(
        &mut self,
        real: &RealFile,
        overwritten: Range<u64>,
        apply: impl FnOnce(&File) -> io::Result<()>,
    ) -> io::Result<()> {
        let index = self.position(real).unwrap_or(self.files.len());
        if index == self.files.len() {
            self.files.push(Undo::new(real)?);
        }
        let on_disk = self.files[index].on_disk(&overwritten);
        self.remember(index, on_disk, |undo| undo.note_write(&overwritten))?;
        apply(&real.file)
    }

    /// Has `note` remember up to these `pages` of a file, within the limits.
    fn remember(
        &mut self,
        index: usize,
        pages: Range<u64>,
        note: impl FnOnce(&mut Undo) -> io::Result<()>,
    ) -> io::Result<()> {
        if pages.end - pages.start > self.most_pages as u64 {
            self.files.remove(index);
        } else {
            note(&mut self.files[index])?;
        }
        while self.files.len() > MOST_FILES || self.pages() > self.most_pages {
            self.files.remove(0);
        }
        Ok(())
    }

    fn pages(&self) -> usize {
        self.files.iter().map(Undo::pages).sum()
    }
}
