//! What the numbers in a record stand for, and how records move from one set of tables to another.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::history::Records;
use crate::record::Detail;
use crate::symbol::{Symbol, Symbols};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub symbols: Symbols,
    pub processes: IndexSet<Symbol, FxBuildHasher>,
    pub details: IndexSet<Detail, FxBuildHasher>,
}

impl Tables {
    pub(crate) fn entries(&self) -> usize {
        self.symbols.texts().len() + self.processes.len() + self.details.len()
    }
}

/// Copies into other tables only the entries that it is asked for.
pub(crate) struct Mover<'a> {
    from: &'a Tables,
    into: &'a mut Tables,
    processes: FxHashMap<u32, u32>,
    details: FxHashMap<u32, u32>,
}

impl<'a> Mover<'a> {
    pub(crate) fn new(from: &'a Tables, into: &'a mut Tables) -> Self {
        Self { from, into, processes: FxHashMap::default(), details: FxHashMap::default() }
    }

    pub(crate) fn symbol(&mut self, symbol: Symbol) -> Symbol {
        self.from.symbols.text_of(symbol).map_or(symbol, |text| self.into.symbols.verbatim(text))
    }

    pub(crate) fn process(&mut self, process: u32) -> u32 {
        self.processes.get(&process).copied().unwrap_or_else(|| {
            let name = self.symbol(self.from.processes[process as usize]);
            let moved = self.into.processes.insert_full(name).0 as u32;
            self.processes.insert(process, moved);
            moved
        })
    }

    fn detail(&mut self, detail: u32) -> u32 {
        self.details.get(&detail).copied().unwrap_or_else(|| {
            let Detail { node, error, expected } = self.from.details[detail as usize];
            let [node, error, expected] = [node, error, expected].map(|symbol| self.symbol(symbol));
            let moved = self.into.details.insert_full(Detail { node, error, expected }).0 as u32;
            self.details.insert(detail, moved);
            moved
        })
    }

    pub(crate) fn records(&mut self, records: &mut Records) {
        records.key = self.symbol(records.key);
        for record in records.all_mut() {
            record.value = self.symbol(record.value);
            record.process = self.process(record.process);
            record.detail = self.detail(record.detail);
        }
    }
}

/// Gives `registers` tables of their own, with nothing else in them.
pub(crate) fn detach(registers: &mut [Records], from: &Tables) -> Tables {
    let mut tables = Tables::default();
    let mut mover = Mover::new(from, &mut tables);
    registers.iter_mut().for_each(|records| mover.records(records));
    tables
}
