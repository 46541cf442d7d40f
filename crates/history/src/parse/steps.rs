//! Finds the steps of a transaction over lists.

use std::borrow::Cow;

use super::Call;
use super::cell::collection_in;
use super::cursor::Parse;
use super::datum::{Datum, whole_number};
use super::fields::{Field, lookup};
use super::scalar::{Operands, scalar};
use crate::symbol::{Symbol, Symbols};
use crate::transaction::Packer;
use crate::{EventKind, Value};

/// Completes a sentence about a transaction.
const OF_REGISTERS: &str = "reads or writes a register. Transactions over registers (rw-register) are not supported, \
                            alone or mixed with lists; Elle (github.com/jepsen-io/elle) checks them";
const NOT_STEPS: &str = r#"is not a list of steps, such as [["append", "x", 5], ["r", "y", [1, 2]]]"#;

/// `key` is the event's `key` field, or nil. A completion is a [`Call::Transaction`], whatever it holds.
pub(super) fn interpret(
    kind: EventKind,
    call: Call,
    key: Symbol,
    value: Option<&Field>,
    packer: &mut Packer,
    symbols: &mut Symbols,
) -> Parse<Operands> {
    let silent = Operands { call: Call::Transaction, key, value: None, expected: Symbol::NIL, quoted: false };
    let operands = match (kind, value) {
        // These often hold an error in place of the value.
        (EventKind::Fail | EventKind::Info, _) => return Ok(silent),
        (EventKind::Invoke, None) if call.is_read() => Operands { call, ..silent },
        (_, None) => {
            return Err(
                "the transaction has no `value`; if that has another name, pass `--field value=NAME`".into(),
            );
        }
        (_, Some(field)) => operands(call, key, &field.datum, kind == EventKind::Ok, packer, symbols)
            .map_err(|cause| format!("the value {} {cause}", field.quoted()))?,
    };
    Ok(if kind == EventKind::Ok { Operands { call: Call::Transaction, ..operands } } else { operands })
}

/// The call becomes a read unless some step appends. The cause of a failure completes a sentence about the datum.
pub(super) fn operands(
    call: Call,
    mut key: Symbol,
    datum: &Datum,
    has_results: bool,
    packer: &mut Packer,
    symbols: &mut Symbols,
) -> Parse<Operands> {
    let in_cell = collection_in(datum);
    let mut datum = in_cell.as_ref().unwrap_or(datum);
    // Jepsen gives a key as `[key value]`.
    if let Datum::List(items) = datum
        && let [first, second @ (Datum::List(_) | Datum::Nil)] = &items[..]
        && !first.is_collection()
    {
        (key, datum) = (scalar(first, symbols)?, second);
    }
    packer.clear();
    let appends = match datum {
        Datum::List(steps) if !call.is_read() || steps.first().is_some_and(Datum::is_collection) => {
            pack(steps, has_results, packer)?
        }
        _ if call.is_read() && !has_results => false,
        // A plain read of the one list that its key names.
        _ if call.is_read() && key != Symbol::NIL => {
            pack_elements(datum, packer)?;
            packer.read(symbols.value(key));
            false
        }
        _ => return Err(NOT_STEPS.into()),
    };
    let call = match call {
        _ if appends => Call::Exchange,
        Call::FinalRead => call,
        _ => Call::Read,
    };
    let value = (appends || has_results).then(|| symbols.verbatim(packer.packed()));
    Ok(Operands { call, key, value, expected: Symbol::NIL, quoted: false })
}

/// Completes a sentence about a transaction that a history of registers cannot have.
pub(super) fn refusal(datum: &Datum) -> String {
    let in_cell = collection_in(datum);
    let Datum::List(steps) = in_cell.as_ref().unwrap_or(datum) else { return NOT_STEPS.into() };
    match pack(steps, true, &mut Packer::default()) {
        Err(cause) => cause,
        Ok(true) => {
            "appends to a list, in a history of registers. Lists and registers cannot be mixed; Elle \
                     (github.com/jepsen-io/elle) checks each alone"
                .into()
        }
        Ok(false) => OF_REGISTERS.into(),
    }
}

/// Returns whether some step appends.
fn pack(steps: &[Datum], has_results: bool, packer: &mut Packer) -> Parse<bool> {
    // In a table's cell, Python leaves single quotes around it.
    let meaning = |word: &[u8]| match word
        .strip_prefix(b"'")
        .and_then(|word| word.strip_suffix(b"'"))
        .unwrap_or(word)
    {
        b"append" => Some(Ok(true)),
        b"r" | b"read" | b"get" => Some(Ok(false)),
        b"w" | b"write" | b"put" | b"cas" => Some(Err(OF_REGISTERS)),
        _ => None,
    };
    let mut appends = false;
    for step in steps {
        let Datum::List(step) = step else { return Err(NOT_STEPS.into()) };
        let (function, list, operand) = match &step[..] {
            [function, list, operand] => (function, list, operand),
            [function, list] if !has_results => (function, list, &Datum::Nil),
            _ => return Err(NOT_STEPS.into()),
        };
        let is_append = function.text().and_then(|word| lookup(word, meaning)).ok_or_else(|| {
            format!("has the step `{}`, which is not known; a step is `append` or `r`", function.excerpt())
        })??;
        if is_nil(list) || (is_append && is_nil(operand)) {
            return Err("has a step with nil for its key or its element".into());
        }
        let list = Name::of(list)?;
        if is_append {
            packer.append(list.value(), Name::of(operand)?.value());
        } else {
            pack_elements(if has_results { operand } else { &Datum::Nil }, packer)?;
            packer.read(list.value());
        }
        appends |= is_append;
    }
    Ok(appends)
}

fn pack_elements(list: &Datum, packer: &mut Packer) -> Parse<()> {
    match list {
        Datum::List(elements) => elements
            .iter()
            .try_for_each(|element| Name::of(element).map(|element| packer.element(element.value()))),
        _ if is_nil(list) => Ok(()),
        Datum::Set(_) | Datum::Map(_) => {
            Err("reads a set or a map, which does not show the order of the appends".into())
        }
        _ => Err(OF_REGISTERS.into()),
    }
}

/// In a table's cell, nil may be spelled as in JSON or Python.
pub(super) fn is_nil(datum: &Datum) -> bool {
    matches!(datum, Datum::Nil | Datum::Blank) || matches!(datum.text(), Some(b"null" | b"None"))
}

/// A list's name, or an element.
pub(super) enum Name<'d> {
    Integer(i64),
    Text(Cow<'d, str>),
}

impl<'d> Name<'d> {
    #[inline]
    pub(super) fn of(datum: &'d Datum) -> Parse<Self> {
        let text = match datum {
            Datum::Integer(number) => return Ok(Self::Integer(*number)),
            Datum::Text(text) => str::from_utf8(text).ok().map(Cow::from),
            Datum::Number(token) => whole_number(token).map(Cow::from),
            _ => datum.spelling().map(Cow::from),
        };
        text.map(Self::Text)
            .ok_or_else(|| "has a key or an element that is a fraction, a set or not UTF-8".into())
    }

    #[inline]
    pub(super) fn value(&self) -> Value<'_> {
        match self {
            Self::Integer(number) => Value::Integer(*number),
            Self::Text(text) => Value::from_text(text),
        }
    }
}
