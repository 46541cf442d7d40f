//! Takes operations that come whole, in any order, and checks what pairing events would have checked.

use rustc_hash::FxHashMap;

use super::Tally;
use super::timeline::negative_time;
use crate::error::{Refusal, excerpt};
use crate::history::Records;
use crate::parse::{ClientEvent, Ignored, Stamp};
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
    pub ignored: Ignored,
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

    pub(super) fn check(&self, registers: &[Records], tables: &Tables) -> Result<(), Refusal> {
        let Some(first_line) = self.first_line else { return Ok(()) };
        // Most likely the end has a name that we do not know, and with no end anything is linearizable.
        if !self.any_ended {
            let unknown = self.ignored.list().map(|names| format!("; fields found but not known: {names}"));
            let cause = format!(
                "no operation has an end, in a field such as `end` or `return`{}",
                unknown.unwrap_or_default()
            );
            return Err(Refusal::at(first_line, cause));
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
