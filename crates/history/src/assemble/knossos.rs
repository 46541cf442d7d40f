//! Where an event is read in another way than Knossos, Jepsen's checker, reads it.

use super::Tally;
use crate::EventKind;
use crate::parse::{Call, ClientEvent};
use crate::symbol::{Symbol, Symbols};

#[derive(Default)]
pub(super) struct Differences {
    missing_keys: Tally,
    /// Whether an integer has been written bare, and whether in quotes.
    written: [bool; 2],
    /// Likewise the first that was read, with its line.
    first_read: [Option<(Symbol, u64)>; 2],
}

impl Differences {
    /// Makes a read of nil of a read that failed for want of its key. A store that has lost a key would
    /// otherwise pass.
    #[inline]
    pub(super) fn amend(&mut self, event: &mut ClientEvent, symbols: &Symbols, line: u64) {
        match (event.kind, event.call, event.value) {
            (EventKind::Fail, Call::Read, _) if symbols.text_of(event.error).is_some_and(is_missing_key) => {
                (event.kind, event.value) = (EventKind::Ok, Some(Symbol::NIL));
                self.missing_keys.add(line);
            }
            (EventKind::Ok, Call::Read, Some(value)) if value.is_small_integer() => {
                self.first_read[usize::from(event.quoted)].get_or_insert((value, line));
            }
            (EventKind::Invoke, Call::Write | Call::CompareAndSet, Some(value))
                if value.is_small_integer() =>
            {
                self.written[usize::from(event.quoted)] = true;
            }
            _ => {}
        }
    }

    pub(super) fn warnings(&self, symbols: &Symbols) -> [Option<String>; 2] {
        let spelling = |value, quoted| {
            if quoted { format!("\"{}\"", symbols.value(value)) } else { symbols.value(value).to_string() }
        };
        let other_type = [false, true].into_iter().find_map(|quoted| {
            let (value, line) = self.first_read[usize::from(quoted)]?;
            (self.written == [quoted, !quoted]).then(|| {
                format!(
                    "line {line}: {} came back as {}; they count as one value here, but Knossos rejects such a read",
                    spelling(value, !quoted),
                    spelling(value, quoted)
                )
            })
        });
        let missing = "a read that failed because its key does not exist counts as a read of nil; Knossos ignores such reads";
        [self.missing_keys.warning(missing), other_type]
    }
}

/// Maelstrom's error 20, which its early versions give by number.
pub(super) fn is_missing_key(error: &str) -> bool {
    let error = error.trim_start_matches(['[', ':', '"', ' ']);
    let by_number = error.starts_with("20 ") || error.starts_with("20,");
    error.starts_with("key-does-not-exist")
        || (by_number && (error.contains("not exist") || error.contains("not found")))
}
