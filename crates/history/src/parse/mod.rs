//! Turns a block of text into events. Blocks know nothing of each other, so they parse in parallel.

mod aliases;
mod attributes;
mod cell;
mod clues;
mod columns;
mod cursor;
mod datum;
mod edn;
mod entries;
mod event;
mod fields;
mod function;
mod json;
mod maps;
mod model_operands;
mod names;
mod operands;
mod own_form;
mod record;
mod scalar;
mod stamp;
mod steps;
mod synonyms;
mod table;
pub(crate) mod wrapper;

use crate::symbol::{Symbol, Symbols};
use crate::transaction::Packer;
use crate::{EventKind, Fact, Format, NemesisEvent, Vocabulary};

pub use aliases::Alias;
pub(crate) use aliases::Aliases;
pub(crate) use attributes::ttl_in;
pub(crate) use clues::{Clues, UnknownField};
pub(crate) use columns::{is_json_log, starts_with_event};
pub(crate) use maps::{Maps, first_map};
pub(crate) use stamp::Stamp;
pub(crate) use table::Header;

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// An event's `f`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Call {
    Read,
    Write,
    /// A write of nil.
    Delete,
    CompareAndSet,
    FinalRead,
    /// Either write of a key that exists to show a loss.
    WriteOnce,
    /// A change that also returns a value.
    Exchange,
    /// The completion of a transaction, which is whatever its invocation was.
    Transaction,
}

impl Call {
    #[inline]
    pub(crate) fn is_read(self) -> bool {
        matches!(self, Self::Read | Self::FinalRead)
    }
}

/// How a file is written, in enough detail to parse any block of it.
#[derive(Clone, Debug)]
pub(crate) struct Grammar {
    pub syntax: Syntax,
    pub aliases: Aliases,
    /// Whether the history is one member of a [`wrapper`].
    pub is_wrapped: bool,
    /// `None` for registers.
    pub vocabulary: Option<&'static Vocabulary>,
}

impl From<Syntax> for Grammar {
    fn from(syntax: Syntax) -> Self {
        Self { syntax, aliases: Aliases::default(), is_wrapped: false, vocabulary: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Syntax {
    Events(Format),
    /// One map for each operation.
    Operations(Format),
    Table(Header),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ClientEvent {
    pub kind: EventKind,
    pub call: Call,
    /// Its place among the functions of the vocabulary, counted from 1, or else 0.
    pub function: u8,
    pub process: Symbol,
    /// Nil if the event names none.
    pub key: Symbol,
    /// `None` if the event says nothing of it.
    pub value: Option<Symbol>,
    /// What a compare-and-set expects. In another model, its ttl or its revision.
    pub expected: Symbol,
    pub time: Stamp,
    pub indexed: bool,
    /// Whether the value was written as a string.
    pub quoted: bool,
    pub node: Symbol,
    pub error: Symbol,
}

impl ClientEvent {
    #[inline(always)]
    pub(crate) fn change_symbols(&mut self, mut change: impl FnMut(Symbol) -> Symbol) {
        self.process = change(self.process);
        self.key = change(self.key);
        self.value = self.value.map(&mut change);
        self.expected = change(self.expected);
        self.node = change(self.node);
        self.error = change(self.error);
    }
}

/// An operation that one record gives from start to end.
#[derive(Debug)]
pub(crate) struct WholeOperation {
    /// Its outcome and values, with the time of its start. The process is nil if it names none.
    pub event: ClientEvent,
    pub end: Stamp,
    /// Whether `end` counts from the start.
    pub end_is_duration: bool,
    /// Whether it is `info` because the record only says that it did not succeed.
    pub is_vague: bool,
}

#[derive(Debug)]
pub(crate) enum Item {
    Client(ClientEvent),
    Operation(Box<WholeOperation>),
    Nemesis(Box<NemesisEvent>, Stamp),
    Fact(Box<Fact>, Stamp),
    /// A run says that it is done with these keys.
    Retired(Vec<Symbol>),
    /// A bracket around all events.
    Bracket(u8),
    /// The start of a line of `history.txt` that is no event, though it may be the rest of an error.
    Stray(String),
    /// The message with which a test begins in `jepsen.log`.
    TestBegins,
}

/// What a block holds. Lines count from 0 at its start, and symbols belong to its own table.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    pub vocabulary: Option<&'static Vocabulary>,
    pub items: Vec<(u32, Item)>,
    pub symbols: Symbols,
    pub clues: Clues,
    pub packer: Packer,
    /// The bytes dealt with. What follows them is malformed, or the start of an unfinished event.
    pub consumed: usize,
    /// The line feeds among those bytes.
    pub lines: u32,
    /// Why parsing stopped, if it met something malformed.
    pub failure: Option<String>,
}

impl Parsed {
    /// Whether parsing stopped at a function that the model does not have.
    pub(crate) fn lacks_function(&self) -> bool {
        self.failure.as_ref().is_some_and(|cause| cause.contains(function::UNSUPPORTED))
    }
}

/// Parses a block that starts between two events. `is_last` says that the file ends with it.
pub(crate) fn parse(grammar: &Grammar, block: &[u8], is_last: bool) -> Parsed {
    /// A guess that saves growing the list.
    const BYTES_AN_ITEM: usize = 64;

    let items = Vec::with_capacity(block.len() / BYTES_AN_ITEM);
    let mut parsed = Parsed { vocabulary: grammar.vocabulary, items, ..Parsed::default() };
    parsed.failure = match grammar.syntax {
        Syntax::Events(format @ (Format::Text | Format::Log)) => {
            columns::parse(format, block, is_last, &mut parsed)
        }
        Syntax::Events(format) if grammar.aliases.is_empty() => {
            maps::parse::<fields::Fields>(format, grammar, block, is_last, &mut parsed)
        }
        Syntax::Events(format) | Syntax::Operations(format) => {
            maps::parse::<maps::Record>(format, grammar, block, is_last, &mut parsed)
        }
        Syntax::Table(ref header) => table::parse(header, &grammar.aliases, block, is_last, &mut parsed),
    }
    .err();
    parsed
}

/// Reads a value as a user types it: as in a history if it can be, and as plain text otherwise.
pub(crate) fn typed_value(text: &str, symbols: &mut Symbols) -> Symbol {
    if text == "null" {
        return Symbol::NIL;
    }
    let mut cursor = cursor::Cursor::new(text.as_bytes());
    let datum = edn::datum(&mut cursor).ok().filter(|_| cursor.at_end());
    datum.and_then(|datum| scalar::scalar(&datum, symbols).ok()).unwrap_or_else(|| symbols.text(text))
}

pub(crate) fn too_long() -> String {
    format!(
        "the line or event is longer than the limit of {} MiB",
        crate::limits::EVENT_BYTES / crate::limits::MIB
    )
}
