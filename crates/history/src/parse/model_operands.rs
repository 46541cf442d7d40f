//! Finds the key and the value of an operation of a model other than the register.

use super::Call;
use super::cursor::{Cursor, Parse};
use super::datum::Datum;
use super::edn;
use super::fields::Field;
use super::scalar::{Operands, scalar};
use crate::symbol::{Symbol, Symbols};
use crate::{Effect, EventKind, Vocabulary};

/// `key` is the event's `key` field, or nil.
pub(super) fn interpret(
    vocabulary: &Vocabulary,
    kind: EventKind,
    call: Call,
    key: Symbol,
    value: Option<&Field>,
    symbols: &mut Symbols,
) -> Parse<Operands> {
    let mut operands = Operands { call, key, value: None, expected: Symbol::NIL, quoted: false };
    // These often hold an error in place of the value.
    let Some(field) = value.filter(|_| matches!(kind, EventKind::Invoke | EventKind::Ok)) else {
        return Ok(operands);
    };
    let is_result = kind == EventKind::Ok && call != Call::Write;
    let mut datum = &field.datum;
    // Jepsen gives a key as `[key value]`. A collection of two elements is told from that by its second.
    if let Datum::List(items) = datum
        && let [first, second] = &items[..]
        && !first.is_collection()
        && (!(call.is_read() && vocabulary.reads_collections) || members(second).is_some())
        && let Ok(inner) = scalar(first, symbols)
        && (key == Symbol::NIL || key == inner)
    {
        (operands.key, datum) = (inner, second);
    }
    let value = match call.is_read() {
        true if !is_result => return Ok(operands),
        true => result(vocabulary, datum, symbols),
        false => scalar(datum, symbols),
    };
    match value {
        Ok(value)
            if value != Symbol::NIL
                && call == Call::Exchange
                && kind == EventKind::Invoke
                && !vocabulary.reads_collections =>
        {
            let advice = match vocabulary.is_about(Effect::Leases) {
                true => {
                    "If it names the lock, pass `--field key=value`, and if it names the holder, `--field ignore=value`"
                }
                false => "If it is an amount to add, say so as in `--field add=NAME`",
            };
            return Err(format!(
                "the value {} is given to an operation that is invoked with none, and returns one. {advice}",
                field.quoted()
            ));
        }
        Ok(value) => operands.value = Some(value),
        Err(cause) if is_result || kind == EventKind::Invoke => {
            return Err(format!("the value {} {cause}", field.quoted()));
        }
        Err(_) => {}
    }
    Ok(operands)
}

/// What a read returned. The cause of a failure completes a sentence about the datum.
pub(super) fn result(vocabulary: &Vocabulary, datum: &Datum, symbols: &mut Symbols) -> Parse<Symbol> {
    let model = vocabulary.model;
    if !vocabulary.reads_collections {
        return match members(datum) {
            Some([_, ..]) => Err(format!("is a collection, which no read of a {model} returns")),
            _ => scalar(datum, symbols),
        };
    }
    // A cell of a table holds a collection as text.
    let in_cell = datum.text().filter(|text| matches!(text, [b'[', .., b']'] | [b'#', b'{', .., b'}']));
    let in_cell = in_cell.and_then(|text| edn::datum(&mut Cursor::new(text)).ok());
    let items = members(in_cell.as_ref().unwrap_or(datum)).ok_or_else(|| {
        format!(
            "is not what a read of a {model} returns, which is a collection such as [1, 2]; `--model` names another model"
        )
    })?;
    if items.is_empty() {
        return Ok(Symbol::NIL);
    }
    let mut json = String::new();
    Datum::spell_list(items, &mut json).ok_or("holds a set, or is not UTF-8")?;
    Ok(symbols.verbatim(&json))
}

/// Nil stands for a collection with none.
fn members<'d, 'a>(datum: &'d Datum<'a>) -> Option<&'d [Datum<'a>]> {
    match datum {
        Datum::List(items) | Datum::Set(items) => Some(items),
        Datum::Nil | Datum::Blank => Some(&[]),
        _ => None,
    }
}
