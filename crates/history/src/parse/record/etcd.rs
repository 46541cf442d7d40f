//! The `operations.json` of etcd's robustness tests, where even a put is a transaction.

use super::members::Member;
use super::names::Role;
use crate::parse::cursor::Parse;
use crate::parse::datum::Datum;
use crate::parse::function::TRANSACTION_CHECKER;

type Plain<'r> = Vec<(&'static str, Datum<'r>)>;

pub(super) fn request_in<'r>(all: &[Member<'r>]) -> Option<&'r Datum<'r>> {
    let input = all.iter().find(|member| member.role == Some(Role::Input))?.datum;
    let kinds = ["Txn", "Range", "LeaseGrant", "LeaseRevoke", "Defragment", "Compact"];
    (input.member("Type").is_some() && kinds.iter().any(|kind| input.member(kind).is_some())).then_some(input)
}

/// The fields of the same operation in a plain record, or `None` if it touches no key.
pub(super) fn translate<'r>(request: &'r Datum<'r>, all: &[Member<'r>]) -> Parse<Option<Plain<'r>>> {
    let output = all.iter().find(|member| member.role == Some(Role::Output));
    let response = output.map_or(&Datum::Nil, |output| output.datum);
    let mut plain = match kind(request).as_slice() {
        b"range" => get(at(request, "Range"), at(response, "Range"))?,
        b"txn" => transaction(at(request, "Txn"), at(response, "Txn"))?,
        b"defragment" | b"compact" => return Ok(None),
        b"leasegrant" | b"leaserevoke" => return Err(unsupported("a lease")),
        _ => return Err(unsupported(&format!("a request of type `{}`", at(request, "Type").excerpt()))),
    };
    let error =
        ["Error", "ClientError"].map(|name| at(response, name)).into_iter().find(|error| is_set(error));
    plain.extend(error.map(|error| ("error", error.clone())));
    if *response == Datum::Nil || is_set(at(response, "Persisted")) {
        plain.push(("status", text("info")));
    }
    Ok(Some(plain))
}

fn transaction<'r>(request: &'r Datum<'r>, response: &'r Datum<'r>) -> Parse<Plain<'r>> {
    let refusal = |what: &str| Err(format!("{}, and {TRANSACTION_CHECKER}", unsupported(what)));
    if is_set(at(request, "Conditions")) {
        return refusal("a transaction with conditions");
    }
    let step = match list(at(request, "OperationsOnSuccess")) {
        [step] => step,
        steps => return refusal(&format!("a transaction of {} operations", steps.len())),
    };
    let (put, delete) = (at(step, "Put"), at(step, "Delete"));
    match kind(step).as_slice() {
        b"put-operation" if is_set(at(put, "LeaseID")) => Err(unsupported("a put with a lease")),
        b"put-operation" => Ok(vec![("op", text("put")), ("key", key(put, "Key")?), ("value", value(put)?)]),
        b"delete-operation" => Ok(vec![("op", text("delete")), ("key", key(delete, "Key")?)]),
        b"range-operation" => {
            get(at(step, "Range"), list(at(response, "Results")).first().unwrap_or(&Datum::Nil))
        }
        _ => Err(unsupported(&format!("an operation of type `{}`", at(step, "Type").excerpt()))),
    }
}

fn get<'r>(request: &'r Datum<'r>, response: &'r Datum<'r>) -> Parse<Plain<'r>> {
    if is_set(at(request, "End")) {
        return Err(unsupported("a range of keys"));
    }
    if is_set(at(request, "Revision")) {
        return Err(unsupported("a read at a past revision"));
    }
    let mut plain = vec![("op", text("get")), ("key", key(request, "Start")?)];
    match list(at(response, "KVs")) {
        [] if *response == Datum::Nil => {}
        [] => plain.push(("value", Datum::Nil)),
        [pair] => plain.push(("value", value(pair)?)),
        _ => return Err(unsupported("a range of keys")),
    }
    Ok(plain)
}

fn kind(request: &Datum) -> Vec<u8> {
    request.member("Type").and_then(Datum::text).unwrap_or_default().trim_ascii().to_ascii_lowercase()
}

fn key<'r>(options: &'r Datum<'r>, name: &str) -> Parse<Datum<'r>> {
    options.member(name).cloned().ok_or_else(|| format!("etcd's request has no `{name}`"))
}

/// etcd records a long value as its FNV-1a hash, except inside a transaction that a client built itself.
fn value<'r>(holder: &'r Datum<'r>) -> Parse<Datum<'r>> {
    const LONG: usize = 20;

    let value = holder.member("Value").filter(|value| matches!(value, Datum::Map(_)));
    let value = value.ok_or("etcd's key has no `Value` with a value or a hash in it")?;
    let hash = match (at(value, "Hash").integer(), at(value, "Value")) {
        (Some(hash), _) if hash != 0 => hash,
        (_, Datum::Text(long)) if long.len() >= LONG => long
            .iter()
            .fold(0x811c_9dc5_u32, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
            .into(),
        (_, Datum::Nil) => return Ok(text("")),
        (_, short) => return Ok(short.clone()),
    };
    Ok(Datum::Text(format!("hash {hash}").into_bytes().into()))
}

fn unsupported(what: &str) -> String {
    format!(
        "{what} is not supported: of etcd's requests, only a get, put or delete of one key is scored; etcd's \
         own robustness tests check the rest with Porcupine"
    )
}

fn at<'r>(map: &'r Datum<'r>, name: &str) -> &'r Datum<'r> {
    map.member(name).unwrap_or(&Datum::Nil)
}

fn list<'r>(datum: &'r Datum<'r>) -> &'r [Datum<'r>] {
    if let Datum::List(items) = datum { items } else { &[] }
}

/// Whether it differs from Go's zero value.
fn is_set(datum: &Datum) -> bool {
    match datum {
        Datum::Nil => false,
        Datum::List(items) => !items.is_empty(),
        _ => datum.integer() != Some(0) && !matches!(datum.text(), Some(b"" | b"false")),
    }
}

fn text(word: &'static str) -> Datum<'static> {
    Datum::Text(word.as_bytes().into())
}
