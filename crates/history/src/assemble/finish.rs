//! Makes the history once the whole file is read.

use super::clock::{self, Settled};
use super::{Assembler, Tally, knossos, ties};
use crate::error::Refusal;
use crate::history::{Records, Tables};
use crate::parse;
use crate::symbol::Symbol;
use crate::{History, OperationKind, Outcome, ReadOptions};

impl Assembler {
    pub(crate) fn finish(self, name: &str, options: &ReadOptions) -> Result<History, Refusal> {
        self.layout.check_closed()?;
        let changed_values = self.pairing.changed_values;
        let may_have_ties = self.pairing.may_have_ties || !self.whole.is_empty();
        let (mut registers, mut tables) = self.pairing.finish();
        let keyless_reads = remove_keyless(&mut registers, &tables)?;
        if registers.iter().all(|register| register.operations.is_empty()) {
            return Err(match self.torn_line {
                Some(line) => {
                    Refusal::at(line, "the file ends in the middle of an event, and has no operations")
                }
                None => Refusal::of_file("the history has no operations"),
            });
        }
        self.whole.check(&registers, &tables)?;

        registers.sort_by(|a, b| tables.symbols.value(a.key).cmp(&tables.symbols.value(b.key)));
        clock::sort(&mut registers);
        let mut settled = Settled::new(self.timeline.finish(), &self.units, &registers);
        // Where times order the events, their numbers are not kept.
        let events_share_lines = self.layout.events_share_lines && !settled.times_decide();
        settled.apply(&mut registers, events_share_lines);
        let mut ties = Tally::default();
        if may_have_ties && settled.times_decide() {
            ties = ties::separate(&mut registers, !self.whole.are_shuffled);
            clock::sort(&mut registers);
        }

        let mut warnings = std::mem::take(&mut settled.warnings);
        let others = [
            self.torn_line.map(|line| format!("line {line}: the last line is incomplete and was left out")),
            changed_values.warning("a write ends with another value than it began with; the first is used"),
            keyless_reads.warning("a read that names no key and returned nothing was left out"),
            self.layout.continuation_lines.warning("not an event, so taken as the rest of the text above it"),
            ties.warning(
                "an operation starts at the time at which its process's last one ends, among other events of \
                 that time, so the two count as concurrent; a finer clock may show more violations",
            ),
            (self.whole.vague_outcomes).warning(
                "the outcome does not say whether the operation took effect, so it counts as `info`",
            ),
            self.whole.ignored.list().map(|names| format!("these fields were ignored: {names}")),
        ];
        warnings.extend(others.into_iter().chain(self.differences.warnings(&tables.symbols)).flatten());

        // With no other key, they are all that there is to score.
        let is_write_once = |register: &Records| register.write_once && register.operations.len() == 1;
        let has_load =
            registers.iter().any(|register| !register.operations.is_empty() && !is_write_once(register));
        let write_once_keys =
            registers.extract_if(.., |register| has_load && is_write_once(register)).collect();
        Ok(History {
            name: name.to_owned(),
            clock: settled.clock,
            initial: options
                .initial
                .as_ref()
                .map_or(Symbol::NIL, |text| parse::typed_value(text, &mut tables.symbols)),
            registers,
            write_once_keys,
            nemesis: settled.nemesis(self.nemesis),
            timing: settled.timing,
            warnings,
            events_share_lines,
            tables,
        })
    }
}

/// Among keyed operations, one without a key belongs to some key that we cannot tell. That is harmless
/// only for a read that returned nothing.
fn remove_keyless(registers: &mut Vec<Records>, tables: &Tables) -> Result<Tally, Refusal> {
    let mut left_out = Tally::default();
    if registers.len() > 1
        && let Some(index) = registers.iter().position(|register| register.key == Symbol::NIL)
    {
        for record in registers.swap_remove(index).all() {
            let error = tables.symbols.text_of(tables.details[record.detail as usize].error);
            let returned = record.outcome == Outcome::Ok && !error.is_some_and(knossos::is_missing_key);
            if record.kind != OperationKind::Read || returned {
                return Err(Refusal::at(record.position, "the operation has no key, though others have one"));
            }
            left_out.add(record.position);
        }
    }
    Ok(left_out)
}
