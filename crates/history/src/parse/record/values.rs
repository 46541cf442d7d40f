//! Finds the values that a record's operation wrote, expected or read.

use super::members::{Member, Members};
use super::{outcome, scalar};
use crate::parse::cursor::{Cursor, Parse};
use crate::parse::datum::Datum;
use crate::parse::names::Role;
use crate::parse::{Call, edn};
use crate::symbol::{Symbol, Symbols};

/// A bare `result` or `output` is what a read returned, or else how the operation ended. Gives the field
/// in the second case.
pub(in crate::parse) fn output_as_outcome<'r>(
    members: &Members<'r>,
    call: Call,
) -> Parse<Option<Member<'r>>> {
    let Some(output) = members.filled(Role::Output) else { return Ok(None) };
    let is_truth = outcome::truth(output.datum).is_some();
    Ok(match call {
        Call::Read | Call::FinalRead | Call::Exchange if outcome::is_word(output.datum) => {
            let value = members.get(Role::Returned).or(members.get(Role::Value));
            match value {
                Some(value) if value.is_filled() || !is_truth => Some(output),
                None if is_truth => None,
                _ => return Err(members.refusal(&output.refusal("could be the value read or the outcome"))),
            }
        }
        Call::Read | Call::FinalRead | Call::Exchange => None,
        // A delete may say how many keys it found.
        Call::Delete if output.datum.integer().is_some() => None,
        // A write may repeat its value, or return nothing.
        Call::Write | Call::WriteOnce if given(members)?.is_some_and(|value| value.datum == output.datum) => {
            None
        }
        _ => Some(output),
    })
}

/// `None` if the value was left out.
pub(in crate::parse) fn read<'r>(members: &Members<'r>) -> Parse<Option<Member<'r>>> {
    if let Some(returned) = members.get(Role::Returned).filter(|it| *it.datum != Datum::Blank) {
        return Ok(Some(returned));
    }
    let is_outcome = output_as_outcome(members, Call::Read)?.is_some();
    let output = members.get(Role::Output).filter(|_| !is_outcome);
    one_of(members, [members.get(Role::Returned), output, members.get(Role::Value)])
}

/// Those of a transaction. If it `has_results`, an input that reads is no substitute: every list would seem empty.
pub(super) fn steps<'r>(members: &Members<'r>, has_results: bool) -> Parse<Member<'r>> {
    let is_outcome = output_as_outcome(members, Call::Exchange)?.is_some();
    let output = members.filled(Role::Output).filter(|_| !is_outcome);
    let only_appends = |input: &Member| match input.datum {
        Datum::List(steps) => steps.iter().all(
            |step| matches!(step, Datum::List(it) if it.first().and_then(Datum::text) == Some(b"append")),
        ),
        _ => false,
    };
    let steps = match members.filled(Role::Returned).or(output).or(members.filled(Role::Value)) {
        Some(results) if has_results => Some(results),
        _ => given(members)?.filter(|input| !has_results || only_appends(input)),
    };
    steps.ok_or_else(|| members.refusal("the transaction has no steps, with what each read returned"))
}

pub(super) fn written(members: &Members, symbols: &mut Symbols) -> Parse<Symbol> {
    let value = given(members)?.filter(|value| *value.datum != Datum::Blank);
    scalar(value.ok_or_else(|| members.refusal("the write has no value"))?, symbols)
}

pub(super) fn compared_and_written(members: &Members, symbols: &mut Symbols) -> Parse<(Symbol, Symbol)> {
    let incomplete = || members.refusal("a cas needs `expected` and `value`, or a value [old, new]");
    let value = given(members)?.ok_or_else(incomplete)?;
    // A cell holds its pair as text.
    let in_cell = value.datum.text().filter(|text| text.starts_with(b"[") && text.ends_with(b"]"));
    let in_cell = in_cell.and_then(|text| edn::datum(&mut Cursor::new(text)).ok());
    match (members.filled(Role::Expected), in_cell.as_ref().unwrap_or(value.datum)) {
        (None, Datum::List(pair)) if pair.len() == 2 => {
            let mut half = |datum: &Datum| match datum.text() {
                Some(b"null" | b"None") if in_cell.is_some() => Ok(Symbol::NIL),
                _ => scalar(Member { datum, ..value }, symbols),
            };
            Ok((half(&pair[0])?, half(&pair[1])?))
        }
        _ => {
            let expected = members.get(Role::Expected).ok_or_else(incomplete)?;
            Ok((scalar(expected, symbols)?, written(members, symbols)?))
        }
    }
}

pub(in crate::parse) fn given<'r>(members: &Members<'r>) -> Parse<Option<Member<'r>>> {
    one_of(members, [Role::Value, Role::Input, Role::New].map(|role| members.get(role)))
}

/// Tables and structs have every field in every record, so one that is nil gives way to one that is not.
fn one_of<'r>(members: &Members, fields: [Option<Member<'r>>; 3]) -> Parse<Option<Member<'r>>> {
    let fields = fields.into_iter().flatten();
    let mut filled = fields.clone().filter(Member::is_filled);
    let Some(first) = filled.next() else {
        return Ok(fields.min_by_key(|field| *field.datum == Datum::Blank));
    };
    match filled.find(|other| other.datum != first.datum) {
        Some(other) => Err(members.ambiguous(&first, &other)),
        None => Ok(Some(first)),
    }
}
