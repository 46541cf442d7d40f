//! Builds a history from parsed blocks, taken in the order of the file.

mod layout;
mod pairing;
mod timeline;

use rayon::prelude::*;

use self::layout::Layout;
use self::pairing::Pairing;
use self::timeline::{Settled, Timeline};
use crate::error::Refusal;
use crate::history::Records;
use crate::limits::{self, MIB};
use crate::operation::Record;
use crate::parse::{self, ClientEvent, Item, Parsed, Stamp};
use crate::symbol::Symbol;
use crate::{Clock, Format, History, NemesisEvent, OperationKind, Outcome, ReadOptions};

pub(crate) struct Assembler {
    /// The line on which the next block starts.
    line: u32,
    bytes_since_event: usize,
    layout: Layout,
    timeline: Timeline,
    pairing: Pairing,
    /// Until the clock is settled, an event's `time` is its number.
    nemesis: Vec<(NemesisEvent, Stamp)>,
    torn_line: Option<u32>,
}

/// How often something happened, and on which line it first did.
#[derive(Clone, Copy, Default)]
struct Tally {
    first_line: u32,
    count: u64,
}

impl Tally {
    fn add(&mut self, line: u32) {
        self.first_line = if self.count == 0 { line } else { self.first_line.min(line) };
        self.count += 1;
    }

    fn warning(self, what: &str) -> Option<String> {
        match self.count {
            0 => None,
            1 => Some(format!("line {}: {what}", self.first_line)),
            count => Some(format!("line {} and {} more: {what}", self.first_line, count - 1)),
        }
    }
}

impl Assembler {
    pub(crate) fn new(format: Format) -> Self {
        Self {
            line: 1,
            bytes_since_event: 0,
            layout: Layout::default(),
            timeline: Timeline::new(format),
            pairing: Pairing::default(),
            nemesis: Vec::new(),
            torn_line: None,
        }
    }

    /// A refusal of whatever follows the blocks so far.
    pub(crate) fn refuse(&self, cause: impl Into<String>) -> Refusal {
        Refusal::at(self.line, cause)
    }

    /// Notes that the file ends in part of a line.
    pub(crate) fn tear(&mut self) {
        self.torn_line = Some(self.line);
    }

    pub(crate) fn absorb(&mut self, block: Parsed) -> Result<(), Refusal> {
        let next_line = self.line.checked_add(block.lines);
        let next_line = next_line.ok_or_else(|| self.refuse("the file is over the limit of 2^32 lines"))?;
        let events_before = self.timeline.events();
        let texts: Vec<Symbol> =
            block.symbols.texts().map(|text| self.pairing.symbols.verbatim(text)).collect();
        for (offset, item) in block.items {
            self.add(item, self.line + offset, &texts)?;
        }
        self.line = next_line;
        self.bytes_since_event =
            if self.timeline.events() == events_before { self.bytes_since_event + block.consumed } else { 0 };
        block.failure.or_else(|| self.exceeded_limit()).map_or(Ok(()), |cause| Err(self.refuse(cause)))
    }

    /// `texts` has this history's symbol for each text of the item's block.
    fn add(&mut self, item: Item, line: u32, texts: &[Symbol]) -> Result<(), Refusal> {
        self.layout.check(&item, line).map_err(|cause| Refusal::at(line, cause))?;
        match item {
            Item::Client(event) => {
                let ours = |symbol: Symbol| symbol.text_index().map_or(symbol, |index| texts[index]);
                let event = ClientEvent {
                    process: ours(event.process),
                    key: ours(event.key),
                    value: event.value.map(ours),
                    expected: ours(event.expected),
                    node: ours(event.node),
                    error: ours(event.error),
                    ..event
                };
                let moment = self.timeline.client_moment(&event, line)?;
                self.pairing.add(event, moment, line).map_err(|cause| {
                    let number = self.timeline.events();
                    let shared = self.layout.events_share_lines;
                    Refusal::at(line, if shared { format!("event {number}: {cause}") } else { cause })
                })?;
            }
            Item::Nemesis(event, stamp) => {
                self.nemesis
                    .push((NemesisEvent { time: self.timeline.nemesis_moment(stamp), ..*event }, stamp));
            }
            Item::Bracket(_) | Item::Stray(_) | Item::TestBegins => {}
        }
        Ok(())
    }

