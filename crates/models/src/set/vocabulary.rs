//! What a history of sets holds, and what is refused in one.

use disorder_core::quoting::scalar;
use disorder_core::summary::Scalar;
use disorder_history::{
    Effect, History, Invalid, OperationKind, Outcome, Signature, Subhistory, Value, Vocabulary,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::elements_of;

/// Fewer that nobody added may be an anomaly in a small history.
const LEAST_STRANGERS: usize = 3;

pub(super) static VOCABULARY: Vocabulary = Vocabulary {
    model: "set",
    functions: &[Signature { names: &["add", "broadcast", "sadd"], effect: Effect::Changes }],
    reads_collections: true,
    refusals: &[],
    validate: |history| {
        history.keys().try_for_each(each_is_added_once).and_then(|()| are_spelled_alike(history))
    },
};

/// With two adds of an element, a read could be explained by either. One that failed explains none.
fn each_is_added_once(key: Subhistory) -> Result<(), Invalid> {
    let mut added = FxHashMap::default();
    for add in
        key.operations().filter(|it| it.kind() == OperationKind::Write && it.outcome() != Outcome::Fail)
    {
        let cause = match added.insert(add.value(), add.position()) {
            _ if add.value() == Value::Nil => "the add has no element; give it as its `value`".to_owned(),
            Some(first) => format!(
                "the element {} was already added at {first}. A set is checked only if each element is added once; \
                 for a counter, pass `--model counter`",
                scalar(add.value())
            ),
            None => continue,
        };
        return Err(Invalid { position: Some(add.position()), cause });
    }
    Ok(())
}

/// As when a client prints 3 as `b'3'`. A run spells its elements in one way, so there only the store can be at fault.
fn are_spelled_alike(history: &History) -> Result<(), Invalid> {
    let operations = || {
        history
            .keys()
            .filter(|_| history.run().is_none())
            .flat_map(|key| key.operations().chain(key.final_reads()))
    };
    let adds = || operations().filter(|it| it.kind() == OperationKind::Write).map(|add| scalar(add.value()));
    let (added, mut strangers): (FxHashSet<Scalar>, Vec<Scalar>) = (adds().collect(), Vec::new());
    for element in operations().filter(|it| it.kind() == OperationKind::Read).flat_map(elements_of) {
        if added.contains(&element) {
            return Ok(());
        } else if strangers.len() < LEAST_STRANGERS && !strangers.contains(&element) {
            strangers.push(element);
        }
    }
    let Some(added) = adds().next().filter(|_| strangers.len() == LEAST_STRANGERS) else { return Ok(()) };
    let cause = format!(
        "no read returns any element that was added: reads have elements such as {}, and adds such as {added}. Record \
         both in the same form",
        strangers[0]
    );
    Err(Invalid { position: None, cause })
}
