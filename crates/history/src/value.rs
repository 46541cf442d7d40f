//! Keys, values and process names, and how to show them safely.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use serde::{Serialize, Serializer};

/// A key, a register's content, or the name of a process.
///
/// Stores and exporters quote numbers freely, so `7` and `"7"` are both `Integer(7)`; `"007"` is text.
/// The order is natural (`k2` before `k10`), and [`Display`](fmt::Display) escapes control characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value<'a> {
    /// JSON's `null` and EDN's `nil`.
    Nil,
    /// A whole number.
    Integer(i64),
    /// A string, a keyword without its colon, or the digits of a number beyond 64 bits.
    Text(&'a str),
}

impl<'a> Value<'a> {
    pub(crate) fn from_text(text: &'a str) -> Self {
        let number = matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]);
        number.then(|| text.parse().ok()).flatten().map_or(Self::Text(text), Self::Integer)
    }

    /// A number that is quicker to compare. Where those of two values differ, they are in the values' order.
    pub(crate) fn rough_rank(self) -> u128 {
        let text = match self {
            Self::Nil => return 0,
            Self::Integer(number) => return 1 << 64 | u128::from(number.abs_diff(i64::MIN)),
            Self::Text(text) => text,
        };
        let (mut bytes, mut filled) = ([0; 16], 0);
        let mut push = |byte: u8| {
            if let Some(place) = bytes.get_mut(filled) {
                *place = byte;
            }
            filled += 1;
        };
        for (digits, run) in natural_runs(text).take(16) {
            if digits == usize::MAX {
                push(u8::MAX);
                // UTF-8 has no byte 255, and a 0 ends the run.
                run.iter().take(16).for_each(|byte| push(byte + 1));
                push(0);
            } else if digits < 16 {
                push(digits as u8 + 2);
                run.iter().for_each(|&digit| push(digit));
            } else {
                push(u8::MAX - 1);
                break;
            }
        }
        u128::from_be_bytes(bytes).max(1 << 120)
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => f.pad("nil"),
            Self::Integer(number) => number.fmt(f),
            Self::Text(text) => f.pad(&escape(text)),
        }
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Nil => serializer.serialize_none(),
            Self::Integer(number) => serializer.serialize_i64(number),
            Self::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl Ord for Value<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Nil, Self::Nil) => Ordering::Equal,
            (Self::Integer(a), Self::Integer(b)) => a.cmp(b),
            (Self::Text(a), Self::Text(b)) => natural_runs(a).cmp(natural_runs(b)).then_with(|| a.cmp(b)),
            (Self::Nil, _) | (Self::Integer(_), Self::Text(_)) => Ordering::Less,
            (_, Self::Nil) | (Self::Text(_), Self::Integer(_)) => Ordering::Greater,
        }
    }
}

impl PartialOrd for Value<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Splits text into runs of digits and of other bytes, such that runs of digits compare as numbers.
fn natural_runs(text: &str) -> impl Iterator<Item = (usize, &[u8])> {
    text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
        if !run[0].is_ascii_digit() {
            return (usize::MAX, run);
        }
        let zeros = run.iter().take_while(|&&digit| digit == b'0').count();
        (run.len() - zeros, &run[zeros..])
    })
}

/// Makes text safe for a terminal: control characters, and those that reorder or break a line, become
/// escapes such as `\n` and `\u{1b}`.
pub fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if needs_escape(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    Cow::Owned(escaped)
}

fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
