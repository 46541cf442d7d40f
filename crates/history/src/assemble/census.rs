//! Refuses a file whose every line can be read, but which as a whole looks misread.

use super::overlap::Overlap;
use crate::error::{Refusal, excerpt};
use crate::parse::{Call, ClientEvent, Clues, Stamp, UnknownField};
use crate::symbol::{Symbol, Symbols};
use crate::{Action, EventKind, Steps, Vocabulary, escape};

const KINDS: [&str; 2] = ["read", "write"];

/// What all the events have between them.
#[derive(Default)]
pub(super) struct Census {
    pub clues: Clues,
    events: u64,
    operations: u64,
    has_keys: bool,
    has_times: bool,
    /// Whether any read has succeeded, and any write.
    succeeded: [bool; 2],
    /// Whether a read returned something other than nil, 0 or "", which a field holds when nothing sets it.
    has_read_values: bool,
    /// Whether 0 or "" was read, and whether it was written.
    zero: [bool; 2],
    /// How many events say that their operation succeeded.
    successes: u64,
    /// Other models compare their own values.
    is_of_registers: bool,
    is_transactional: bool,
    /// Each step or entry then has its own key.
    spans_keys: bool,
    overlap: Overlap,
}

impl Census {
    pub(super) fn new(initial: Option<&str>, vocabulary: Option<&Vocabulary>) -> Self {
        Self {
            zero: [false, matches!(initial, Some("0" | "" | "\"\""))],
            is_transactional: vocabulary.is_some_and(Vocabulary::is_transactional),
            spans_keys: vocabulary.is_some_and(|it| it.is_transactional() || it.is_streamed()),
            is_of_registers: vocabulary.is_none(),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn add(&mut self, event: &ClientEvent, begins: bool, symbols: &Symbols) {
        self.events += 1;
        self.operations += u64::from(begins);
        self.has_keys |= event.key != Symbol::NIL || self.spans_keys;
        self.has_times |= event.time != Stamp::Missing;
        let (is_read, is_ok) = (event.call.is_read(), event.kind == EventKind::Ok);
        self.successes += u64::from(is_ok);
        self.succeeded[usize::from(!is_read)] |= is_ok && event.call != Call::CompareAndSet;
        if let Some(value) = event.value.filter(|&value| value != Symbol::NIL && (is_ok || !is_read)) {
            let is_zero = value == Symbol::ZERO || symbols.text_of(value) == Some("");
            self.zero[usize::from(!is_read)] |= is_zero;
            self.has_read_values = self.has_read_values
                || match self.is_transactional {
                    true => Steps::of(symbols.text_of(value).unwrap_or_default())
                        .any(|step| matches!(step.action, Action::Read(elements) if !elements.is_empty())),
                    // What a watch has for a value is its first revision.
                    false => is_read && !is_zero && !(self.spans_keys && value.is_small_integer()),
                };
            if self.is_of_registers && self.overlap.is_open() && !is_zero {
                self.overlap.add(symbols.value(value).to_string(), is_read);
            }
        }
    }

    pub(super) fn check(&self, compares_values: bool) -> Result<(), Refusal> {
        self.unknown_field()
            .or_else(|| self.doubtful_values())
            .or_else(|| self.unlike_values().filter(|_| compares_values))
            .map_or(Ok(()), |cause| Err(Refusal::of_file(cause)))
    }

    /// Something is missing that the scores depend on, and a field that we do not know behaves like it.
    fn unknown_field(&self) -> Option<String> {
        let suspect = |lack: &str, ours: &str, may_be_it: &dyn Fn(&UnknownField) -> bool| {
            let (name, _) = self.clues.unknown.iter().find(|(_, field)| may_be_it(field))?;
            let name = excerpt(name.trim_ascii());
            let word = shlex::try_quote(&name).unwrap_or_default();
            Some(format!(
                "{lack}, and the unknown field `{name}` may hold it. If it does, pass `--field {ours}={word}`; if \
                 not, `--field ignore={word}`"
            ))
        };
        let is_key = |field: &UnknownField| {
            !self.has_keys && field.varies() && field.repeats && 2 * field.invocations >= self.operations
        };
        let is_time = |field: &UnknownField| !self.has_times && field.varies() && field.times == self.events;
        let is_result = |field: &UnknownField| {
            let is_constant = !field.varies() && field.events == self.events;
            !self.has_read_values && field.is_on_read_result && !field.is_on_read_invocation && !is_constant
        };
        let is_error = |field: &UnknownField| (1..self.successes).contains(&field.complaints);
        suspect("no operation has a key", "key", &is_key)
            .or_else(|| {
                suspect("some operations that count as successful may have had an error", "error", &is_error)
            })
            .or_else(|| suspect("no event has a time", "time", &is_time))
            .or_else(|| suspect("no read has a result", "read_value", &is_result))
    }

    fn unlike_values(&self) -> Option<String> {
        let (read, written) = self.overlap.mismatch()?;
        let [read, written] = [read, written].map(|value| escape(&excerpt(value.as_bytes())).into_owned());
        Some(format!(
            "no read returns any value that was written: reads have values such as {read}, and writes such as \
             {written}. Record both in the same form"
        ))
    }

    fn doubtful_values(&self) -> Option<String> {
        let Clues { value_left_out, collections, denied_by, value_may_hold_key, .. } = &self.clues;
        let denied = (0..2).find_map(|kind| {
            Some((KINDS[kind], denied_by[kind].as_ref().filter(|_| !self.succeeded[kind])?))
        });
        if let Some((kind, field)) = denied {
            Some(format!(
                "no {kind} succeeded, since `{field}` is false. If only a compare-and-set sets that field, pass \
                 `--field swapped={field}`, and if it tells whether a key was found, `--field found={field}`. If \
                 they did fail, give them an error"
            ))
        } else if *value_left_out && self.zero == [false, true] {
            Some("a read has no value, and could have returned nil, or the 0 or \"\" that the key also holds; write \
                  each read's value, with null for nil".to_owned())
        } else if *value_may_hold_key && !self.has_keys {
            Some("no operation has a key, and the values that are written may hold it; give each operation a `key`, \
                  and only its value in `value`".to_owned())
        } else if *collections == [true, false] {
            Some(
                "reads return maps or lists, and no write has one. Record only the part that was \
                  written. If it is a set, pass `--model set --field add=NAME`. Lists are checked in transactions, as by Elle"
                    .to_owned(),
            )
        } else {
            None
        }
    }
}
