//! Makes a history, or a part of one, of keys whose events have all been read.

use super::clock::{self, Settled};
use super::timeline::Rule;
use super::units::Units;
use super::whole::WholeOperations;
use super::{Assembler, Tally, knossos, ties};
use crate::cut::Cut;
use crate::error::Refusal;
use crate::history::Records;
use crate::parse::{self, Stamp};
use crate::symbol::Symbol;
use crate::tables::Tables;
use crate::{History, Invalid, NemesisEvent, OperationKind, Outcome, Position, RunLog, Vocabulary};

/// Which kinds of key a history has, which no one part can tell.
#[derive(Clone, Copy, Default)]
pub(super) struct Contents {
    named_keys: bool,
    load: bool,
}

impl Contents {
    pub(super) fn add(&mut self, registers: &[Records]) {
        self.named_keys |= registers.iter().any(|register| register.key != Symbol::NIL);
        self.load |= registers.iter().any(|register| register.is_load() && register.key != Symbol::NIL);
    }
}

/// What the parts of one history have in common.
pub(super) struct Finisher {
    name: String,
    vocabulary: Option<&'static Vocabulary>,
    initial: Option<String>,
    run: Option<RunLog>,
    /// Until the first part has settled the clock.
    rule: Rule,
    units: Units,
    settled: Option<Settled>,
    may_have_ties: bool,
    events_share_lines: bool,
    cut: Cut,
    has_operations: bool,
    contents: Contents,
    pub ties: Tally,
    keyless_reads: Tally,
    late_ends: Tally,
}

impl Assembler {
    pub(super) fn finisher(&self, rule: Rule) -> Finisher {
        let has_retired_keys = self.cutting.has_retired_keys;
        Finisher {
            name: self.name.clone(),
            vocabulary: self.pairing.vocabulary,
            initial: self.initial.clone(),
            run: self.run.clone(),
            rule,
            units: self.units,
            settled: None,
            may_have_ties: self.pairing.may_have_ties || !self.whole.is_empty(),
            events_share_lines: self.layout.events_share_lines,
            cut: if has_retired_keys { Cut::Retired } else { Cut::Whole },
            has_operations: has_retired_keys,
            contents: Contents { named_keys: has_retired_keys, load: has_retired_keys },
            ties: self.cutting.ties,
            keyless_reads: Tally::default(),
            late_ends: Tally::default(),
        }
    }

    /// The last part of a run's history, if it ended here.
    pub(crate) fn so_far(&self) -> Result<History, Refusal> {
        let (mut registers, tables) = self.pairing.clone().finish()?;
        registers.extend_from_slice(&self.cutting.retired);
        self.finisher(Rule::Times).history(registers, tables, self.nemesis.clone(), &self.whole)
    }

    /// Hands every part that is left but the last to `each`.
    pub(crate) fn finish(mut self, each: &mut dyn FnMut(History)) -> Result<History, Refusal> {
        self.layout.check_closed()?;
        self.whole.check_ends(&self.census.clues)?;
        self.bare_durations.check()?;
        // A run spells its values in one way, so there only the store can be at fault.
        self.census.check(self.run.is_none())?;
        // Those that the last blocks completed.
        self.take_parts().into_iter().for_each(&mut *each);
        let rule = self.timeline.finish();
        let mut finisher = self.finisher(rule);
        let changed_values = self.pairing.changed_values;
        let (mut registers, mut tables) = self.pairing.finish()?;
        registers.append(&mut self.cutting.retired);
        if let Some(mut spill) = self.cutting.spill {
            spill.write(registers, &tables)?;
            finisher.contents.named_keys |= spill.contents.named_keys;
            finisher.contents.load |= spill.contents.load;
            loop {
                (registers, tables) = spill.read()?;
                if finisher.cut != Cut::Retired {
                    finisher.cut = Cut::Spilled(spill.share_of(&registers));
                }
                if spill.is_empty() {
                    break;
                }
                each(finisher.history(registers, tables, std::mem::take(&mut self.nemesis), &self.whole)?);
            }
        }
        let mut history = finisher.history(registers, tables, self.nemesis, &self.whole)?;
        if !finisher.has_operations {
            return Err(match self.torn_line {
                Some(line) => {
                    Refusal::at(line, "the file ends in the middle of an event, and has no operations")
                }
                None => Refusal::of_file("the history has no operations"),
            });
        }

        history.warnings = finisher.settled.map(|settled| settled.warnings).unwrap_or_default();
        let others = [
            self.torn_line.map(|line| format!("line {line}: the last line is incomplete and was left out")),
            changed_values.warning("a write ends with another value than it began with; the first is used"),
            finisher.keyless_reads.warning("a read that names no key and returned nothing was left out"),
            self.layout.continuation_lines.warning("not an event, so taken as the rest of the text above it"),
            finisher.ties.warning(
                "an operation starts at the time at which its process's last one ends, among other events of \
                 that time, so the two count as concurrent; a finer clock may show more violations",
            ),
            (self.whole.vague_outcomes).warning(
                "the outcome does not say whether the operation took effect, so it counts as `info`",
            ),
            finisher.late_ends.warning(
                "an operation ends after all others have begun, while its client goes on, so it counts as a timeout",
            ),
            self.census.clues.unknown_names().map(|names| format!("these fields were ignored: {names}")),
        ];
        let differences = self.differences.warnings(&history.tables.symbols);
        history.warnings.extend(others.into_iter().chain(differences).flatten());
        Ok(history)
    }
}

