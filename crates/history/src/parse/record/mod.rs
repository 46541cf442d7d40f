//! What a record of one whole operation means, whatever syntax it came in.

mod etcd;
mod members;
pub(super) mod outcome;
pub(super) mod values;

pub(super) use self::members::{Member, Members, found_and_needed};
pub(super) use self::outcome::Status;
use super::attributes::Attributes;
use super::cursor::Parse;
use super::datum::Datum;
use super::entries::Streamed;
use super::fields::remark;
use super::names::{self, Role};
use super::stamp::NOT_A_TIME;
use super::{Call, ClientEvent, Item, Parsed, Stamp, WholeOperation, function, model_operands, steps};

use crate::recorded::MISMATCH;
use crate::symbol::{Symbol, Symbols};
use crate::{Effect, EventKind, TimeUnit};

pub(super) fn interpret(all: &[Member], parsed: &mut Parsed) -> Parse<Item> {
    let Parsed { vocabulary, symbols, clues, packer, .. } = parsed;
    if all.iter().any(etcd::is_request) {
        return Err(etcd::REFUSAL.to_owned());
    }
    let members = Members::new(all, *vocabulary)?;
    let required = |role, name| {
        members.filled(role).ok_or_else(|| members.refusal(&format!("the record has no {name}")))
    };
    let start = stamp(required(Role::Start, "start")?)?;
    let function = required(Role::Function, "op")?;
    let (mut call, function) = function::call(function.datum, *vocabulary)
        .ok_or_else(|| function.refusal(&function::unsupported(function.datum, *vocabulary)))?;

    let duration = members.filled(Role::Duration);
    let end = members
        .filled(Role::End)
        .or(duration)
        .filter(|end| !is_never(end.datum))
        .map_or(Ok(Stamp::Missing), stamp)?;

    let as_call = if call == Call::Transaction { Call::Exchange } else { call };
    let status = outcome::status(&members, call, values::output_as_outcome(&members, as_call)?)?;
    let kind = match status {
        Status::Fail | Status::Mismatch => EventKind::Fail,
        _ if end == Stamp::Missing => EventKind::Info,
        Status::Ok => EventKind::Ok,
        Status::KeyMissing if call.is_read() || call == Call::Delete => EventKind::Ok,
        Status::KeyMissing => EventKind::Fail,
        Status::NotOk | Status::Unknown => EventKind::Info,
    };
    let has_result = kind == EventKind::Ok && status == Status::Ok;
    let mut key = members.get(Role::Key).map_or(Ok(Symbol::NIL), |member| scalar(member, symbols))?;
    let attributes = Attributes::among(all.iter().map(|member| (member.name, member.datum)), *vocabulary);
    let ttl = attributes.ttl(symbols)?;
    let (expected, value) = match (call, *vocabulary) {
        (_, Some(vocabulary)) if vocabulary.is_streamed() => {
            let effect = vocabulary.effect(function);
            let value =
                if effect == Effect::Receives { values::read(&members)? } else { values::given(&members)? };
            let value = value.map(|value| value.datum);
            let operands = Streamed { effect, kind, has_request: true, key, value, attributes }
                .operands(call, packer, symbols)?;
            key = operands.key;
            (operands.expected, operands.value.unwrap_or_default())
        }
        (Call::Write, Some(vocabulary)) if vocabulary.is_about(Effect::Leases) => (Symbol::NIL, Symbol::NIL),
        (_, Some(vocabulary)) if vocabulary.is_transactional() && (has_result || !call.is_read()) => {
            let value = values::steps(&members, has_result)?;
            let operands = steps::operands(call, key, value.datum, has_result, packer, symbols)
                .map_err(|cause| value.refusal(&cause))?;
            (call, key) = (operands.call, operands.key);
            (Symbol::NIL, operands.value.unwrap_or_default())
        }
        (Call::Transaction, _) => {
            let value = values::steps(&members, has_result)?;
            return Err(value.refusal(&steps::refusal(value.datum)));
        }
        (Call::Write | Call::WriteOnce, _) => (Symbol::NIL, values::written(&members, symbols)?),
        (Call::CompareAndSet, _) => values::compared_and_written(&members, symbols)?,
        (Call::Exchange, _) => {
            let token = attributes.result.map(|datum| Member::new(b"token", datum));
            let result = token.or(values::read(&members)?).filter(|result| has_result && result.is_filled());
            let value = result.or(values::given(&members)?);
            (ttl, value.map_or(Ok(Symbol::NIL), |value| scalar(value, symbols))?)
        }
        (Call::Read | Call::FinalRead, Some(vocabulary)) if has_result => {
            let result = |value: Member| {
                model_operands::result(vocabulary, value.datum, symbols)
                    .map_err(|cause| value.refusal(&cause))
            };
            (Symbol::NIL, values::read(&members)?.map_or(Ok(Symbol::NIL), result)?)
        }
        (Call::Read | Call::FinalRead, None) if has_result => {
            let value = values::read(&members)?;
            clues.value_left_out |= value.is_none();
            clues.collections[0] |= value.is_some_and(|value| value.datum.is_collection());
            (Symbol::NIL, value.map_or(Ok(Symbol::NIL), |value| scalar(value, symbols))?)
        }
        _ => (Symbol::NIL, Symbol::NIL),
    };
    if let Ok(Some(given)) = values::given(&members)
        && !call.is_read()
    {
        let is_pair = matches!(given.datum, Datum::List(items) if items.len() == 2)
            || matches!(given.datum, Datum::Map(entries) if entries.len() == 1);
        clues.collections[1] |= given.datum.is_collection();
        clues.value_may_hold_key |= is_pair && call == Call::Write;
    }
    if status == Status::NotOk {
        outcome::note_denial(&members, call, clues);
    }
    let mut name = |role| members.get(role).map_or(Ok(Symbol::NIL), |member| scalar(member, symbols));
    let event = ClientEvent {
        kind,
        call,
        function,
        process: name(Role::Process)?,
        key,
        value: Some(value),
        expected,
        time: start,
        indexed: false,
        quoted: false,
        node: label(members.filled(Role::Node), symbols),
        error: match status {
            Status::Mismatch => symbols.verbatim(MISMATCH),
            _ => label(outcome::error(&members), symbols),
        },
    };
    clues.add_unknown(&members.unknown, &event, true);
    let (end_is_duration, is_vague) = (duration.is_some(), status == Status::NotOk);
    Ok(Item::Operation(Box::new(WholeOperation { event, end, end_is_duration, is_vague })))
}