    fn exceeded_limit(&self) -> Option<String> {
        let limit = if self.bytes_since_event > limits::GAP_BYTES {
            format!("{} MiB without an event", limits::GAP_BYTES / MIB)
        } else if self.pairing.symbols.bytes() > limits::TEXT_BYTES {
            format!("{} MiB of distinct keys, values and errors", limits::TEXT_BYTES / MIB)
        } else if self.nemesis.len() > limits::NEMESIS_EVENTS {
            format!("{} nemesis events", limits::NEMESIS_EVENTS)
        } else {
            return None;
        };
        Some(format!("the history is over the limit of {limit}"))
    }

    pub(crate) fn finish(self, name: &str, options: &ReadOptions) -> Result<History, Refusal> {
        self.layout.check_closed()?;
        let changed_values = self.pairing.changed_values;
        let (mut registers, mut tables) = self.pairing.finish();
        let keyless_reads = remove_keyless(&mut registers)?;
        if registers.iter().all(|register| register.operations.is_empty()) {
            return Err(match self.torn_line {
                Some(line) => {
                    Refusal::at(line, "the file ends in the middle of an event, and has no operations")
                }
                None => Refusal::of_file("the history has no operations"),
            });
        }

        let mut settled = self.timeline.settle();
        let warnings = [
            settled.warning.take(),
            self.torn_line.map(|line| format!("line {line}: the last line is incomplete and was left out")),
            changed_values.warning("a write ends with another value than it began with; the first is used"),
            keyless_reads.warning("a read that names no key and returned nothing was left out"),
            self.layout.continuation_lines.warning("not an event, so taken as the rest of the text above it"),
        ];
        // Where times order the events, their numbers are not kept.
        let has_numbers = settled.clock == Clock::EventOrder || settled.times.is_some();
        let events_share_lines = self.layout.events_share_lines && has_numbers;
        registers.sort_by(|a, b| tables.symbols.value(a.key).cmp(&tables.symbols.value(b.key)));
        let settle = |register: &mut Records| {
            settle_records(&mut register.operations, &settled, events_share_lines);
            settle_records(&mut register.final_reads, &settled, events_share_lines);
        };
        match registers.as_mut_slice() {
            [only] => settle(only),
            many => many.par_iter_mut().for_each(settle),
        }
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
            nemesis: settle_nemesis(self.nemesis, &settled),
            warnings: warnings.into_iter().flatten().collect(),
            events_share_lines,
            tables,
        })
    }
}

/// Among keyed operations, one without a key belongs to some key that we cannot tell. That is harmless
/// only for a read that returned nothing.
fn remove_keyless(registers: &mut Vec<Records>) -> Result<Tally, Refusal> {
    let mut left_out = Tally::default();
    if registers.len() > 1
        && let Some(index) = registers.iter().position(|register| register.key == Symbol::NIL)
    {
        let keyless = registers.swap_remove(index);
        for record in keyless.operations.iter().chain(&keyless.final_reads) {
            if record.kind != OperationKind::Read || record.outcome == Outcome::Ok {
                return Err(Refusal::at(record.position, "the operation has no key, though others have one"));
            }
            left_out.add(record.position);
        }
    }
    Ok(left_out)
}

fn settle_records(records: &mut Vec<Record>, settled: &Settled, number_events: bool) {
    records.shrink_to_fit();
    records.sort_unstable_by_key(|record| (record.start, record.position, record.process));
    for record in records {
        if number_events {
            record.position = record.start as u32;
        }
        if let Some(times) = &settled.times {
            record.start = times[record.start as usize - 1];
            if record.finish != Record::NEVER {
                record.finish = times[record.finish as usize - 1];
            }
        }
    }
}

fn settle_nemesis(events: Vec<(NemesisEvent, Stamp)>, settled: &Settled) -> Vec<NemesisEvent> {
    let mut last_time = 0;
    let mut timed = Vec::with_capacity(events.len());
    for (event, stamp) in events {
        last_time = match (settled.clock, &settled.times, stamp) {
            (Clock::EventOrder, _, _) => event.time,
            (_, Some(times), _) => times[event.time as usize - 1],
            (_, None, Stamp::At(time)) => time,
            (_, None, _) => last_time,
        };
        timed.push(NemesisEvent { time: last_time, ..event });
    }
    timed.sort_by_key(|event| event.time);
    timed
}
