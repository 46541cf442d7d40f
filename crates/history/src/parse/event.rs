//! What the fields of an event mean.

use super::attributes::{self, Attributes};
use super::cursor::Parse;
use super::datum::Datum;
use super::entries::Streamed;
use super::fields::{Field, Fields, lookup, remark};
use super::operands;
use super::scalar::{self, Operands};
use super::stamp::NOT_A_TIME;
use super::{Call, ClientEvent, Item, Parsed, Stamp, function, model_operands, steps, synonyms};
use crate::symbol::{Symbol, Symbols};
use crate::{EventKind, Fact, NemesisEvent, RunEvent, Vocabulary};

#[inline]
pub(super) fn interpret(fields: &Fields, parsed: &mut Parsed) -> Parse<Item> {
    if fields.others.iter().all(|(name, _)| attributes::is_known(name, parsed.vocabulary)) {
        in_jepsens_names(fields, parsed)
    } else {
        synonyms::interpret(fields, parsed)
    }
}

pub(super) fn in_jepsens_names(fields: &Fields, parsed: &mut Parsed) -> Parse<Item> {
    let Parsed { ref vocabulary, ref mut symbols, ref mut clues, ref mut packer, .. } = *parsed;
    if let Some(name) = &fields.repeated {
        return Err(format!("the field `{name}` is given twice"));
    }
    let process = required(&fields.process, "process")?;
    if is_nemesis(&process.datum) {
        if let Some(fact) = fact(fields) {
            return Ok(Item::Fact(Box::new(fact?), stamp(fields.time.as_ref())?));
        }
        return retired_keys(fields, symbols).map_or_else(|| nemesis(fields), |keys| Ok(Item::Retired(keys)));
    }
    let word = required(&fields.kind, "type")?;
    let kind =
        kind(&word.datum).ok_or_else(|| about("type", word, "is none of invoke, ok, fail and info"))?;
    let key = match &fields.key {
        Some(key) => scalar::scalar(&key.datum, symbols).map_err(|cause| about("key", key, &cause))?,
        None => Symbol::NIL,
    };
    let is_transactional = vocabulary.is_some_and(Vocabulary::is_transactional);
    let (call, function) = match required(&fields.function, "f") {
        // Elle needs none.
        Err(_) if is_transactional => (Call::Exchange, 0),
        Err(cause) => return Err(cause),
        Ok(function) => function::call(&function.datum, *vocabulary).ok_or_else(|| {
            about("function", function, &function::unsupported(&function.datum, *vocabulary))
        })?,
    };
    let value = fields.value.as_ref();
    let attributes =
        || Attributes::among(fields.others.iter().map(|(name, datum)| (&name[..], datum)), *vocabulary);
    let Operands { call, key, value, expected, quoted } = match vocabulary {
        None => operands::interpret(kind, call, key, value, symbols, clues)?,
        Some(_) if is_transactional => steps::interpret(kind, call, key, value, packer, symbols)?,
        Some(vocabulary) if vocabulary.is_streamed() => {
            let (effect, has_request) = (vocabulary.effect(function), kind == EventKind::Invoke);
            let value = value.map(|value| &value.datum);
            Streamed { effect, kind, has_request, key, value, attributes: attributes() }
                .operands(call, packer, symbols)?
        }
        Some(vocabulary) => {
            let attributes = attributes();
            let token = attributes.result.filter(|_| kind == EventKind::Ok && call == Call::Exchange);
            let token = token.map(|token| scalar::scalar(token, symbols)).transpose();
            let operands = model_operands::interpret(vocabulary, kind, call, key, value, symbols)?;
            let value = token.map_err(|cause| format!("the token {cause}"))?.or(operands.value);
            Operands { value, expected: attributes.ttl(symbols)?, ..operands }
        }
    };
    Ok(Item::Client(ClientEvent {
        kind,
        call,
        function,
        process: scalar::scalar(&process.datum, symbols)
            .map_err(|cause| about("process", process, &cause))?,
        key,
        value,
        expected,
        time: stamp(fields.time.as_ref())?,
        indexed: fields.indexed,
        quoted,
        node: label(fields.node.as_ref(), symbols),
        error: label(fields.error.as_ref(), symbols),
    }))
}