/// Porcupine needs an end, so its users give the last of all times, or -1, where there is none. Go has its zero time.
fn is_never(end: &Datum) -> bool {
    end.text().is_some_and(|text| text.is_empty() || text.starts_with(b"0001-01-01"))
        || matches!(end.integer(), Some(-1 | i64::MAX))
}

pub(super) fn stamp(member: Member) -> Parse<Stamp> {
    // A duration may come with its unit, as Go prints it.
    let (number, unit) =
        match member.datum.text().filter(|_| member.role == Some(Role::Duration)).and_then(with_unit) {
            Some((number, unit)) => (&Datum::Text(number.into()), Some(unit)),
            None => (member.datum, names::unit_in(member.name)),
        };
    let stamp = Stamp::of(number).ok_or_else(|| member.refusal(NOT_A_TIME))?;
    let Some(unit) = unit else { return Ok(stamp) };
    stamp.counting(unit).ok_or_else(|| member.refusal(&format!("is too large to be {}", unit.in_words())))
}

pub(super) fn with_unit(text: &[u8]) -> Option<(&[u8], TimeUnit)> {
    let (number, unit) = text.split_at(text.iter().rposition(u8::is_ascii_digit)? + 1);
    Some((number, str::from_utf8(unit).ok()?.trim().replace(['µ', 'μ'], "u").parse().ok()?))
}

fn scalar(member: Member, symbols: &mut Symbols) -> Parse<Symbol> {
    super::scalar::scalar(member.datum, symbols).map_err(|cause| member.refusal(&cause))
}

fn label(member: Option<Member>, symbols: &mut Symbols) -> Symbol {
    member.map_or(Symbol::NIL, |member| {
        symbols.verbatim(&member.datum.text().map_or_else(|| member.datum.excerpt(), remark))
    })
}
