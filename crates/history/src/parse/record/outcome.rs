//! How a record says that its operation ended.

use super::members::{Member, Members};
use crate::error::excerpt;
use crate::parse::cursor::Parse;
use crate::parse::datum::Datum;
use crate::parse::names::{Folded, Role};
use crate::parse::{Call, Clues};

/// Where fields disagree, the later of these wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::parse) enum Status {
    Ok,
    /// `false` or `error`, which do not say whether it took effect.
    NotOk,
    Fail,
    /// A compare-and-set found another value.
    Mismatch,
    KeyMissing,
    Unknown,
}

fn word(datum: &Datum) -> Option<Status> {
    Some(match Folded::new(datum.text()?)?.as_str() {
        "ok" | "success" | "succeeded" | "committed" | "true" => Status::Ok,
        "false" | "error" | "err" => Status::NotOk,
        "fail" | "failed" | "failure" | "aborted" | "rolledback" => Status::Fail,
        "notfound" | "keynotfound" | "nokey" | "errnokey" | "keydoesnotexist" => Status::KeyMissing,
        "info" | "unknown" | "timeout" | "timedout" | "pending" | "indeterminate" => Status::Unknown,
        _ => return None,
    })
}

pub(super) fn is_word(datum: &Datum) -> bool {
    word(datum).is_some()
}

pub(in crate::parse) fn truth(datum: &Datum) -> Option<bool> {
    match datum {
        Datum::Integer(number @ (0 | 1)) => Some(*number == 1),
        _ => match Folded::new(datum.text()?)?.as_str() {
            "true" | "yes" | "1" => Some(true),
            "false" | "no" | "0" => Some(false),
            _ => None,
        },
    }
}

/// A status of HTTP, or a word.
fn status_in(datum: &Datum) -> Option<Status> {
    match datum.integer() {
        Some(200..300) => Some(Status::Ok),
        Some(404) => Some(Status::KeyMissing),
        Some(400..600) => Some(Status::NotOk),
        _ => word(datum),
    }
}

/// The record's error, unless it says that there was none.
pub(in crate::parse) fn error<'r>(members: &Members<'r>) -> Option<Member<'r>> {
    members.filled(Role::Error).filter(|error| !is_no_error(error.datum))
}

fn is_no_error(datum: &Datum) -> bool {
    // Such as R's `NA`, pandas' `NaN`, PostgreSQL's `\N` and Go's `<nil>`.
    let says_so = |text: Folded| {
        matches!(text.as_str(), "" | "nil" | "none" | "null" | "na" | "nan" | "n" | "undefined" | "noerror")
    };
    match datum {
        Datum::Nil => true,
        Datum::List(items) => items.is_empty(),
        // Go writes any error as `{}`.
        Datum::Map(entries) => !entries.is_empty() && entries.iter().all(|(_, datum)| is_no_error(datum)),
        _ => {
            truth(datum) == Some(false)
                || (status_in(datum) == Some(Status::Ok) && truth(datum).is_none())
                || datum.text().and_then(Folded::new).is_some_and(says_so)
        }
    }
}

fn has_any(text: &[u8], parts: &[&str]) -> bool {
    let letters: String = text
        .iter()
        .filter(|it| it.is_ascii_alphanumeric())
        .map(|&it| char::from(it.to_ascii_lowercase()))
        .collect();
    parts.iter().any(|part| letters.contains(part))
}

pub(in crate::parse) fn is_name_of_error(name: &[u8]) -> bool {
    has_any(name, &["err", "exc", "fail", "abort", "rolledback", "status", "state", "code"])
        || name.eq_ignore_ascii_case(b"rc")
}

/// Whether a field that we do not know tells of an error, by its content or because it `is_named` as one.
pub(in crate::parse) fn may_be_error(is_named: bool, datum: &Datum) -> bool {
    (is_named || (is_word(datum) && truth(datum).is_none())) && !is_no_error(datum)
}

/// As the usual clients say it. "Not found" among other words may be about a leader or a host.
fn is_missing_key(error: &Datum) -> bool {
    const SIGNS: [&str; 9] = [
        "keynotfound",
        "keydoesnotexist",
        "nosuchkey",
        "keyerror",
        "nonodeerror",
        "nonodeexception",
        "codenonode",
        "norowsinresult",
        "redisnil",
    ];
    status_in(error) == Some(Status::KeyMissing) || error.text().is_some_and(|text| has_any(text, &SIGNS))
}

/// `output` is the record's bare output, if that is not the value that was read.
pub(in crate::parse) fn status(members: &Members, call: Call, output: Option<Member>) -> Parse<Status> {
    let error = error(members);
    let words = [members.filled(Role::Status), output].into_iter().flatten();
    let words = words.filter(|member| member.datum.text() != Some(b""));
    let says_error =
        |member: Member| status_in(member.datum) == Some(Status::NotOk) && truth(member.datum).is_none();
    // A bare `false` is how a compare-and-set says that it found another value. Beside an error it says nothing.
    let is_compared = call == Call::CompareAndSet && error.is_none() && !words.clone().any(says_error);
    let refused = if is_compared { Status::Mismatch } else { Status::NotOk };
    let mut stated = None;
    for member in words {
        let status =
            if member.role == Some(Role::Status) { status_in(member.datum) } else { word(member.datum) };
        let status = status.ok_or_else(|| member.refusal("is none of ok, fail and info"))?;
        stated = stated.max(Some(if truth(member.datum) == Some(false) { refused } else { status }));
    }
    let flag = |role| {
        let truth =
            |member: Member| truth(member.datum).ok_or_else(|| member.refusal("is neither true nor false"));
        members.filled(role).map(truth).transpose()
    };
    let swapped = if call == Call::CompareAndSet { flag(Role::Swapped)? } else { None };
    for succeeded in [flag(Role::Succeeded)?, swapped] {
        stated = stated.max(succeeded.map(|ok| if ok { Status::Ok } else { refused }));
    }
    stated = stated.max((flag(Role::TimedOut)? == Some(true)).then_some(Status::Unknown));

    let is_missing = call.is_read() && flag(Role::Found)? == Some(false);
    Ok(match (stated, error) {
        (None | Some(Status::NotOk | Status::Fail), Some(error)) if is_missing_key(error.datum) => {
            Status::KeyMissing
        }
        (None | Some(Status::NotOk), Some(_)) => Status::Unknown,
        (Some(Status::Ok), Some(error))
            if matches!(word(error.datum), Some(Status::Unknown | Status::Fail)) =>
        {
            return Err(
                error.refusal("is on an operation that is said to have succeeded; mend one of the two")
            );
        }
        (None | Some(Status::Ok), _) if is_missing => Status::KeyMissing,
        (stated, _) => stated.unwrap_or(Status::Ok),
    })
}

/// Notes the field that says only `false`, if nothing else tells of a failure.
pub(in crate::parse) fn note_denial(members: &Members, call: Call, clues: &mut Clues) {
    let is_bare =
        error(members).is_none() && members.filled(Role::Status).is_none() && call != Call::CompareAndSet;
    if let Some(flag) =
        members.filled(Role::Succeeded).filter(|flag| is_bare && truth(flag.datum) == Some(false))
    {
        clues.denied_by[usize::from(!call.is_read())].get_or_insert_with(|| excerpt(flag.name.trim_ascii()));
    }
}
