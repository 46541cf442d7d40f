//! Builds a history from parsed blocks, taken in the order of the file.

mod census;
mod clock;
mod cutting;
mod durations;
mod event_times;
mod finish;
mod knossos;
mod layout;
mod overlap;
mod pairing;
mod piece;
mod registers;
mod spill;
mod ties;
mod timeline;
mod units;
mod whole;

use self::census::Census;
use self::cutting::Cutting;
use self::durations::BareDurations;
use self::knossos::Differences;
use self::layout::Layout;
use self::pairing::Pairing;
use self::timeline::Timeline;
use self::units::Units;
use self::whole::WholeOperations;
use crate::cut::Sizes;
use crate::error::Refusal;
use crate::limits::{self, MIB};
use crate::parse::{ClientEvent, Item, Parsed, Stamp};
use crate::read::Survey;
use crate::symbol::Symbol;
use crate::{EventKind, NemesisEvent, ReadOptions, RunLog};

pub(crate) struct Assembler {
    name: String,
    initial: Option<String>,
    /// The line on which the next block starts.
    line: u64,
    bytes_since_event: usize,
    layout: Layout,
    timeline: Timeline,
    units: Units,
    pairing: Pairing,
    whole: WholeOperations,
    differences: Differences,
    census: Census,
    bare_durations: BareDurations,
    /// Until the clock is settled, an event's `time` is its number.
    nemesis: Vec<(NemesisEvent, Stamp)>,
    run: Option<RunLog>,
    torn_line: Option<u64>,
    cutting: Cutting,
}

/// How often something happened, and on which line it first did.
#[derive(Clone, Copy, Default)]
struct Tally {
    first_line: u64,
    count: u64,
}

impl Tally {
    fn add(&mut self, line: u64) {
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
    /// Without `sizes`, the history is kept whole.
    pub(crate) fn new(name: &str, options: &ReadOptions, sizes: Option<Sizes>, survey: &Survey) -> Self {
        Self {
            name: name.to_owned(),
            initial: options.initial.clone(),
            cutting: Cutting::new(sizes),
            line: survey.first_line.into(),
            bytes_since_event: 0,
            layout: Layout::default(),
            timeline: Timeline::new(&survey.grammar.syntax),
            units: Units::new(options.time_unit, survey.fractions_of),
            whole: WholeOperations::default(),
            differences: Differences::default(),
            census: Census::new(options.initial.as_deref(), survey.grammar.vocabulary),
            bare_durations: BareDurations::default(),
            pairing: Pairing::new(survey.grammar.vocabulary),
            nemesis: Vec::new(),
            run: None,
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
        let events_before = self.timeline.events();
        if !self.pairing.tables.symbols.make_room_for(&block.symbols) {
            return Err(self.refuse("there is not enough memory for the distinct keys, values and errors"));
        }
        let texts = self.pairing.tables.symbols.adopt(&block.symbols);
        for (offset, item) in block.items {
            self.add(item, self.line + u64::from(offset), &texts)?;
        }
        self.pairing.flush()?;
        self.census.clues.merge(block.clues);
        self.line += u64::from(block.lines);
        self.forget_unused_entries();
        self.bytes_since_event =
            if self.timeline.events() == events_before { self.bytes_since_event + block.consumed } else { 0 };
        block.failure.or_else(|| self.exceeded_limit()).map_or(Ok(()), |cause| Err(self.refuse(cause)))
    }

    /// `texts` has this history's symbol for each text of the item's block.
    fn add(&mut self, item: Item, line: u64, texts: &[Symbol]) -> Result<(), Refusal> {
        self.layout.check(&item, line).map_err(|cause| Refusal::at(line, cause))?;
        match item {
            Item::Client(mut event) => {
                self.adopt(&mut event, line, texts)?;
                self.differences.amend(&mut event, &self.pairing.tables.symbols, line);
                self.census.add(&event, event.kind == EventKind::Invoke, &self.pairing.tables.symbols);
                let moment = self.timeline.client_moment(&event, line)?;
                self.pairing.add(&event, moment, line).map_err(|cause| {
                    let number = self.timeline.events();
                    let shared = self.layout.events_share_lines;
                    Refusal::at(line, if shared { format!("event {number}: {cause}") } else { cause })
                })?;
            }
            Item::Operation(mut operation) => {
                let event = &mut operation.event;
                self.adopt(event, line, texts)?;
                let start = self.timeline.client_moment(event, line)?;
                self.census.add(event, true, &self.pairing.tables.symbols);
                let end = match self.resolve(operation.end, line)? {
                    Stamp::At(duration) if operation.end_is_duration => {
                        if event.kind == EventKind::Ok && !matches!(operation.end, Stamp::Nanoseconds(_)) {
                            self.bare_durations.add(start, duration);
                        }
                        Stamp::At((start + duration).min(i64::MAX as u64))
                    }
                    end => end,
                };
                let finish = self.whole.add(event, start, end, line)?;
                if operation.is_vague {
                    self.whole.vague_outcomes.add(line);
                }
                self.pairing.add_whole(*event, start, finish, line);
            }
            Item::Nemesis(event, stamp) => {
                let stamp = self.resolve(stamp, line)?;
                let since = event.since.map(|since| self.units.in_nanoseconds(since));
                self.nemesis
                    .push((NemesisEvent { time: self.timeline.nemesis_moment(), since, ..*event }, stamp));
            }
            Item::Fact(fact, stamp) => {
                // A run records nanoseconds, however brief it is.
                self.units.trust();
                let time = if let Stamp::At(time) = self.resolve(stamp, line)? { time } else { 0 };
                RunLog::add(&mut self.run, *fact, time).map_err(|cause| Refusal::at(line, cause))?;
            }
            Item::Retired(keys) => self.retire(keys.iter().map(|&key| ours(key, texts)))?,
            Item::Bracket(_) | Item::Stray(_) | Item::TestBegins => {}
        }
        Ok(())
    }

    /// Gives an event this history's symbols and unit of time.
    #[inline(always)]
    fn adopt(&mut self, event: &mut ClientEvent, line: u64, texts: &[Symbol]) -> Result<(), Refusal> {
        event.change_symbols(|symbol| ours(symbol, texts));
        event.time = self.resolve(event.time, line)?;
        Ok(())
    }

    #[inline]
    fn resolve(&mut self, stamp: Stamp, line: u64) -> Result<Stamp, Refusal> {
        self.units.resolve(stamp).map_err(|cause| Refusal::at(line, cause))
    }

    fn exceeded_limit(&self) -> Option<String> {
        let limit = if self.bytes_since_event > limits::GAP_BYTES {
            format!("{} MiB without an event", limits::GAP_BYTES / MIB)
        } else if self.pairing.tables.symbols.bytes() > limits::TEXT_BYTES {
            format!("{} MiB of distinct keys, values and errors", limits::TEXT_BYTES / MIB)
        } else if self.pairing.operations() > limits::OPERATIONS {
            format!("{} operations in memory", limits::OPERATIONS)
        } else if self.nemesis.len() > limits::NEMESIS_EVENTS {
            format!("{} nemesis events", limits::NEMESIS_EVENTS)
        } else {
            return None;
        };
        Some(format!("the history is over the limit of {limit}"))
    }
}

#[inline(always)]
fn ours(symbol: Symbol, texts: &[Symbol]) -> Symbol {
    symbol.text_index().map_or(symbol, |index| texts[index])
}
