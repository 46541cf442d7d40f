//! How a record says that its operation ended.

use super::members::{Member, Members};
use crate::parse::Call;
use crate::parse::cursor::Parse;
use crate::parse::datum::Datum;
use crate::parse::names::{Folded, Role};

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
        "ok" | "success" | "succeeded" | "true" => Status::Ok,
        "false" | "error" | "err" => Status::NotOk,
        "fail" | "failed" | "failure" => Status::Fail,
        "notfound" | "keynotfound" | "nokey" | "errnokey" | "keydoesnotexist" => Status::KeyMissing,
        "info" | "unknown" | "timeout" | "timedout" | "pending" | "indeterminate" => Status::Unknown,
        _ => return None,
    })
}

pub(super) fn is_word(datum: &Datum) -> bool {
    word(datum).is_some()
}

pub(super) fn truth(datum: &Datum) -> Option<bool> {
    match datum {
        Datum::Integer(number @ (0 | 1)) => Some(*number == 1),
        _ => match Folded::new(datum.text()?)?.as_str() {
            "true" | "yes" | "1" => Some(true),
            "false" | "no" | "0" => Some(false),
            _ => None,
        },
    }
}

/// The record's error, unless it says that there was none.
pub(in crate::parse) fn error<'r>(members: &Members<'r>) -> Option<Member<'r>> {
    let is_none = |datum: &Datum| {
        // Such as R's `NA`, pandas' `NaN`, PostgreSQL's `\N` and Go's `<nil>`.
        let says_so = |text: Folded| {
            matches!(
                text.as_str(),
                "" | "nil" | "none" | "null" | "na" | "nan" | "n" | "undefined" | "noerror"
            )
        };
        truth(datum) == Some(false)
            || (word(datum) == Some(Status::Ok) && truth(datum).is_none())
            || datum.text().and_then(Folded::new).is_some_and(says_so)
    };
    members.filled(Role::Error).filter(|error| !is_none(error.datum))
}

/// `output` is the record's bare output, if that is not the value that was read.
pub(in crate::parse) fn status(members: &Members, call: Call, output: Option<Member>) -> Parse<Status> {
    let error = error(members);
    let words = [members.filled(Role::Status), output].into_iter().flatten();
    let words = words.filter(|member| member.datum.text() != Some(b""));
    let says_error =
        |member: Member| word(member.datum) == Some(Status::NotOk) && truth(member.datum).is_none();
    // A bare `false` is how a compare-and-set says that it found another value. Beside an error it says nothing.
    let is_compared = call == Call::CompareAndSet && error.is_none() && !words.clone().any(says_error);
    let refused = if is_compared { Status::Mismatch } else { Status::NotOk };
    let mut stated = None;
    for member in words {
        let status = word(member.datum).ok_or_else(|| member.refusal("is none of ok, fail and info"))?;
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
        (None | Some(Status::NotOk | Status::Fail), Some(error))
            if word(error.datum) == Some(Status::KeyMissing) =>
        {
            Status::KeyMissing
        }
        (None | Some(Status::NotOk), Some(_)) => Status::Unknown,
        (None | Some(Status::Ok), _) if is_missing => Status::KeyMissing,
        (stated, _) => stated.unwrap_or(Status::Ok),
    })
}

/// The field that says only `false`, if nothing else tells of a failure.
pub(super) fn bare_denial<'r>(members: &Members<'r>) -> Option<Member<'r>> {
    let is_bare = error(members).is_none() && members.filled(Role::Status).is_none();
    members.filled(Role::Succeeded).filter(|flag| is_bare && truth(flag.datum) == Some(false))
}
