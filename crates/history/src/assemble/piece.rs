//! The bytes in which some keys' operations wait in the temporary file, with the table entries that they use.

use crate::history::Records;
use crate::record::{Detail, Marks, Record};
use crate::symbol::Symbol;
use crate::tables::{Tables, detach};

/// The tables, and then each register. A record is stored as its difference from the one before.
pub(super) fn encode(mut registers: Vec<Records>, tables: &Tables) -> Vec<u8> {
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
            [
                records.key.0,
                records.durability_writes.into(),
                records.retired.into(),
                operations,
                final_reads,
            ],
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

/// Undoes [`encode`]. `None` if the bytes end early, or a text is not UTF-8.
pub(super) fn decode(bytes: &[u8]) -> Option<(Vec<Records>, Tables)> {
    Decoder(bytes).piece()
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
        let [key, durability_writes, retired, operations, final_reads] = self.numbers()?;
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
            durability_writes: durability_writes as u32,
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
