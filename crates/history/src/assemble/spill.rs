//! Keeps operations in a temporary file, in groups of keys, and gives them back a few groups at a time.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::finish::Contents;
use super::piece::{decode, encode};
use super::registers::Registers;
use crate::error::Refusal;
use crate::history::Records;
use crate::limits;
use crate::tables::{Mover, Tables};

const GROUPS: usize = 1024;

pub(super) struct Spill {
    /// It has no name, and so ends with the process.
    file: File,
    folder: PathBuf,
    length: u64,
    operations: usize,
    /// For each group that is left, the offset and length of each piece.
    groups: Vec<Vec<(u64, usize)>>,
    /// Groups come back together until they have so many operations.
    batch: usize,
    pub contents: Contents,
}

impl Spill {
    pub(super) fn create(batch: usize) -> Result<Self, Refusal> {
        // The usual folder is often in memory.
        let on_disk = std::env::var_os("TMPDIR").is_none().then(|| PathBuf::from("/var/tmp"));
        let create = |folder: PathBuf| match tempfile::tempfile_in(&folder) {
            Ok(file) => Ok((file, folder)),
            Err(error) => Err(refusal(&folder, &error)),
        };
        let (file, folder) = on_disk
            .and_then(|folder| create(folder).ok())
            .map_or_else(|| create(std::env::temp_dir()), Ok)?;
        Ok(Self {
            file,
            folder,
            length: 0,
            operations: 0,
            groups: vec![Vec::new(); GROUPS],
            batch,
            contents: Contents::default(),
        })
    }

    pub(super) fn write(&mut self, registers: Vec<Records>, tables: &Tables) -> Result<(), Refusal> {
        self.contents.add(&registers);
        let mut groups = vec![Vec::new(); GROUPS];
        for records in registers {
            self.operations += records.len();
            groups[FxBuildHasher.hash_one(tables.symbols.value(records.key)) as usize % GROUPS].push(records);
        }
        let pieces: Vec<Vec<u8>> = groups.into_par_iter().map(|group| encode(group, tables)).collect();
        for (group, piece) in self.groups.iter_mut().zip(pieces).filter(|(_, piece)| !piece.is_empty()) {
            self.file.write_all(&piece).map_err(|error| refusal(&self.folder, &error))?;
            group.push((self.length, piece.len()));
            self.length += piece.len() as u64;
        }
        Ok(())
    }

    pub(super) fn share_of(&self, registers: &[Records]) -> f64 {
        registers.iter().map(Records::len).sum::<usize>() as f64 / self.operations as f64
    }

    pub(super) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// All the operations of the next groups' keys.
    pub(super) fn read(&mut self) -> Result<(Vec<Records>, Tables), Refusal> {
        let (mut registers, mut tables) = (Registers::default(), Tables::default());
        while registers.held() < self.batch.max(1)
            && let Some(group) = self.groups.pop()
        {
            for (offset, length) in group {
                let (piece, own_tables) =
                    self.read_piece(offset, length).map_err(|error| refusal(&self.folder, &error))?;
                let mut mover = Mover::new(&own_tables, &mut tables);
                for mut records in piece {
                    mover.records(&mut records);
                    // One without operations only says that the key was retired.
                    match records.len() {
                        0 => registers.mark_retired(records.key),
                        _ => registers.add(records),
                    }
                }
                if registers.held() > limits::OPERATIONS {
                    let most = limits::OPERATIONS;
                    return Err(Refusal::of_file(format!("a key is over the limit of {most} operations")));
                }
            }
        }
        Ok((registers.take(), tables))
    }

    fn read_piece(&mut self, offset: u64, length: usize) -> io::Result<(Vec<Records>, Tables)> {
        let mut bytes = vec![0; length];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(&mut bytes)?;
        decode(&bytes).ok_or_else(|| io::Error::other("it has been damaged"))
    }
}

fn refusal(folder: &std::path::Path, error: &io::Error) -> Refusal {
    Refusal::of_file(format!(
        "the history is too large for memory, and a temporary file in {} failed: {error}; set TMPDIR to a \
         folder with about 20 bytes free for each operation",
        folder.display()
    ))
}
