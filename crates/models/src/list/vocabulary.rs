//! What a history of lists holds, and what is refused in one.

use std::hash::BuildHasher;

use disorder_core::quoting::scalar;
use disorder_history::{Action, Effect, History, Invalid, Outcome, Signature, Subhistory, Value, Vocabulary};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Fewer that nobody appended may be an anomaly in a small history.
const LEAST_STRANGERS: usize = 3;

pub(super) static VOCABULARY: Vocabulary = Vocabulary {
    model: "list",
    functions: &[Signature { names: &["txn", "transaction"], effect: Effect::Transacts }],
    reads_collections: true,
    refusals: &[],
    validate: |history| {
        history.keys().try_for_each(each_is_appended_once).and_then(|()| are_spelled_alike(history))
    },
};

/// With two appends of an element, a read could be explained by either. One that failed explains none.
fn each_is_appended_once(key: Subhistory) -> Result<(), Invalid> {
    let appends = || {
        let transactions = key.operations().filter(|it| it.outcome() != Outcome::Fail);
        transactions.flat_map(|it| it.steps().appends().map(move |append| (append, it)))
    };
    // Sorting hashes takes a fraction of the time and memory that a map of all appends would.
    let mut hashes = Vec::from_iter(appends().map(|(append, _)| FxBuildHasher.hash_one(append)));
    hashes.par_sort_unstable();
    let repeated: FxHashSet<u64> =
        hashes.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
    let mut seen = FxHashMap::default();
    let suspects = appends().take_while(|_| !repeated.is_empty());
    for (append, transaction) in
        suspects.filter(|(append, _)| repeated.contains(&FxBuildHasher.hash_one(append)))
    {
        if let Some(first) = seen.insert(append, transaction.position()) {
            let cause = format!(
                "the element {} was already appended to {} at {first}. Lists are checked only if each element is \
                 appended to its list once",
                scalar(append.1),
                scalar(append.0)
            );
            return Err(Invalid { position: Some(transaction.position()), cause });
        }
    }
    Ok(())
}

/// As when a client prints 3 as `b'3'`. A run spells its elements in one way, so there only the store can be at fault.
fn are_spelled_alike(history: &History) -> Result<(), Invalid> {
    let steps = || history.keys().flat_map(Subhistory::operations).flat_map(|it| it.steps());
    let read = |action| if let Action::Read(elements) = action { Some(elements.iter()) } else { None };
    let mut strangers: Vec<Value> = Vec::new();
    for element in
        steps().filter_map(|step| read(step.action)).flatten().take_while(|_| history.run().is_none())
    {
        strangers.extend((!strangers.contains(&element)).then_some(element));
        if strangers.len() == LEAST_STRANGERS {
            break;
        }
    }
    let appended =
        || steps().filter_map(|step| if let Action::Append(it) = step.action { Some(it) } else { None });
    let is_number = |value: &Value| matches!(value, Value::Integer(_));
    // Numbers that nobody appended are the store's doing.
    if strangers.len() < LEAST_STRANGERS
        || strangers.iter().any(is_number)
        || appended().any(|element| strangers.contains(&element))
    {
        return Ok(());
    }
    appended().next().map_or(Ok(()), |element| {
        let cause = format!(
            "reads return elements such as {}, and appends have elements such as {}. Record both in the same form",
            scalar(strangers[0]),
            scalar(element)
        );
        Err(Invalid { position: None, cause })
    })
}
