//! The names of what an operation does.

use super::Call;
use super::datum::Datum;
use super::fields::lookup;
use crate::{Effect, Vocabulary};

/// Ends the refusal of a transaction.
pub(super) const TRANSACTION_CHECKER: &str = "a transaction is a `txn` whose steps append to lists and read them, and Elle (github.com/jepsen-io/elle) checks others";

pub(super) const UNSUPPORTED: &str = "is not supported";

/// What it does, and its place among the `vocabulary`'s own functions, counted from 1.
#[inline]
pub(super) fn call(datum: &Datum, vocabulary: Option<&Vocabulary>) -> Option<(Call, u8)> {
    let Some(vocabulary) = vocabulary else { return Some((of_register(datum)?, 0)) };
    let own = |word: &[u8]| {
        let mut functions = vocabulary.functions.iter().zip(1..);
        let (signature, place) =
            functions.find(|(it, _)| it.names.iter().any(|name| name.as_bytes() == word))?;
        let call = match signature.effect {
            Effect::Reads | Effect::Subscribes | Effect::Receives => Call::Read,
            Effect::Changes => Call::Write,
            Effect::ChangesAndReturns | Effect::Leases | Effect::Publishes => Call::Exchange,
            Effect::Transacts => return Some((Call::Exchange, 0)),
        };
        Some((call, place))
    };
    lookup(datum.text()?, own).or_else(|| Some((of_register(datum).filter(|call| call.is_read())?, 0)))
}

#[inline]
fn of_register(datum: &Datum) -> Option<Call> {
    let meaning = |word: &[u8]| match word {
        b"read" | b"get" | b"r" => Some(Call::Read),
        b"write" | b"put" | b"set" | b"w" => Some(Call::Write),
        b"delete" | b"del" => Some(Call::Delete),
        b"cas" | b"compare-and-set" | b"compare_and_set" | b"compareandset" => Some(Call::CompareAndSet),
        b"compare-and-swap" | b"compare_and_swap" | b"compareandswap" => Some(Call::CompareAndSet),
        b"final_read" | b"final-read" => Some(Call::FinalRead),
        b"write_once" | b"write-once" | b"write_again" | b"write-again" => Some(Call::WriteOnce),
        b"txn" => Some(Call::Transaction),
        _ => None,
    };
    lookup(datum.text()?, meaning)
}

/// Completes a sentence about a function that the history's model does not have.
pub(super) fn unsupported(datum: &Datum, vocabulary: Option<&Vocabulary>) -> String {
    if let Some(vocabulary @ Vocabulary { model, functions, .. }) = vocabulary {
        let mut names = Vec::from_iter(functions.iter().map(|function| function.names[0]));
        let has_reads = !vocabulary.is_streamed() && !vocabulary.is_about(Effect::Leases);
        let last = if has_reads { "read" } else { names.pop().unwrap_or_default() };
        return format!(
            "{UNSUPPORTED}: this is read as the history of a {model}, which has {} and {last}. If it is one of \
             them, say so as in `--field {last}=NAME`; `--model` names another model",
            names.join(", ")
        );
    }
    let checker = |word: &[u8]| match word {
        b"txn" | b"transaction" | b"transfer" => Some(TRANSACTION_CHECKER),
        b"append" => Some(
            r#"an append to a list is a `txn` such as [["append", key, 5]], as for Elle; Porcupine checks appends to strings"#,
        ),
        b"add" | b"insert" | b"broadcast" => Some(
            "if the history is of sets alone, pass `--model set`, and `--field add=NAME` for any other name of an add",
        ),
        b"inc" | b"incr" | b"increment" => {
            Some("if the history is of counters alone, pass `--model counter`")
        }
        b"decr" | b"dec" | b"decrement" => Some("a counter falls by an `add` of a negative amount"),
        b"remove" => Some("Jepsen's own checkers (jepsen.checker) check sets that shrink"),
        b"acquire" | b"release" | b"lock" | b"unlock" => {
            Some("if the history is of locks alone, pass `--model lock`")
        }
        b"watch" | b"poll" => Some("if the history is of watches, pass `--model watch`"),
        b"enqueue" | b"dequeue" | b"drain" => Some("Knossos checks queues"),
        b"true" | b"false" => Some(CODE),
        _ => None,
    };
    const CODE: &str = "say what each code means, as in `--field read=0 --field write=1`";

    let advice = match datum.integer() {
        Some(_) => CODE,
        None => (datum.text().and_then(|word| lookup(word, checker))).unwrap_or(
            "if it is one of them, say so as in `--field write=NAME`; Porcupine and Knossos check other \
             data types, given a model",
        ),
    };
    format!("{UNSUPPORTED}: a register has read (or get), write (or put, set), delete and cas; {advice}")
}
