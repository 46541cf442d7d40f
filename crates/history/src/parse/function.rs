//! The names of what an operation does.

use super::Call;
use super::datum::Datum;
use super::fields::lookup;

/// Ends the refusal of a transaction.
pub(super) const TRANSACTION_CHECKER: &str = "Elle (github.com/jepsen-io/elle) checks transactions";

#[inline]
pub(super) fn call(datum: &Datum) -> Option<Call> {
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

/// Completes a sentence about a function that a register does not have.
pub(super) fn unsupported(datum: &Datum) -> String {
    let checker = |word: &[u8]| match word {
        b"txn" | b"transaction" | b"transfer" => Some(TRANSACTION_CHECKER),
        b"append" => Some("Elle checks appends to lists, and Porcupine appends to strings"),
        b"add" | b"remove" | b"insert" | b"inc" | b"incr" | b"increment" | b"decr" => {
            Some("Jepsen's own checkers (jepsen.checker) check sets and counters")
        }
        b"enqueue" | b"dequeue" | b"drain" | b"acquire" | b"release" | b"lock" | b"unlock" => {
            Some("Knossos checks queues and locks")
        }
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
    format!("is not supported: a register has read (or get), write (or put, set), delete and cas; {advice}")
}
