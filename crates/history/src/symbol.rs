//! Values packed into one word, so that operations are small and compare without their text.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::Value;

/// Nil is 0, an integer of up to 63 bits is odd, and text is an even number that [`Symbols`] gave out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub u64);

impl Symbol {
    pub(crate) const NIL: Self = Self(0);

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
    /// Each index of `ends` after its text's hash, so that growing the table reads no text.
    lookup: HashTable<(u32, u32)>,
}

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

    #[inline]
    fn find(&self, hash: u32, bytes: &[u8]) -> Option<Symbol> {
        let is_it = |&(other, index): &(u32, u32)| {
            other == hash && self.texts.as_bytes()[self.range(index as usize)] == *bytes
        };
        self.lookup.find(widen(hash), is_it).map(|&(_, index)| Symbol::of_text(index as usize))
    }

    fn insert(&mut self, hash: u32, text: &str) -> Symbol {
        let index = self.ends.len();
        self.texts.push_str(text);
        self.ends.push(self.texts.len());
        self.lookup.insert_unique(widen(hash), (hash, index as u32), |&(hash, _)| widen(hash));
        Symbol::of_text(index)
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
    FxBuildHasher.hash_one(bytes) as u32
}

/// The table goes by both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
