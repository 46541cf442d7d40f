//! Values packed into one word, so that operations are small and compare without their text.

use std::hash::BuildHasher;
use std::hint::black_box;

use rustc_hash::FxBuildHasher;

use crate::Value;

/// Nil is 0, an integer of up to 63 bits is odd, and text is an even number that [`Symbols`] gave out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub u64);

impl Symbol {
    pub(crate) const NIL: Self = Self(0);
    pub(crate) const ZERO: Self = Self(1);

    fn of_text(index: usize) -> Self {
        Self((index as u64 + 1) << 1)
    }

    pub(crate) fn is_small_integer(self) -> bool {
        self.0 & 1 == 1
    }

    /// Where its text stands in [`Symbols::texts`], if it has text.
    pub(crate) fn text_index(self) -> Option<usize> {
        (self.0 & 1 == 0 && self != Self::NIL).then(|| (self.0 >> 1) as usize - 1)
    }
}

/// The text behind symbols. Two values are equal exactly when their symbols from one table are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// One after another, since a history may have millions of short ones.
    texts: String,
    ends: Vec<usize>,
    /// An open table, at most half full. It is our own so that [`adopt`](Self::adopt) can fetch slots ahead.
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    hash: u32,
    /// The text's index, counted from 1. It is 0 in an empty slot.
    number: u32,
}

/// A table of fewer texts fits in the cache.
const MANY_TEXTS: usize = 10_000;
const LARGEST_STEP: usize = 64 << 20;

impl Symbols {
    pub(crate) fn integer(&mut self, number: i64) -> Symbol {
        if (number << 1) >> 1 == number {
            Symbol((number << 1) as u64 | 1)
        } else {
            self.verbatim(itoa::Buffer::new().format(number))
        }
    }

    pub(crate) fn text(&mut self, text: &str) -> Symbol {
        match Value::from_text(text) {
            Value::Integer(number) => self.integer(number),
            _ => self.verbatim(text),
        }
    }

    /// A symbol that has text even if the text spells a number.
    pub(crate) fn verbatim(&mut self, text: &str) -> Symbol {
        let hash = hash(text.as_bytes());
        self.find(hash, text.as_bytes()).unwrap_or_else(|| self.insert(hash, text))
    }

    /// The same, or `None` unless the bytes are UTF-8. Those that are known need no check.
    #[inline]
    pub(crate) fn verbatim_bytes(&mut self, bytes: &[u8]) -> Option<Symbol> {
        let hash = hash(bytes);
        self.find(hash, bytes).or_else(|| Some(self.insert(hash, str::from_utf8(bytes).ok()?)))
    }

    /// Makes room for the `other`'s texts, or returns false. A large table grows in small steps, so that it reaches
    /// the limit on its size before it has asked for twice as much.
    pub(crate) fn make_room_for(&mut self, other: &Self) -> bool {
        self.texts.capacity() - self.bytes() >= other.bytes()
            || self.texts.try_reserve_exact(other.bytes() + self.bytes().min(LARGEST_STEP)).is_ok()
    }

    /// Our symbol for each of the `other`'s texts.
    pub(crate) fn adopt(&mut self, other: &Self) -> Vec<Symbol> {
        if self.ends.len() >= MANY_TEXTS {
            // Each look-up would wait for memory three times in a row. In loops without a branch to mispredict,
            // the waits overlap.
            let places: Vec<usize> = other.texts().map(|text| self.place(hash(text.as_bytes()))).collect();
            let numbers: Vec<u32> = places.iter().map(|&place| self.slots[place].number).collect();
            let ends: Vec<usize> =
                numbers.iter().map(|number| self.ends[number.saturating_sub(1) as usize]).collect();
            black_box(ends.iter().fold(0, |sum, end| sum ^ self.texts.as_bytes()[end.saturating_sub(1)]));
        }
        other.texts().map(|text| self.verbatim(text)).collect()
    }

    #[inline]
    fn place(&self, hash: u32) -> usize {
        hash as usize & self.slots.len().wrapping_sub(1)
    }

    #[inline]
    fn find(&self, hash: u32, bytes: &[u8]) -> Option<Symbol> {
        let mut probe = hash;
        loop {
            let slot = self.slots.get(self.place(probe))?;
            let index = slot.number.checked_sub(1)? as usize;
            if slot.hash == hash && self.texts.as_bytes()[self.range(index)] == *bytes {
                return Some(Symbol::of_text(index));
            }
            probe = probe.wrapping_add(1);
        }
    }

    fn insert(&mut self, hash: u32, text: &str) -> Symbol {
        self.texts.push_str(text);
        self.ends.push(self.texts.len());
        if 2 * self.ends.len() > self.slots.len() {
            let larger = vec![Slot::default(); 2 * self.slots.len().max(32)];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|slot| slot.number > 0).for_each(|slot| self.fill(slot));
        }
        self.fill(Slot { hash, number: self.ends.len() as u32 });
        Symbol::of_text(self.ends.len() - 1)
    }

    fn fill(&mut self, slot: Slot) {
        let mut place = self.place(slot.hash);
        while self.slots[place].number > 0 {
            place = self.place(place as u32 + 1);
        }
        self.slots[place] = slot;
    }

    #[inline]
    fn range(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    pub(crate) fn value(&self, symbol: Symbol) -> Value<'_> {
        match self.text_of(symbol) {
            Some(text) => Value::from_text(text),
            None if symbol == Symbol::NIL => Value::Nil,
            None => Value::Integer(symbol.0 as i64 >> 1),
        }
    }

    pub(crate) fn text_of(&self, symbol: Symbol) -> Option<&str> {
        symbol.text_index().map(|index| &self.texts[self.range(index)])
    }

    pub(crate) fn texts(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len()).map(|index| &self.texts[self.range(index)])
    }

    /// The length of all texts together.
    pub(crate) fn bytes(&self) -> usize {
        self.texts.len()
    }
}

#[inline]
fn hash(bytes: &[u8]) -> u32 {
    (FxBuildHasher.hash_one(bytes).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
