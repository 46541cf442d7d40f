//! Takes operations that come whole, in any order, and checks what pairing events would have checked.

use rustc_hash::FxHashMap;

use super::Tally;
use super::timeline::negative_time;
use crate::error::{Refusal, excerpt};
use crate::history::Records;
use crate::parse::{ClientEvent, Clues, Stamp};
use crate::record::Record;
use crate::symbol::Symbol;
use crate::tables::Tables;
use crate::{EventKind, Outcome};

#[derive(Default)]
pub(super) struct WholeOperations {
    first_line: Option<u64>,
    /// Whether the first has a process, as all or none must.
    have_processes: bool,
    any_ended: bool,
    last_starts: FxHashMap<Symbol, u64>,
    /// Whether some process's operations are not listed in order.
    pub are_shuffled: bool,
    pub vague_outcomes: Tally,
    last_start: u64,
}

impl WholeOperations {
    /// Gives the operation's finish.
    pub(super) fn add(
        &mut self,
        event: &ClientEvent,
        start: u64,
        end: Stamp,
        line: u64,
    ) -> Result<u64, Refusal> {
        let has_process = event.process != Symbol::NIL;
        if self.first_line.is_none() {
            (self.first_line, self.have_processes) = (Some(line), has_process);
        }
        if has_process != self.have_processes {
            let line = if has_process { self.first_line.unwrap_or(line) } else { line };
            return Err(Refusal::at(line, "the operation has no client, though others have one"));
        }
        if has_process {
            self.are_shuffled |=
                self.last_starts.insert(event.process, start).is_some_and(|last| start < last);
        }
        self.last_start = self.last_start.max(start);
        self.any_ended |= end != Stamp::Missing;
        match end {
            Stamp::At(end) if end >= start => Ok(end),
            _ if event.kind != EventKind::Ok => Ok(Record::NEVER),
            Stamp::Negative => Err(negative_time(line)),
            _ => Err(Refusal::at(
                line,
                "the operation ends before it starts; if it never ended, leave its end empty",
            )),
        }
    }

    pub(super) fn change_symbols(&mut self, mut change: impl FnMut(Symbol) -> Symbol) {
        self.last_starts =
            self.last_starts.drain().map(|(process, start)| (change(process), start)).collect();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.first_line.is_none()
    }

    /// Most likely the end has a name that we do not know, and with no end anything is linearizable.
    pub(super) fn check_ends(&self, clues: &Clues) -> Result<(), Refusal> {
        let Some(first_line) = self.first_line.filter(|_| !self.any_ended) else { return Ok(()) };
        let unknown = clues.unknown_names().map(|names| {
            format!("; fields found but not known: {names}. Name it with `--field end=NAME` or `--field duration=NAME`")
        });
        let cause = "no operation has an end, in a field such as `end`, `return` or `duration`";
        Err(Refusal::at(first_line, format!("{cause}{}", unknown.unwrap_or_default())))
    }

    /// Refuses a client with two operations in flight. Porcupine's users give a timeout an end after all else, so
    /// one with such an end becomes unknown.
    pub(super) fn check_clients(
        &self,
        registers: &mut [Records],
        tables: &Tables,
        late_ends: &mut Tally,
    ) -> Result<(), Refusal> {
        if self.is_empty() {
            return Ok(());
        }
        let mut last_starts = vec![0; tables.processes.len()];
        for record in registers.iter().flat_map(Records::all) {
            let last_start = &mut last_starts[record.process as usize];
            *last_start = record.start.max(*last_start);
        }
        for record in registers.iter_mut().flat_map(Records::all_mut) {
            let client_went_on = last_starts[record.process as usize] > record.start;
            if record.marks.outcome() == Outcome::Ok && record.finish > self.last_start && client_went_on {
                late_ends.add(record.marks.position());
                record.give_up();
            }
        }
        let mut done: Vec<&Record> = registers
            .iter()
            .flat_map(Records::all)
            .filter(|record| record.marks.outcome() == Outcome::Ok)
            .collect();
        done.sort_unstable_by_key(|record| {
            (record.process, record.start, record.finish, record.marks.position())
        });
        let overlaps = done
            .windows(2)
            .filter(|pair| pair[0].process == pair[1].process && pair[1].start < pair[0].finish);
        let Some([earlier, later]) = overlaps.min_by_key(|pair| pair[1].marks.position()) else {
            return Ok(());
        };
        let client = tables.symbols.value(tables.processes[later.process as usize]).to_string();
        Err(Refusal::at(
            later.marks.position(),
            format!(
                "client {} has two operations in flight: the one from line {} has not ended; give each thread \
                 a client of its own, or leave the clients out",
                excerpt(client.as_bytes()),
                earlier.marks.position()
            ),
        ))
    }
}
