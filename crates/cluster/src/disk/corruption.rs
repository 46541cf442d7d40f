//! Damages one file of a data folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use walkdir::{DirEntryExt, WalkDir};

use crate::{Corruption, Files};

const CHUNK: u64 = 64 << 10;

/// A file, and what is to become of it.
pub(super) struct Victim {
    path: PathBuf,
    name: PathBuf,
    pub(super) inode: u64,
    how: Corruption,
    offset: u64,
    bit: u8,
}

/// Links are not followed, so nothing outside the folder is ever chosen.
pub(super) fn choose(folder: &Path, files: &Files, how: Corruption, random: &mut StdRng) -> Result<Victim> {
    // A running node may remove a file at any time.
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    let mut entries: Vec<_> = entries.filter(|entry| entry.file_type().is_file()).collect();
    entries.shuffle(random);
    let victim = entries.into_iter().find_map(|entry| {
        let name = entry.path().strip_prefix(folder).ok().filter(|name| files.include(name))?.to_owned();
        let offset =
            if how == Corruption::Remove { 0 } else { written_byte(entry.path(), random).ok()?? };
        Some(Victim {
            name,
            inode: entry.ino(),
            path: entry.into_path(),
            how,
            offset,
            bit: random.random_range(0..8),
        })
    });
    victim.with_context(|| format!("no file in the data folder matches `{files}` and has contents"))
}

/// The offset of a byte that is not zero, since logs and databases are mostly padding at first.
fn written_byte(path: &Path, random: &mut StdRng) -> io::Result<Option<u64>> {
    let (file, mut chunk) = (File::open(path)?, Vec::new());
    let (mut chosen, mut start, mut written_so_far) = (None, 0, 0);
    while (&file).take(CHUNK).read_to_end(&mut chunk)? > 0 {
        let written = chunk.len() - memchr::memchr_iter(0, &chunk).count();
        written_so_far += written;
        if written > 0
            && let nth = random.random_range(0..written_so_far)
            && nth < written
        {
            chosen = (start..).zip(&chunk).filter(|(_, byte)| **byte != 0).nth(nth).map(|(offset, _)| offset);
        }
        start += chunk.len() as u64;
        chunk.clear();
    }
    Ok(chosen)
}

impl Victim {
    /// Returns what was done, in words.
    pub(super) fn corrupt(self) -> Result<String> {
        let Self { path, name, how, offset, bit, .. } = self;
        let name = name.display();
        let open = || File::options().read(true).write(true).open(&path);
        let flip = |file: File| {
            let mut byte = [0];
            file.read_exact_at(&mut byte, offset)?;
            file.write_all_at(&[byte[0] ^ 1 << bit], offset)
        };
        let (done, words) = match how {
            Corruption::Flip => {
                (open().and_then(flip), format!("had bit {bit} of byte {offset} flipped in {name}"))
            }
            Corruption::Truncate => {
                (open().and_then(|file| file.set_len(offset)), format!("had {name} cut to {offset} bytes"))
            }
            Corruption::Remove => (fs::remove_file(&path), format!("lost {name}")),
        };
        done.map(|()| words).with_context(|| format!("cannot change {name}"))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::SeedableRng;

    use super::*;

    fn corrupt(folder: &Path, files: &str, how: Corruption, seed: u64) -> Result<String> {
        choose(folder, &Files::try_from(files.to_owned()).unwrap(), how, &mut StdRng::seed_from_u64(seed))?
            .corrupt()
    }

    #[test]
    fn one_bit_is_flipped_in_any_written_byte_and_never_in_padding() {
        let (folder, mut flipped) = (tempfile::tempdir().unwrap(), BTreeSet::new());
        let (log, written) = (folder.path().join("log"), [3, 4, 2 * CHUNK as usize + 1]);
        let mut before = vec![0; 3 * CHUNK as usize];
        written.iter().for_each(|offset| before[*offset] = 0xA5);
        fs::write(folder.path().join("padding"), [0; 100]).unwrap();
        for seed in 0..24 {
            fs::write(&log, &before).unwrap();
            let words = corrupt(folder.path(), "*", Corruption::Flip, seed).unwrap();
            let after = fs::read(&log).unwrap();
            let changed: Vec<usize> = (0..before.len()).filter(|at| after[*at] != before[*at]).collect();
            let [offset] = changed[..] else { panic!("{changed:?}") };
            let difference = after[offset] ^ before[offset];
            assert_eq!(difference.count_ones(), 1);
            assert_eq!(words, format!("had bit {} of byte {offset} flipped in log", difference.ilog2()));
            flipped.insert(offset);
        }
        assert_eq!(flipped, written.into());
    }

    #[test]
    fn a_link_never_leads_it_out_of_the_folder() {
        let (folder, outside) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let precious = outside.path().join("precious");
        fs::write(&precious, "data").unwrap();
        std::os::unix::fs::symlink(outside.path(), folder.path().join("folder")).unwrap();
        std::os::unix::fs::symlink(&precious, folder.path().join("file")).unwrap();
        for how in [Corruption::Flip, Corruption::Truncate, Corruption::Remove] {
            assert!(corrupt(folder.path(), "*", how, 1).unwrap_err().to_string().starts_with("no file"));
        }
        assert_eq!(fs::read(precious).unwrap(), b"data");
    }
}
