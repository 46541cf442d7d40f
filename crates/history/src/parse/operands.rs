//! Finds the key and the values of an operation in the shapes that its `value` field can take.

use super::cursor::Parse;
use super::datum::Datum;
use super::fields::{Field, lookup};
use super::function::TRANSACTION_CHECKER;
use super::names::Role;
use super::scalar::{Operands, scalar};
use super::{Call, Clues, steps};
use crate::EventKind;
use crate::symbol::{Symbol, Symbols};

/// `key` is the event's `key` field, or nil.
pub(super) fn interpret(
    kind: EventKind,
    call: Call,
    key: Symbol,
    value: Option<&Field>,
    symbols: &mut Symbols,
    clues: &mut Clues,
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
    let Some(field) = value.filter(|field| reads || field.datum != Datum::Blank) else {
        return match (essential, reads) {
            (false, _) => Ok(silent),
            (true, false) => {
                Err("the event has no `value`; if that has another name, pass `--field value=NAME`"
                    .to_owned())
            }
            (true, true) => {
                clues.value_left_out = true;
                Ok(Operands { value: Some(Symbol::NIL), ..silent })
            }
        };
    };
    match unpack(call, key, &field.datum, symbols) {
        // It names the keys that it wants, and scoring them as one would be a false alarm.
        Ok((_, Datum::Map(keys))) if reads && !essential && keys.iter().any(|(_, it)| *it == Datum::Nil) => {
            Err(format!(
                "a read of {} is not supported: each key is scored alone; {TRANSACTION_CHECKER}",
                field.quoted()
            ))
        }
        Ok((operands, operand)) => {
            clues.collections[usize::from(!operands.call.is_read())] |= essential && operand.is_collection();
            Ok(operands)
        }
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
    let operands = unpack(Call::Delete, key, &field.datum, symbols).ok().map(|(operands, _)| operands);
    operands
        .filter(|operands| operands.value == Some(Symbol::NIL))
        .ok_or_else(|| format!("the value {} of a delete is neither nil nor [key nil]", field.quoted()))
}

/// Also gives the part of `datum` that is the value.
fn unpack<'d, 'a>(
    call: Call,
    key: Symbol,
    datum: &'d Datum<'a>,
    symbols: &mut Symbols,
) -> Parse<(Operands, &'d Datum<'a>)> {
    let items = if let Datum::List(items) = datum { items.as_slice() } else { &[] };
    // Beside a `key` field, a list that does not begin with that key is a value like any other.
    let mut is_key = |first: &Datum| key == Symbol::NIL || scalar(first, symbols) == Ok(key);
    let (call, inner_key, operand) = match (call, items) {
        (Call::Transaction, _) => micro_operation(items).ok_or_else(|| steps::refusal(datum))?,
        (Call::CompareAndSet, [key, pair @ Datum::List(_)]) if is_key(key) => (call, Some(key), pair),
        (Call::CompareAndSet, [key, _, _]) => (call, Some(key), datum),
        (Call::CompareAndSet, _) => (call, None, datum),
        (_, [key, operand]) if is_key(key) => (call, Some(key), operand),
        _ => match key_and_value(datum) {
            Some((key, operand)) if is_key(key) => (call, Some(key), operand),
            _ => (call, None, datum),
        },
    };
    let key = match inner_key.map(|key| scalar(key, symbols)).transpose()? {
        Some(Symbol::NIL) => return Err("has nil for a key".to_owned()),
        Some(inner) if key != Symbol::NIL && key != inner => {
            return Err("has a key in it, but the `key` field names another key".to_owned());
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
    let quoted = value.text().is_some();
    Ok((Operands { call, key, value: Some(scalar(value, symbols)?), expected, quoted }, value))
}

/// Of a map such as `{:key 1, :value 2}`. A read may leave out the value.
fn key_and_value<'d, 'a>(datum: &'d Datum<'a>) -> Option<(&'d Datum<'a>, &'d Datum<'a>)> {
    let Datum::Map(entries) = datum else { return None };
    let find = |role| entries.iter().find(|(name, _)| name.text().and_then(Role::of) == Some(role));
    let value = find(Role::Value).map(|(_, value)| value).or((entries.len() == 1).then_some(&Datum::Nil));
    Some((&find(Role::Key)?.1, value?))
}

fn micro_operation<'d, 'a>(steps: &'d [Datum<'a>]) -> Option<(Call, Option<&'d Datum<'a>>, &'d Datum<'a>)> {
    let meaning = |word: &[u8]| match word {
        b"r" | b"read" | b"get" => Some(Call::Read),
        b"w" | b"write" | b"put" => Some(Call::Write),
        _ => None,
    };
    if let [Datum::List(step)] = steps
        && let [Datum::Text(function), key, operand] = step.as_slice()
        && let Some(call) = lookup(function, meaning)
    {
        return Some((call, Some(key), operand));
    }
    None
}