impl Finisher {
    /// It has no warnings yet.
    pub(super) fn history(
        &mut self,
        mut registers: Vec<Records>,
        mut tables: Tables,
        nemesis: Vec<(NemesisEvent, Stamp)>,
        whole: &WholeOperations,
    ) -> Result<History, Refusal> {
        self.contents.add(&registers);
        self.remove_keyless(&mut registers, &tables)?;
        if registers.iter().any(|register| !register.operations.is_empty()) {
            self.has_operations = true;
            whole.check_clients(&mut registers, &tables, &mut self.late_ends)?;
        }

        clock::sort(&mut registers);
        clock::sort_keys(&mut registers, &tables.symbols);
        let settled = self.settled.get_or_insert_with(|| {
            Settled::new(std::mem::replace(&mut self.rule, Rule::Undecided), &self.units, &registers)
        });
        // Where times order the events, their numbers are not kept.
        let events_share_lines = self.events_share_lines && !settled.times_decide();
        settled.apply(&mut registers, events_share_lines);
        let mut timing = settled.timing.clone();
        if self.may_have_ties && settled.times_decide() {
            timing.largest_tie_shift = ties::separate(&mut registers, !whole.are_shuffled, &mut self.ties);
            clock::sort(&mut registers);
        }

        // With no other key, they are all that there is to score.
        let is_write_once = |register: &mut Records| register.durability_writes > 0 && !register.is_load();
        let write_once_keys =
            registers.extract_if(.., |it| self.contents.load && is_write_once(it)).collect();
        let history = History {
            name: self.name.clone(),
            vocabulary: self.vocabulary,
            clock: settled.clock,
            initial: self
                .initial
                .as_ref()
                .map_or(Symbol::NIL, |text| parse::typed_value(text, &mut tables.symbols)),
            registers,
            write_once_keys,
            nemesis: settled.nemesis(nemesis),
            run: self.run.clone(),
            timing,
            warnings: Vec::new(),
            events_share_lines,
            tables,
            cut: self.cut,
        };
        match self.vocabulary.map_or(Ok(()), |vocabulary| (vocabulary.validate)(&history)) {
            Ok(()) => Ok(history),
            Err(Invalid { position: Some(Position::Line(line)), cause }) => Err(Refusal::at(line, cause)),
            Err(Invalid { position: Some(event), cause }) => {
                Err(Refusal::of_file(format!("{event}: {cause}")))
            }
            Err(Invalid { position: None, cause }) => Err(Refusal::of_file(cause)),
        }
    }

    /// Among keyed operations, one without a key belongs to some key that we cannot tell. That is harmless
    /// only for a read that returned nothing.
    fn remove_keyless(&mut self, registers: &mut Vec<Records>, tables: &Tables) -> Result<(), Refusal> {
        if self.contents.named_keys
            && let Some(index) = registers.iter().position(|register| register.key == Symbol::NIL)
        {
            for record in registers.swap_remove(index).all() {
                let error = tables.symbols.text_of(tables.details[record.detail as usize].error);
                let marks = record.marks;
                let returned = marks.outcome() == Outcome::Ok && !error.is_some_and(knossos::is_missing_key);
                if marks.kind() != OperationKind::Read || returned {
                    let name =
                        if self.vocabulary.is_some_and(Vocabulary::is_streamed) { "`group`" } else { "key" };
                    let cause = format!("the operation has no {name}, though others have one");
                    return Err(Refusal::at(marks.position(), cause));
                }
                self.keyless_reads.add(marks.position());
            }
        }
        Ok(())
    }
}
