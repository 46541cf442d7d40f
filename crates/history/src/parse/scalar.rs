//! What an event says of its key and its values, as symbols.

use super::Call;
use super::cursor::Parse;
use super::datum::{Datum, whole_number};
use crate::symbol::{Symbol, Symbols};

pub(super) struct Operands {
    pub call: Call,
    /// Nil if the event names none.
    pub key: Symbol,
    /// `None` if the event says nothing of it.
    pub value: Option<Symbol>,
    pub expected: Symbol,
    /// Whether the value was written as a string.
    pub quoted: bool,
}

/// The cause of a failure completes a sentence about the datum.
#[inline]
pub(super) fn scalar(datum: &Datum, symbols: &mut Symbols) -> Parse<Symbol> {
    match datum {
        Datum::Nil | Datum::Blank => Ok(Symbol::NIL),
        Datum::Integer(number) => Ok(symbols.integer(*number)),
        Datum::Number(token) => match whole_number(token) {
            Some(digits) => Ok(symbols.text(&digits)),
            None => Err("is not supported: a number must be whole".to_owned()),
        },
        // Replacing bad bytes could make two values one.
        Datum::Text(text) => match str::from_utf8(text) {
            Ok(text) => Ok(symbols.text(text)),
            Err(_) => Err("is not valid UTF-8; save the file as UTF-8 or UTF-16".to_owned()),
        },
        Datum::List(_) | Datum::Map(_) | Datum::Set(_) => match datum.spelling() {
            Some(text) => Ok(symbols.verbatim(&text)),
            None => Err(
                "is not supported: it holds a set, as only a read under `--model set` may, or is not UTF-8"
                    .to_owned(),
            ),
        },
    }
}