fn about(name: &str, field: &Field, cause: &str) -> String {
    format!("the {name} {} {cause}", field.quoted())
}

fn required<'f, 'a>(field: &'f Option<Field<'a>>, name: &str) -> Parse<&'f Field<'a>> {
    match field {
        None | Some(Field { datum: Datum::Nil | Datum::Blank, .. }) => {
            Err(format!("the event has no `{name}`; if that has another name, pass `--field {name}=NAME`"))
        }
        Some(field) => Ok(field),
    }
}

pub(super) fn is_nemesis(process: &Datum) -> bool {
    process.text().and_then(|name| lookup(name, |name| (name == b"nemesis").then_some(()))).is_some()
}

#[inline]
pub(super) fn kind(datum: &Datum) -> Option<EventKind> {
    let meaning = |word: &[u8]| match word {
        b"invoke" => Some(EventKind::Invoke),
        b"ok" => Some(EventKind::Ok),
        b"fail" => Some(EventKind::Fail),
        b"info" => Some(EventKind::Info),
        _ => None,
    };
    lookup(datum.text()?, meaning)
}

#[inline]
fn stamp(field: Option<&Field>) -> Parse<Stamp> {
    let Some(field) = field else { return Ok(Stamp::Missing) };
    Stamp::of(&field.datum).ok_or_else(|| about("time", field, NOT_A_TIME))
}

/// A label of up to so many bytes is taken as it stands.
pub(super) const SHORT: usize = 100;

fn label(field: Option<&Field>, symbols: &mut Symbols) -> Symbol {
    let Some(field) = field else { return Symbol::NIL };
    // Every event of a run names its node, so the usual case must not allocate.
    match field.datum.text().filter(|text| text.len() <= SHORT).map(str::from_utf8) {
        Some(Ok(text)) => symbols.verbatim(text),
        _ => field.remark().map_or(Symbol::NIL, |text| symbols.verbatim(&text)),
    }
}

fn fact(fields: &Fields) -> Option<Parse<Fact>> {
    let is_run = fields.function.as_ref()?.datum.text()? == Fact::FUNCTION.as_bytes();
    let value = &fields.value.as_ref().filter(|value| is_run && value.datum.member("fact").is_some())?.datum;
    let fact = serde_json::from_value(value.to_json());
    Some(
        fact.map_err(|error| {
            format!("the run's fact cannot be read: {}", remark(error.to_string().as_bytes()))
        }),
    )
}

fn retired_keys(fields: &Fields, symbols: &mut Symbols) -> Option<Vec<Symbol>> {
    let is_retirement = fields.function.as_ref()?.datum.text()? == RunEvent::RETIRED.as_bytes();
    let Datum::List(keys) = fields.value.as_ref().filter(|_| is_retirement)?.datum.member("keys")? else {
        return None;
    };
    keys.iter().map(|key| scalar::scalar(key, symbols).ok()).collect()
}

fn nemesis(fields: &Fields) -> Parse<Item> {
    let member = |name: &str| fields.value.as_ref()?.datum.member(name);
    let text = |name: &str| member(name).and_then(Datum::text).map(remark);
    let number = |name: &str| member(name).and_then(Datum::integer).and_then(|number| number.try_into().ok());
    let event = NemesisEvent {
        time: 0,
        function: fields.function.as_ref().and_then(Field::remark).unwrap_or_default().trim().to_lowercase(),
        id: number("id"),
        count: number("count"),
        since: number("since"),
        fault: text("fault"),
        nodes: match member("nodes") {
            Some(Datum::List(nodes)) => nodes.iter().filter_map(Datum::text).map(remark).collect(),
            _ => text("node").into_iter().collect(),
        },
        role: text("role").as_deref().and_then(crate::Role::named),
        shard: text("shard"),
        version: text("version"),
        expect_effect: text("expect_effect").is_some_and(|flag| flag == "true"),
        output: text("output"),
        description: text("description").or_else(|| fields.value.as_ref().and_then(Field::remark)),
    };
    Ok(Item::Nemesis(Box::new(event), stamp(fields.time.as_ref())?))
}
