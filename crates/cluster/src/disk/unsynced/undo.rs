//! How to take one file back to what its disk holds.
//!
//! That takes its length at its last sync, and the old contents of the pages overwritten since. So appending costs
//! no memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;

pub(super) const PAGE: u64 = 4096;

/// An open file of the real folder.
#[derive(Clone)]
pub(in crate::disk) struct RealFile {
    pub(in crate::disk) file: Arc<File>,
    pub(super) inode: u64,
}

impl RealFile {
    pub(in crate::disk) fn new(file: File) -> io::Result<Self> {
        Ok(Self { inode: file.metadata()?.ino(), file: Arc::new(file) })
    }

    /// Fewer bytes only at the end of the file.
    pub(in crate::disk) fn read(&self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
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

/// What the disk holds of each page. Zeros follow where that is less than a page.
type Pages = BTreeMap<u64, Vec<u8>>;

pub(super) struct Undo {
    /// Held open, so that it is found after a rename, and no other file gets its inode.
    pub(super) real: RealFile,
    length: u64,
    /// Beyond this, space has only been allocated.
    written_to: u64,
    /// The next sync saves these.
    dirty: Pages,
    /// A sync failed to save these. Linux then takes them for clean, so no later one tries again.
    lost: Pages,
}

fn pages_of(bytes: Range<u64>) -> Range<u64> {
    if bytes.is_empty() { 0..0 } else { bytes.start / PAGE..bytes.end.div_ceil(PAGE) }
}

impl Undo {
    /// For a file that is all on its disk.
    pub(super) fn new(real: &RealFile) -> io::Result<Self> {
        Ok(Self {
            real: real.clone(),
            length: real.file.metadata()?.len(),
            written_to: 0,
            dirty: Pages::new(),
            lost: Pages::new(),
        })
    }

    /// How many it remembers.
    pub(super) fn pages(&self) -> usize {
        self.dirty.len() + self.lost.len()
    }

    /// The pages of `bytes` that the disk holds some of.
    pub(super) fn on_disk(&self, bytes: &Range<u64>) -> Range<u64> {
        pages_of(bytes.start..bytes.end.min(self.length))
    }

    /// The pages that have been added to since the last sync.
    pub(super) fn appended(&self) -> io::Result<Range<u64>> {
        Ok(pages_of(self.length..self.real.file.metadata()?.len()))
    }

    pub(super) fn has_grown(&self) -> bool {
        self.appended().is_ok_and(|pages| !pages.is_empty())
    }

    /// To be called before `bytes` are overwritten.
    pub(super) fn note_write(&mut self, bytes: &Range<u64>) -> io::Result<()> {
        self.written_to = self.written_to.max(bytes.end);
        let rewritten: Vec<u64> = self.lost.range(pages_of(bytes.clone())).map(|(page, _)| *page).collect();
        self.dirty.extend(rewritten.iter().filter_map(|page| self.lost.remove_entry(page)));
        self.on_disk(bytes).try_for_each(|page| self.make_dirty(page))
    }

    pub(super) fn note_length(&mut self, length: u64) {
        self.length = self.length.min(length);
        for (page, bytes) in self.dirty.iter_mut().chain(&mut self.lost) {
            bytes.truncate(within(*page, length));
        }
    }

    /// Returns whether the disk now holds all of the file.
    pub(super) fn note_sync(&mut self) -> bool {
        self.dirty.clear();
        self.lost.is_empty() || self.real.file.metadata().map(|now| self.length = now.len()).is_err()
    }

    pub(super) fn note_failed_sync(&mut self) -> io::Result<()> {
        self.appended()?.try_for_each(|page| self.make_dirty(page))?;
        self.lost.append(&mut self.dirty);
        Ok(())
    }

    fn make_dirty(&mut self, page: u64) -> io::Result<()> {
        if !self.dirty.contains_key(&page) && !self.lost.contains_key(&page) {
            self.dirty.insert(page, self.real.read(page * PAGE, within(page, self.length))?);
        }
        Ok(())
    }

    /// Takes back each page that `was_written_back` does not claim, and returns how many. A journalling file
    /// system lengthens a file only as far as its pages have been written.
    pub(super) fn take_back(self, mut was_written_back: impl FnMut() -> bool) -> io::Result<u64> {
        let Self { real, written_to, mut length, mut dirty, mut lost } = self;
        let longest = real.file.metadata()?.len();
        while length < longest && !lost.contains_key(&(length / PAGE)) && was_written_back() {
            dirty.remove(&(length / PAGE));
            length = longest.min((length + 1).next_multiple_of(PAGE));
        }
        let cut_off = pages_of(length..longest.min(written_to));
        lost.extend(dirty.into_iter().filter(|(page, _)| cut_off.contains(page) || !was_written_back()));
        lost.retain(|page, _| within(*page, length) > 0);
        let count =
            cut_off.end - cut_off.start + lost.keys().filter(|page| !cut_off.contains(page)).count() as u64;
        for (page, mut bytes) in lost {
            bytes.resize(within(page, length), 0);
            real.file.write_all_at(&bytes, page * PAGE)?;
        }
        real.file.set_len(length).map(|()| count)
    }
}

/// How many bytes of `page` a file of this `length` has.
fn within(page: u64, length: u64) -> usize {
    length.saturating_sub(page * PAGE).min(PAGE) as usize
}
