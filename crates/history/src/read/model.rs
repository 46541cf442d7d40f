//! Tells a history's model from the operations at its start.

use rustc_hash::FxHashSet;

use crate::error::{Refusal, excerpt};
use crate::parse::{Call, Grammar, Item, Parsed, parse};
use crate::symbol::Symbol;
use crate::{EventKind, Fact, REGISTER, ReadOptions, Vocabulary};

/// `None` stands for the register.
type Model = Option<&'static Vocabulary>;

fn named(name: &str, options: &ReadOptions) -> Result<Model, Refusal> {
    let vocabulary = options.vocabularies.iter().copied().find(|it| it.model == name);
    if vocabulary.is_none() && name != REGISTER {
        let name = excerpt(name.as_bytes());
        return Err(Refusal::of_file(format!("this disorder does not know the model `{name}`; upgrade it")));
    }
    Ok(vocabulary)
}

/// The model that a run names, or else the one that can read furthest into `head`, and finds more there than reads.
/// `None` if there is nothing but reads to go by so far.
pub(super) fn of(
    grammar: &Grammar,
    head: &[u8],
    is_whole: bool,
    options: &ReadOptions,
) -> Result<Option<Model>, Refusal> {
    if let Some(name) = &options.model {
        return named(name, options).map(Some);
    }
    let (mut best, mut furthest, mut readable, mut nearest) = (None, (0, false), None, None);
    for vocabulary in [None].into_iter().chain(options.vocabularies.iter().copied().map(Some)) {
        let parsed = parse(&Grammar { vocabulary, ..grammar.clone() }, head, is_whole);
        let mut is_telling = false;
        for (_, item) in &parsed.items {
            let event = match item {
                Item::Client(event) => event,
                Item::Operation(operation) => &operation.event,
                Item::Fact(fact, _) => match &**fact {
                    Fact::Begin { intent, .. } => {
                        return named(intent.model.as_deref().unwrap_or(REGISTER), options).map(Some);
                    }
                    _ => continue,
                },
                _ => continue,
            };
            is_telling |= !(event.call.is_read() || event.call == Call::Transaction) || event.function > 0;
        }

        // Of two that stop at the same event, the one that knows its function has the better complaint.
        let reach = (parsed.items.len(), !parsed.lacks_function());
        if is_telling && parsed.failure.is_none() {
            if !(vocabulary.is_some_and(|it| it.reads_collections) && suggests_scalars(&parsed)) {
                return Ok(Some(vocabulary));
            }
            (best, furthest) = (Some(vocabulary), (usize::MAX, true));
        } else if is_telling && reach > furthest {
            (best, furthest) = (Some(vocabulary), reach);
        }
        nearest = nearest.or((reach == (0, true)).then_some(vocabulary));
        readable = readable.or(parsed.failure.is_none().then_some(vocabulary));
    }
    // What no model can read is refused as the register's, unless only another knows its first function.
    Ok(best.or(readable.map_or(Some(nearest.flatten()), |model| is_whole.then_some(model))))
}

/// Whether what was read as collections is likelier a later model's: its adds mostly repeat a value, or they have keys and
/// each result that has elements lacks one, as Jepsen's `[key total]` then does.
fn suggests_scalars(parsed: &Parsed) -> bool {
    let of = |call: Call, kind: EventKind| {
        parsed.items.iter().filter_map(move |(_, item)| match item {
            Item::Client(event) if event.kind == kind && event.call == call => Some((event.key, event.value)),
            Item::Operation(it) if it.event.call == call => Some((it.event.key, it.event.value)),
            _ => None,
        })
    };
    let adds = || of(Call::Write, EventKind::Invoke);
    let results =
        of(Call::Read, EventKind::Ok).filter(|&(_, value)| value.is_some_and(|it| it != Symbol::NIL));
    let lack_keys = results.map(|(key, _)| key == Symbol::NIL).reduce(|all, next| all && next) == Some(true);
    FxHashSet::from_iter(adds()).len() * 2 < adds().count()
        || (lack_keys && adds().all(|(key, _)| key != Symbol::NIL))
}
