//! Finds the key and the values of an operation in the shapes that its `value` field can take.

use super::Call;
use super::cursor::Parse;
use super::datum::{Datum, whole_number};
use super::fields::{Field, lookup};
use super::function::TRANSACTION_CHECKER;
use crate::EventKind;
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

/// `key` is the event's `key` field, or nil.
pub(super) fn interpret(
    kind: EventKind,
    call: Call,
    key: Symbol,
    value: Option<&Field>,
    symbols: &mut Symbols,
) -> Parse<Operands> {
    let silent = Operands { call, key, value: None, expected: Symbol::NIL, quoted: false };
    if call == Call::Delete && kind == EventKind::Invoke {
        return deletion(key, value, symbols);
    }
    let reads = call.is_read();
    let essential = match kind {
        // These often hold an error in place of the value, and an error can look like a tuple.
        EventKind::Fail | EventKind::Info => return Ok(silent),
        // A delete may return what it removed, or how many keys.
        EventKind::Ok if call == Call::Delete => return Ok(silent),
        EventKind::Invoke => !reads,
        EventKind::Ok => reads || call == Call::Transaction,
    };
    let Some(field) = value else {
        // Some encoders leave out nulls and others zeros, so nil would be a guess.
        return if essential { Err("the event has no `value`".to_owned()) } else { Ok(silent) };
    };
    match unpack(call, key, &field.datum, symbols) {
        Ok(operands) => Ok(operands),
        Err(cause) if essential => Err(format!("the value {} {cause}", field.quoted())),
        Err(_) => Ok(silent),
    }
}

/// Any value but nil could be the key, a condition or a member of a set.
fn deletion(key: Symbol, value: Option<&Field>, symbols: &mut Symbols) -> Parse<Operands> {
    let Some(field) = value else {
        return Ok(Operands {
            call: Call::Delete,
            key,
            value: Some(Symbol::NIL),
            expected: Symbol::NIL,
            quoted: false,
        });
    };
    let operands = unpack(Call::Delete, key, &field.datum, symbols).ok();
    operands
        .filter(|operands| operands.value == Some(Symbol::NIL))
        .ok_or_else(|| format!("the value {} of a delete is neither nil nor [key nil]", field.quoted()))
}

fn unpack(call: Call, key: Symbol, datum: &Datum, symbols: &mut Symbols) -> Parse<Operands> {
    let items = if let Datum::List(items) = datum { items.as_slice() } else { &[] };
    let (call, inner_key, operand) = match (call, items) {
        (Call::Transaction, _) => micro_operation(items)?,
        (Call::CompareAndSet, [key, pair @ Datum::List(_)]) => (call, Some(key), pair),
        (Call::CompareAndSet, [key, _, _]) => (call, Some(key), datum),
        (Call::CompareAndSet, _) => (call, None, datum),
        (_, [inner_key, operand]) => (call, Some(inner_key), operand),
        _ => (call, None, datum),
    };
    let key = match inner_key.map(|key| scalar(key, symbols)).transpose()? {
        Some(Symbol::NIL) => return Err("has nil for a key".to_owned()),
        Some(inner) if key != Symbol::NIL && key != inner => {
            return Err("is a [key value] pair, but the `key` field names another key".to_owned());
        }
        inner => inner.unwrap_or(key),
    };
    let (expected, value) = match (call, operand) {
        (Call::CompareAndSet, Datum::List(pair)) if pair.len() == 2 => (scalar(&pair[0], symbols)?, &pair[1]),
        (Call::CompareAndSet, _) if items.len() == 3 => (scalar(&items[1], symbols)?, &items[2]),
        (Call::CompareAndSet, _) => {
            return Err("is neither [old new], [key [old new]] nor [key old new]".to_owned());
        }
        _ => (Symbol::NIL, operand),
    };
    Ok(Operands { call, key, value: Some(scalar(value, symbols)?), expected, quoted: value.text().is_some() })
}

fn micro_operation<'d, 'a>(steps: &'d [Datum<'a>]) -> Parse<(Call, Option<&'d Datum<'a>>, &'d Datum<'a>)> {
    if steps.len() > 1 {
        return Err(format!(
            "is a transaction of {} operations, which is not supported: each key is scored alone; \
             {TRANSACTION_CHECKER}",
            steps.len()
        ));
    }
    let meaning = |word: &[u8]| match word {
        b"r" | b"read" | b"get" => Some(Call::Read),
        b"w" | b"write" | b"put" => Some(Call::Write),
        _ => None,
    };
    if let [Datum::List(step)] = steps
        && let [Datum::Text(function), key, operand] = step.as_slice()
        && let Some(call) = lookup(function, meaning)
    {
        return Ok((call, Some(key), operand));
    }
    Err(format!(
        "is not supported: a transaction must be one [r key value] or one [w key value]; {TRANSACTION_CHECKER}"
    ))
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
        Datum::List(_) | Datum::Map(_) | Datum::Set => {
            Err("is not supported: keys and values are integers, strings or nil; Elle checks lists, and Jepsen's \
                 own checkers sets".to_owned())
        }
    }
}
