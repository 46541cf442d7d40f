//! What the fields of an event mean.

use super::cursor::Parse;
use super::datum::Datum;
use super::fields::{Field, Fields, lookup, remark};
use super::operands::{self, Operands};
use super::{Call, ClientEvent, Item, Stamp};
use crate::symbol::{Symbol, Symbols};
use crate::{EventKind, NemesisEvent};

pub(super) fn interpret(fields: &Fields, symbols: &mut Symbols) -> Parse<Item> {
    if let Some(name) = &fields.repeated {
        return Err(format!("the field `{name}` is given twice"));
    }
    let process = required(&fields.process, "process")?;
    if is_nemesis(&process.datum) {
        return nemesis(fields);
    }
    let kind = kind(required(&fields.kind, "type")?)?;
    let function = required(&fields.function, "f")?;
    let key = match &fields.key {
        Some(key) => operands::scalar(&key.datum, symbols).map_err(|cause| about("key", key, &cause))?,
        None => Symbol::NIL,
    };
    let Operands { call, key, value, expected } =
        operands::interpret(kind, call(function)?, key, fields.value.as_ref(), symbols)?;
    Ok(Item::Client(ClientEvent {
        kind,
        call,
        process: operands::scalar(&process.datum, symbols)
            .map_err(|cause| about("process", process, &cause))?,
        key,
        value,
        expected,
        time: stamp(fields.time.as_ref())?,
        indexed: fields.indexed,
        node: label(fields.node.as_ref(), symbols),
        error: label(fields.error.as_ref(), symbols),
    }))
}

fn about(name: &str, field: &Field, cause: &str) -> String {
    format!("the {name} {} {cause}", field.quoted())
}

fn required<'f, 'a>(field: &'f Option<Field<'a>>, name: &str) -> Parse<&'f Field<'a>> {
    match field {
        None | Some(Field { datum: Datum::Nil, .. }) => Err(format!("the event has no `{name}`")),
        Some(field) => Ok(field),
    }
}

pub(super) fn is_nemesis(process: &Datum) -> bool {
    process.text().and_then(|name| lookup(name, |name| (name == b"nemesis").then_some(()))).is_some()
}

fn kind(field: &Field) -> Parse<EventKind> {
    let meaning = |word: &[u8]| match word {
        b"invoke" => Some(EventKind::Invoke),
        b"ok" => Some(EventKind::Ok),
        b"fail" => Some(EventKind::Fail),
        b"info" => Some(EventKind::Info),
        _ => None,
    };
    let kind = field.datum.text().and_then(|word| lookup(word, meaning));
    kind.ok_or_else(|| about("type", field, "is none of invoke, ok, fail and info"))
}

fn call(field: &Field) -> Parse<Call> {
    let meaning = |word: &[u8]| match word {
        b"read" | b"get" => Some(Call::Read),
        b"write" | b"put" => Some(Call::Write),
        b"delete" => Some(Call::Delete),
        b"cas" | b"compare-and-set" => Some(Call::CompareAndSet),
        b"final_read" | b"final-read" => Some(Call::FinalRead),
        b"write_once" | b"write-once" => Some(Call::WriteOnce),
        b"txn" => Some(Call::Transaction),
        _ => None,
    };
    field.datum.text().and_then(|word| lookup(word, meaning)).ok_or_else(|| {
        about("function", field, "is not supported: a register has read (or get), write (or put) and cas")
    })
}

fn stamp(field: Option<&Field>) -> Parse<Stamp> {
    let Some(field) = field.filter(|field| !matches!(field.datum, Datum::Nil)) else {
        return Ok(Stamp::Missing);
    };
    match field.datum.integer() {
        Some(time) => Ok(u64::try_from(time).map_or(Stamp::Negative, Stamp::At)),
        None => Err(about("time", field, "is not a whole number of nanoseconds below 2^63")),
    }
}

fn label(field: Option<&Field>, symbols: &mut Symbols) -> Symbol {
    const SHORT: usize = 100;

    let Some(field) = field else { return Symbol::NIL };
    // Every event of a run names its node, so the usual case must not allocate.
    match field.datum.text().filter(|text| text.len() <= SHORT).map(str::from_utf8) {
        Some(Ok(text)) => symbols.verbatim(text),
        _ => field.remark().map_or(Symbol::NIL, |text| symbols.verbatim(&text)),
    }
}

fn nemesis(fields: &Fields) -> Parse<Item> {
    let member = |name: &str| match fields.value.as_ref().map(|value| &value.datum) {
        Some(Datum::Map(entries)) => entries
            .iter()
            .find(|(key, _)| key.text().is_some_and(|key| key.eq_ignore_ascii_case(name.as_bytes())))
            .map(|(_, value)| value),
        _ => None,
    };
    let text = |name: &str| member(name).and_then(Datum::text).map(remark);
    let number = |name: &str| member(name).and_then(Datum::integer).and_then(|number| number.try_into().ok());
    let event = NemesisEvent {
        time: 0,
        function: fields.function.as_ref().and_then(Field::remark).unwrap_or_default().trim().to_lowercase(),
        id: number("id"),
        count: number("count"),
        since: number("since"),
        fault: text("fault"),
        description: text("description").or_else(|| fields.value.as_ref().and_then(Field::remark)),
    };
    Ok(Item::Nemesis(Box::new(event), stamp(fields.time.as_ref())?))
}
