//! What a record of one whole operation means, whatever syntax it came in.

mod etcd;
mod members;
mod names;
mod outcome;
mod values;

use self::members::Members;
pub(super) use self::members::{Member, found_and_needed};
pub(super) use self::names::Role;
use self::outcome::Status;
use super::cursor::Parse;
use super::datum::Datum;
use super::fields::remark;
use super::stamp::NOT_A_TIME;
use super::{Call, ClientEvent, Item, Parsed, Stamp, WholeOperation, function, operands};
use crate::EventKind;
use crate::recorded::MISMATCH;
use crate::symbol::{Symbol, Symbols};

/// `None` for a request that touches no key.
pub(super) fn interpret(all: &[Member], parsed: &mut Parsed) -> Parse<Option<Item>> {
    let Some(request) = etcd::request_in(all) else { return operation(all, parsed).map(Some) };
    let Some(plain) = etcd::translate(request, all)? else { return Ok(None) };
    let others = all.iter().filter(|member| !matches!(member.role, Some(Role::Input | Role::Output)));
    let plain = plain.iter().map(|(name, datum)| Member::new(name.as_bytes(), datum));
    operation(&others.copied().chain(plain).collect::<Vec<_>>(), parsed).map(Some)
}

fn operation(all: &[Member], parsed: &mut Parsed) -> Parse<Item> {
    let members = Members::new(all, &mut parsed.ignored)?;
    let symbols = &mut parsed.symbols;
    let required = |role, name| {
        members.filled(role).ok_or_else(|| members.refusal(&format!("the record has no {name}")))
    };
    let start = stamp(required(Role::Start, "start")?)?;
    let function = required(Role::Function, "op")?;
    let call = function::call(function.datum)
        .filter(|&call| call != Call::Transaction)
        .ok_or_else(|| function.refusal(&function::unsupported(function.datum)))?;
    let end =
        members.filled(Role::End).filter(|end| !is_never(end.datum)).map_or(Ok(Stamp::Missing), stamp)?;

    let status = outcome::status(&members, call, values::output_as_outcome(&members, call)?)?;
    let kind = match status {
        Status::Fail | Status::Mismatch => EventKind::Fail,
        _ if end == Stamp::Missing => EventKind::Info,
        Status::Ok => EventKind::Ok,
        Status::KeyMissing if call.is_read() || call == Call::Delete => EventKind::Ok,
        Status::KeyMissing => EventKind::Fail,
        Status::NotOk | Status::Unknown => EventKind::Info,
    };
    let (expected, value) = match call {
        Call::Write | Call::WriteOnce => (Symbol::NIL, values::written(&members, symbols)?),
        Call::CompareAndSet => values::compared_and_written(&members, symbols)?,
        _ if call.is_read() && kind == EventKind::Ok && status == Status::Ok => {
            (Symbol::NIL, values::read(&members, symbols)?)
        }
        _ => (Symbol::NIL, Symbol::NIL),
    };
    let mut name = |role| members.get(role).map_or(Ok(Symbol::NIL), |member| scalar(member, symbols));
    let event = ClientEvent {
        kind,
        call,
        process: name(Role::Process)?,
        key: name(Role::Key)?,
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
    Ok(Item::Operation(Box::new(WholeOperation { event, end, is_vague: status == Status::NotOk })))
}

/// Porcupine needs an end, so its users give the last of all times, or -1, where there is none.
fn is_never(end: &Datum) -> bool {
    end.text().is_some_and(<[u8]>::is_empty) || matches!(end.integer(), Some(-1 | i64::MAX))
}

fn stamp(member: Member) -> Parse<Stamp> {
    let stamp = Stamp::of(member.datum).ok_or_else(|| member.refusal(NOT_A_TIME))?;
    let Some(unit) = names::unit_in(member.name) else { return Ok(stamp) };
    stamp.counting(unit).ok_or_else(|| member.refusal(&format!("is too large to be {}", unit.in_words())))
}

fn scalar(member: Member, symbols: &mut Symbols) -> Parse<Symbol> {
    operands::scalar(member.datum, symbols).map_err(|cause| member.refusal(&cause))
}

fn label(member: Option<Member>, symbols: &mut Symbols) -> Symbol {
    member.map_or(Symbol::NIL, |member| {
        symbols.verbatim(&member.datum.text().map_or_else(|| member.datum.excerpt(), remark))
    })
}
