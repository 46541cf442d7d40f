//! The operations that are in memory, by key.

use rustc_hash::FxHashMap;

use crate::history::Records;
use crate::record::Record;
use crate::symbol::Symbol;

/// Fewer fit in the cache.
const MANY_KEYS: usize = 10_000;

#[derive(Clone, Default)]
pub(super) struct Registers {
    all: Vec<Records>,
    /// Each key's place in `all`, counted from 1. Texts are numbered already, and need no hash.
    of_text: Vec<u32>,
    of_other: FxHashMap<Symbol, u32>,
    held: usize,
}

impl Registers {
    /// How many operations there are, final reads included.
    pub(super) fn held(&self) -> usize {
        self.held
    }

    #[inline]
    fn place(&mut self, key: Symbol) -> &mut u32 {
        let Some(index) = key.text_index() else { return self.of_other.entry(key).or_default() };
        if index >= self.of_text.len() {
            self.of_text.resize(2 * index + 1, 0);
        }
        &mut self.of_text[index]
    }

    /// The key's register, which is made if there is none.
    #[inline]
    fn of(&mut self, key: Symbol) -> &mut Records {
        let next = self.all.len() as u32 + 1;
        let place = self.place(key);
        *place = if *place == 0 { next } else { *place };
        let index = *place as usize - 1;
        if index == self.all.len() {
            // Some histories have a million keys with an operation or two each.
            self.all.push(Records { key, operations: Vec::with_capacity(2), ..Records::default() });
        }
        &mut self.all[index]
    }

    /// Brings these keys' registers into the cache. Among many keys, filing an operation would wait for memory
    /// three times in a row. These loops have no branch to mispredict, so their waits overlap.
    pub(super) fn fetch(&self, keys: impl Iterator<Item = Symbol>) {
        if self.all.len() < MANY_KEYS {
            return;
        }
        let places = keys.filter_map(|key| self.of_text.get(key.text_index()?));
        let indices: Vec<usize> = places.map(|place| place.saturating_sub(1) as usize).collect();
        let lists: Vec<&[Record]> = indices.iter().map(|&index| &self.all[index].operations[..]).collect();
        std::hint::black_box(
            lists.iter().filter_map(|list| list.last()).fold(0, |sum, last| sum ^ last.marks.0),
        );
    }

    /// Returns the key's register.
    #[inline]
    pub(super) fn push(&mut self, key: Symbol, record: Record, is_final_read: bool) -> &mut Records {
        self.held += 1;
        let register = self.of(key);
        if is_final_read { &mut register.final_reads } else { &mut register.operations }.push(record);
        register
    }

    /// Adds to what there is of the same key.
    pub(super) fn add(&mut self, mut records: Records) {
        self.held += records.len();
        let register = self.of(records.key);
        if register.len() == 0 {
            *register = records;
        } else {
            register.durability_writes += records.durability_writes;
            register.retired |= records.retired;
            register.operations.append(&mut records.operations);
            register.final_reads.append(&mut records.final_reads);
        }
    }

    pub(super) fn mark_retired(&mut self, key: Symbol) {
        if let Some(index) = self.place(key).checked_sub(1) {
            self.all[index as usize].retired = true;
        }
    }

    pub(super) fn remove(&mut self, key: Symbol) -> Option<Records> {
        let index = (std::mem::take(self.place(key)) as usize).checked_sub(1)?;
        let records = self.all.swap_remove(index);
        if let Some(moved) = self.all.get(index).map(|moved| moved.key) {
            *self.place(moved) = index as u32 + 1;
        }
        self.held -= records.len();
        Some(records)
    }

    /// Gives them all up, in no particular order.
    pub(super) fn take(&mut self) -> Vec<Records> {
        std::mem::take(self).all
    }
}
