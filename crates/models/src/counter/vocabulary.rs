//! What a history of counters holds, and what is refused in one.

use disorder_core::quoting::scalar;
use disorder_history::{Effect, History, Invalid, Operation, Signature, Subhistory, Value, Vocabulary};

pub(super) const ADD: &str = "add";
pub(super) const INCREMENT: &str = "increment";

/// What the adds to one key may come to, without their signs. No sum or difference of two such can overflow.
const MOST_ADDED: u64 = 1 << 61;
/// Fewer that return the same may be a lost update in a small history.
const LEAST_ALIKE: usize = 10;

pub(super) static VOCABULARY: Vocabulary = Vocabulary {
    model: "counter",
    functions: &[
        Signature { names: &[ADD], effect: Effect::Changes },
        Signature { names: &[INCREMENT, "incr", "inc"], effect: Effect::ChangesAndReturns },
    ],
    reads_collections: false,
    refusals: &[],
    validate: |history| history.keys().try_for_each(has_numbers).and_then(|()| returns_totals(history)),
};

/// Its value, if that is a whole number. A Redis client prints one as text.
pub(super) fn number(operation: Operation) -> Option<i64> {
    match operation.value() {
        Value::Nil => None,
        Value::Integer(number) => Some(number),
        Value::Text(text) => text.parse().ok(),
    }
}

fn has_numbers(key: Subhistory) -> Result<(), Invalid> {
    let mut added: u64 = 0;
    for operation in key.operations().chain(key.final_reads()) {
        let (f, value) = (operation.function(), operation.value());
        if f == ADD {
            added = added.saturating_add(number(operation).map_or(0, i64::unsigned_abs));
        }
        let cause = match number(operation) {
            None if value != Value::Nil => {
                format!("the {f} has the value {}, and a counter holds whole numbers", scalar(value))
            }
            None if f == ADD => "the add has no amount; give it as its `value`".to_owned(),
            _ if added > MOST_ADDED => "the adds to its key come to more than 2^61".to_owned(),
            _ => continue,
        };
        return Err(Invalid { position: Some(operation.position()), cause });
    }
    Ok(())
}

/// A file with a row for each operation cannot show that a value was given, and not returned.
fn returns_totals(history: &History) -> Result<(), Invalid> {
    let operations = history.keys().filter(|_| history.run().is_none()).flat_map(|key| key.operations());
    let mut totals = operations.filter(|it| it.function() == INCREMENT).filter_map(number);
    let Some(first) = totals.next() else { return Ok(()) };
    let alike = totals.try_fold(1, |alike, total| (total == first).then_some(alike + 1));
    let is_shared =
        history.keys().any(|key| key.operations().filter(|it| it.function() == INCREMENT).count() > 1);
    if alike < Some(LEAST_ALIKE) || !is_shared {
        return Ok(());
    }
    let cause = format!(
        "every increment has the value {first}, which should be the new total. If it is the amount, say so as in \
         `--field add=increment`"
    );
    Err(Invalid { position: None, cause })
}
