//! Keeps operations in a temporary file, in groups of keys, and gives them back a few groups at a time.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::finish::Contents;
use super::registers::Registers;
use crate::error::Refusal;
use crate::history::Records;
use crate::limits;
use crate::record::{Detail, Marks, Record};
use crate::symbol::Symbol;
use crate::tables::{Mover, Tables, detach};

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
                    registers.add(records);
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
        Decoder(&bytes).piece().ok_or_else(|| io::Error::other("it has been damaged"))
    }
}

fn refusal(folder: &std::path::Path, error: &io::Error) -> Refusal {
    Refusal::of_file(format!(
        "the history is too large for memory, and a temporary file in {} failed: {error}; set TMPDIR to a \
         folder with about 20 bytes free for each operation",
        folder.display()
    ))
}

/// The tables, and then each register. A record is stored as its difference from the one before.
fn encode(mut registers: Vec<Records>, tables: &Tables) -> Vec<u8> {
    let mut bytes = Vec::new();
    if registers.is_empty() {
        return bytes;
    }
    let tables = detach(&mut registers, tables);
    let counts =
        [tables.symbols.texts().len(), tables.processes.len(), tables.details.len(), registers.len()];
    put(&mut bytes, counts.map(|count| count as u64));
    for text in tables.symbols.texts() {
        put(&mut bytes, [text.len() as u64]);
        bytes.extend_from_slice(text.as_bytes());
    }
    tables.processes.iter().for_each(|process| put(&mut bytes, [process.0]));
    tables.details.iter().for_each(|it| put(&mut bytes, [it.node.0, it.error.0, it.expected.0]));
    for records in registers {
        let (operations, final_reads) = (records.operations.len() as u64, records.final_reads.len() as u64);
        put(
            &mut bytes,
            [records.key.0, records.write_once.into(), records.retired.into(), operations, final_reads],
        );
        let mut last = [0; 6];
        for it in records.all() {
            let words = [it.start, it.finish, it.value.0, it.process.into(), it.detail.into(), it.marks.0];
            for (word, last) in words.into_iter().zip(&mut last) {
                let step = word.wrapping_sub(std::mem::replace(last, word)) as i64;
                put(&mut bytes, [(step << 1 ^ step >> 63) as u64]);
            }
        }
    }
    bytes
}

/// Seven bits to a byte, with the top bit set in all but the last.
#[inline]
fn put<const N: usize>(bytes: &mut Vec<u8>, numbers: [u64; N]) {
    for mut number in numbers {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
}

struct Decoder<'a>(&'a [u8]);

impl Decoder<'_> {
    fn piece(&mut self) -> Option<(Vec<Records>, Tables)> {
        let mut tables = Tables::default();
        let [texts, processes, details, registers] = self.numbers()?;
        for _ in 0..texts {
            let [length] = self.numbers()?;
            tables.symbols.verbatim_bytes(self.0.split_off(..length as usize)?)?;
        }
        for _ in 0..processes {
            tables.processes.extend(self.numbers::<1>()?.map(Symbol));
        }
        for _ in 0..details {
            let [node, error, expected] = self.numbers()?.map(Symbol);
            tables.details.insert(Detail { node, error, expected });
        }
        Some(((0..registers).map(|_| self.register()).collect::<Option<_>>()?, tables))
    }

    fn register(&mut self) -> Option<Records> {
        let [key, write_once, retired, operations, final_reads] = self.numbers()?;
        let mut words = [0u64; 6];
        let mut records = |count: u64| {
            let mut records = Vec::with_capacity(self.0.len().min(count as usize));
            for _ in 0..count {
                for (word, step) in words.iter_mut().zip(self.numbers::<6>()?) {
                    *word = word.wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
                }
                let [start, finish, value, process, detail, marks] = words;
                let (process, detail) = (process as u32, detail as u32);
                records.push(Record {
                    start,
                    finish,
                    value: Symbol(value),
                    process,
                    detail,
                    marks: Marks(marks),
                });
            }
            Some(records)
        };
        let (operations, final_reads) = (records(operations)?, records(final_reads)?);
        Some(Records {
            key: Symbol(key),
            operations,
            final_reads,
            write_once: write_once == 1,
            retired: retired == 1,
        })
    }

    #[inline]
    fn numbers<const N: usize>(&mut self) -> Option<[u64; N]> {
        let mut numbers = [0; N];
        for number in &mut numbers {
            for shift in (0..u64::BITS).step_by(7) {
                let byte = *self.0.split_off_first()?;
                *number |= u64::from(byte & 0x7f) << shift;
                if byte < 0x80 {
                    break;
                }
            }
        }
        Some(numbers)
    }
}
