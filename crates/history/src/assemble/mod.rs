//! Builds a history from parsed blocks, taken in the order of the file.

mod clock;
mod event_times;
mod finish;
mod knossos;
mod layout;
mod pairing;
mod ties;
mod timeline;
mod units;
mod whole;

use self::knossos::Differences;
use self::layout::Layout;
use self::pairing::Pairing;
use self::timeline::Timeline;
use self::units::Units;
use self::whole::WholeOperations;
use crate::error::Refusal;
use crate::limits::{self, MIB};
use crate::parse::{ClientEvent, Item, Parsed, Stamp, Syntax};
use crate::symbol::Symbol;
use crate::{NemesisEvent, TimeUnit};

pub(crate) struct Assembler {
    /// The line on which the next block starts.
    line: u32,
    bytes_since_event: usize,
    layout: Layout,
    timeline: Timeline,
    units: Units,
    pairing: Pairing,
    whole: WholeOperations,
    differences: Differences,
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
    /// The unit of time is the one that the user has `stated`, or else one `recognised` in the first lines.
    pub(crate) fn new(
        syntax: &Syntax,
        line: u32,
        stated: Option<TimeUnit>,
        recognised: Option<TimeUnit>,
    ) -> Self {
        Self {
            line,
            bytes_since_event: 0,
            layout: Layout::default(),
            timeline: Timeline::new(syntax),
            units: Units::new(stated, recognised),
            whole: WholeOperations::default(),
            differences: Differences::default(),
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
        self.whole.ignored.merge(&block.ignored);
        self.line = next_line;
        self.bytes_since_event =
            if self.timeline.events() == events_before { self.bytes_since_event + block.consumed } else { 0 };
        block.failure.or_else(|| self.exceeded_limit()).map_or(Ok(()), |cause| Err(self.refuse(cause)))
    }

    /// `texts` has this history's symbol for each text of the item's block.
    fn add(&mut self, item: Item, line: u32, texts: &[Symbol]) -> Result<(), Refusal> {
        self.layout.check(&item, line).map_err(|cause| Refusal::at(line, cause))?;
        match item {
            Item::Client(mut event) => {
                self.adopt(&mut event, line, texts)?;
                self.differences.amend(&mut event, &self.pairing.symbols, line);
                let moment = self.timeline.client_moment(&event, line)?;
                self.pairing.add(event, moment, line).map_err(|cause| {
                    let number = self.timeline.events();
                    let shared = self.layout.events_share_lines;
                    Refusal::at(line, if shared { format!("event {number}: {cause}") } else { cause })
                })?;
            }
            Item::Operation(mut operation) => {
                let event = &mut operation.event;
                self.adopt(event, line, texts)?;
                let start = self.timeline.client_moment(event, line)?;
                let end = self.resolve(operation.end, line)?;
                let finish = self.whole.add(event, start, end, line)?;
                if operation.is_vague {
                    self.whole.vague_outcomes.add(line);
                }
                self.pairing
                    .add_whole(*event, start, finish, line)
                    .map_err(|cause| Refusal::at(line, cause))?;
            }
            Item::Nemesis(event, stamp) => {
                let stamp = self.resolve(stamp, line)?;
                let since = event.since.map(|since| self.units.in_nanoseconds(since));
                self.nemesis
                    .push((NemesisEvent { time: self.timeline.nemesis_moment(), since, ..*event }, stamp));
            }
            Item::Bracket(_) | Item::Stray(_) | Item::TestBegins => {}
        }
        Ok(())
    }

    /// Gives an event this history's symbols and unit of time.
    #[inline(always)]
    fn adopt(&mut self, event: &mut ClientEvent, line: u32, texts: &[Symbol]) -> Result<(), Refusal> {
        let ours = |symbol: Symbol| symbol.text_index().map_or(symbol, |index| texts[index]);
        event.process = ours(event.process);
        event.key = ours(event.key);
        event.value = event.value.map(ours);
        event.expected = ours(event.expected);
        event.node = ours(event.node);
        event.error = ours(event.error);
        event.time = self.resolve(event.time, line)?;
        Ok(())
    }

    #[inline]
    fn resolve(&mut self, stamp: Stamp, line: u32) -> Result<Stamp, Refusal> {
        self.units.resolve(stamp).map_err(|cause| Refusal::at(line, cause))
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
}
