//! The steps of a transaction, and the text into which they are packed.
//!
//! A read repeats a whole list, so as JSON a million transactions would take hundreds of megabytes. Packed, most elements
//! take one byte: a number has six bits to a byte, and an element is stored as its difference from the one before.
//! That is ASCII, so a transaction is kept, moved and spilled like any other value.

use crate::Value;

const APPEND: &str = "a";
const READ: char = 'r';
/// Set in every byte of a number but its last.
const GOES_ON: u8 = 0x40;

/// One step of a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<'h> {
    /// The name of the list that it is about.
    pub list: Value<'h>,
    /// What it does there.
    pub action: Action<'h>,
}

/// What a [`Step`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action<'h> {
    /// Puts this element at the end.
    Append(Value<'h>),
    /// Returns these. They are none unless the transaction ended `ok`.
    Read(Elements<'h>),
}

/// The steps of a transaction, in order.
#[derive(Clone, Debug, Default)]
pub struct Steps<'h> {
    packed: &'h str,
    offset: usize,
}

/// The elements that a read returned, in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Elements<'h> {
    count: usize,
    packed: &'h str,
}

impl<'h> Steps<'h> {
    pub(crate) fn of(packed: &'h str) -> Self {
        Self { packed, offset: 0 }
    }

    /// Where the next step begins.
    pub fn offset(&self) -> u32 {
        self.offset as u32
    }

    /// The step at an [`offset`](Self::offset) of the same transaction.
    pub fn at(mut self, offset: u32) -> Option<Step<'h>> {
        self.offset = offset as usize;
        self.next()
    }

    /// Each list that is appended to, with the element.
    pub fn appends(self) -> impl Iterator<Item = (Value<'h>, Value<'h>)> + Clone {
        self.filter_map(|step| match step.action {
            Action::Append(element) => Some((step.list, element)),
            Action::Read(_) => None,
        })
    }

    #[inline]
    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(6) {
            let byte = *self.packed.as_bytes().get(self.offset)?;
            self.offset += 1;
            number |= u64::from(byte % GOES_ON) << shift;
            if byte < GOES_ON {
                break;
            }
        }
        Some(number)
    }

    #[inline]
    pub(crate) fn text(&mut self, length: u64) -> Option<&'h str> {
        let start = self.offset;
        self.offset += length as usize;
        self.packed.get(start..self.offset)
    }

    #[inline]
    pub(crate) fn value(&mut self, previous: &mut i64) -> Option<Value<'h>> {
        let number = self.number()?;
        if number % 2 == 1 {
            return self.text(number / 2).map(Value::from_text);
        }
        *previous = previous.wrapping_add((number >> 2) as i64 ^ -((number >> 1 & 1) as i64));
        Some(Value::Integer(*previous))
    }
}

impl<'h> Iterator for Steps<'h> {
    type Item = Step<'h>;

    #[inline]
    fn next(&mut self) -> Option<Step<'h>> {
        let is_append = self.text(1)? == APPEND;
        let list = self.value(&mut 0)?;
        if is_append {
            return Some(Step { list, action: Action::Append(self.value(&mut 0)?) });
        }
        let (count, length) = (self.number()? as usize, self.number()?);
        Some(Step { list, action: Action::Read(Elements { count, packed: self.text(length)? }) })
    }
}

impl<'h> Elements<'h> {
    /// How many there are.
    pub fn len(self) -> usize {
        self.count
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.count == 0
    }

    /// Each in turn.
    pub fn iter(self) -> impl Iterator<Item = Value<'h>> + Clone {
        let (mut rest, mut previous) = (Steps::of(self.packed), 0);
        std::iter::from_fn(move || rest.value(&mut previous))
    }

    /// Whether `other` is a prefix of these. It unpacks neither.
    pub fn starts_with(self, other: Self) -> bool {
        self.packed.starts_with(other.packed)
    }
}

/// Packs one transaction after another.
#[derive(Debug, Default)]
pub(crate) struct Packer {
    packed: String,
    /// Of the read that is being made, with their number and the last that was an integer.
    elements: String,
    count: u64,
    previous: i64,
}

impl Packer {
    pub(crate) fn clear(&mut self) {
        self.packed.clear();
    }

    pub(crate) fn append(&mut self, list: Value, element: Value) {
        self.tagged(APPEND, &[list, element]);
    }

    /// `tag` is one letter.
    #[inline]
    pub(crate) fn tagged(&mut self, tag: &str, values: &[Value]) {
        self.packed.push_str(tag);
        values.iter().for_each(|&value| put_value(&mut self.packed, value, &mut 0));
    }

    /// Adds to what the next [`read`](Self::read) returns.
    #[inline]
    pub(crate) fn element(&mut self, element: Value) {
        put_value(&mut self.elements, element, &mut self.previous);
        self.count += 1;
    }

    pub(crate) fn read(&mut self, list: Value) {
        self.packed.push(READ);
        put_value(&mut self.packed, list, &mut 0);
        put_number(&mut self.packed, self.count);
        put_number(&mut self.packed, self.elements.len() as u64);
        self.packed.push_str(&self.elements);
        self.elements.clear();
        (self.count, self.previous) = (0, 0);
    }

    pub(crate) fn packed(&self) -> &str {
        &self.packed
    }
}

#[inline]
fn put_number(text: &mut String, mut number: u64) {
    while number >= GOES_ON.into() {
        text.push(((number as u8 % GOES_ON) | GOES_ON).into());
        number /= u64::from(GOES_ON);
    }
    text.push((number as u8).into());
}

/// The lowest bit tells text from an integer. One too far from the `previous` to spare that bit goes as its digits.
#[inline]
fn put_value(text: &mut String, value: Value, previous: &mut i64) {
    let mut digits = itoa::Buffer::new();
    let spelling = match value {
        Value::Integer(number) => {
            let step = number.wrapping_sub(*previous);
            if let Some(doubled) = ((step << 1 ^ step >> 63) as u64).checked_mul(2) {
                *previous = number;
                return put_number(text, doubled);
            }
            digits.format(number)
        }
        Value::Text(spelling) => spelling,
        Value::Nil => "null",
    };
    put_number(text, 2 * spelling.len() as u64 + 1);
    text.push_str(spelling);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_comes_back() {
        let integers = [0, 63, -64, 5, i64::MAX, i64::MIN, 1 << 62, -(1 << 62), 7].map(Value::Integer);
        let values = [&integers[..], &["", "é\n", "007"].map(Value::Text), &integers[..]].concat();
        let mut packer = Packer::default();
        for &value in &values {
            packer.append(value, value);
            values.iter().for_each(|&element| packer.element(element));
            packer.read(value);
        }
        let steps = Vec::from_iter(Steps::of(packer.packed()));
        assert_eq!(steps.len(), 2 * values.len());
        for (pair, &value) in steps.chunks(2).zip(&values) {
            assert_eq!(pair[0], Step { list: value, action: Action::Append(value) });
            let Action::Read(elements) = pair[1].action else { panic!("{pair:?}") };
            assert_eq!((pair[1].list, elements.len()), (value, values.len()));
            assert_eq!(Vec::from_iter(elements.iter()), values);
        }
    }
}
