//! Values packed into one word, so that operations are small and compare without their text.

use indexmap::IndexSet;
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
    texts: IndexSet<Box<str>, FxBuildHasher>,
    bytes: usize,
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
        Symbol::of_text(self.texts.get_index_of(text).unwrap_or_else(|| {
            self.bytes += text.len();
            self.texts.insert_full(text.into()).0
        }))
    }

    pub(crate) fn value(&self, symbol: Symbol) -> Value<'_> {
        match symbol.text_index() {
            Some(index) => Value::from_text(&self.texts[index]),
            None if symbol == Symbol::NIL => Value::Nil,
            None => Value::Integer(symbol.0 as i64 >> 1),
        }
    }

    pub(crate) fn text_of(&self, symbol: Symbol) -> Option<&str> {
        symbol.text_index().map(|index| &*self.texts[index])
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.texts.iter().map(|text| &**text)
    }

    /// The length of all texts together.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }
}
