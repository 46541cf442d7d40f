//! Decides when operations leave memory: as a part once their keys are retired, or else for the disk.

use super::spill::Spill;
use super::timeline::Rule;
use super::{Assembler, Tally};
use crate::History;
use crate::cut::Sizes;
use crate::error::Refusal;
use crate::history::Records;
use crate::symbol::Symbol;
use crate::tables::detach;

/// Tables are not worth renewing before they have grown by this many entries.
const LEAST_GROWTH: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Cutting {
    /// `None` keeps the history whole.
    sizes: Option<Sizes>,
    pub has_retired_keys: bool,
    /// Those that are in no part yet, and how many operations they have.
    pub retired: Vec<Records>,
    retired_operations: usize,
    parts: Vec<History>,
    /// The ties that remain in the parts so far.
    pub ties: Tally,
    pub spill: Option<Spill>,
    entries_when_renewed: usize,
}

impl Cutting {
    pub(super) fn new(sizes: Option<Sizes>) -> Self {
        Self { sizes, ..Self::default() }
    }
}

impl Assembler {
    /// The parts that have become complete.
    pub(crate) fn take_parts(&mut self) -> Vec<History> {
        std::mem::take(&mut self.cutting.parts)
    }

    /// A part ends at an event of the file, and so is the same whoever reads it, and in whatever blocks.
    pub(super) fn retire(&mut self, keys: impl Iterator<Item = Symbol> + Clone) -> Result<(), Refusal> {
        self.pairing.flush()?;
        let (cutting, registers) = (&mut self.cutting, &mut self.pairing.registers);
        for key in keys.clone() {
            match cutting.spill {
                // Its operations may all be on disk, so the mark follows them there.
                Some(_) => registers.add(Records { key, retired: true, ..Records::default() }),
                None => registers.mark_retired(key),
            }
        }
        let can_cut = cutting.spill.is_none() && self.timeline.goes_by_times();
        let Some(sizes) = cutting.sizes.filter(|_| can_cut) else { return Ok(()) };
        cutting.has_retired_keys = true;
        self.units.trust();
        for records in keys.filter_map(|key| self.pairing.retire(key)) {
            cutting.retired_operations += records.len();
            cutting.retired.push(records);
        }
        if cutting.retired_operations >= sizes.part {
            cutting.retired_operations = 0;
            let mut registers = std::mem::take(&mut cutting.retired);
            let tables = detach(&mut registers, &self.pairing.tables);
            let mut finisher = self.finisher(Rule::Times);
            let part = finisher.history(registers, tables, std::mem::take(&mut self.nemesis), &self.whole)?;
            self.cutting.ties = finisher.ties;
            self.cutting.parts.push(part);
        }
        Ok(())
    }

    /// The whole file is about `growth` times what has been read.
    pub(crate) fn spill_if_large(&mut self, growth: f64) -> Result<(), Refusal> {
        let (cutting, held) = (&mut self.cutting, self.pairing.registers.held());
        let Some(sizes) = cutting.sizes.filter(|sizes| held >= sizes.held) else { return Ok(()) };
        let expected = held as f64 * if cutting.has_retired_keys { 1.0 } else { growth };
        if cutting.spill.is_none() && expected <= sizes.whole as f64 {
            return Ok(());
        }
        let spill = match &mut cutting.spill {
            Some(spill) => spill,
            none => none.insert(Spill::create(sizes.held / 4)?),
        };
        let mut registers = self.pairing.registers.take();
        registers.append(&mut cutting.retired);
        spill.write(registers, &self.pairing.tables)?;
        self.renew_tables();
        Ok(())
    }

    /// The names of keys that are gone, and the values that their compare-and-sets expected, would pile up.
    pub(super) fn forget_unused_entries(&mut self) {
        let least = 2 * self.cutting.entries_when_renewed + LEAST_GROWTH;
        if self.cutting.has_retired_keys && self.pairing.tables.entries() > least {
            self.renew_tables();
        }
    }

    fn renew_tables(&mut self) {
        self.pairing.renew_tables(|mover| {
            self.cutting.retired.iter_mut().for_each(|records| mover.records(records));
            self.whole.change_symbols(|symbol| mover.symbol(symbol));
        });
        self.cutting.entries_when_renewed = self.pairing.tables.entries();
    }
}
