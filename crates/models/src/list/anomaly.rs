//! The kinds of anomaly, under Adya's and Elle's names, and the isolation level that each breaks.

use disorder_history::Value;

use super::graph::Edge;
use super::lists::{ListId, Transaction};

/// From the gravest to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anomaly {
    UnwrittenValue,
    G1a,
    G1b,
    DuplicateElements,
    IncompatibleOrder,
    Internal,
    G0,
    G1c,
    LostUpdate,
    GSingle,
    GNonadjacent,
    /// A `GSingle` or a `GNonadjacent` under every order of some appends that nobody read.
    GSi,
    G2Item,
}

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    ReadCommitted,
    SnapshotIsolation,
    Serializable,
}

impl Anomaly {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::UnwrittenValue => "unwritten_value",
            Self::G1a => "G1a",
            Self::G1b => "G1b",
            Self::DuplicateElements => "duplicate-elements",
            Self::IncompatibleOrder => "incompatible-order",
            Self::Internal => "internal",
            Self::G0 => "G0",
            Self::G1c => "G1c",
            Self::LostUpdate => "lost-update",
            Self::GSingle => "G-single",
            Self::GNonadjacent => "G-nonadjacent",
            Self::GSi => "G-SI",
            Self::G2Item => "G2-item",
        }
    }

    /// The weakest that it breaks.
    pub(super) fn level(self) -> Level {
        match self {
            Self::G2Item => Level::Serializable,
            _ if self >= Self::LostUpdate => Level::SnapshotIsolation,
            _ => Level::ReadCommitted,
        }
    }
}

/// One instance of an anomaly, with what shows it.
#[derive(Clone, Debug)]
pub(super) struct Finding<'h> {
    pub(super) anomaly: Anomaly,
    pub(super) witness: Witness<'h>,
}

#[derive(Clone, Debug)]
pub(super) enum Witness<'h> {
    /// A read that is impossible because of one element, with the transaction that appended that, if one did.
    Element { list: ListId, reader: Transaction, element: Value<'h>, writer: Option<Transaction> },
    /// Two reads that agree up to a place, where each has another element.
    Fork { list: ListId, place: usize, reads: [(Transaction, Value<'h>); 2] },
    /// Two transactions that read a list at this length, and then appended to it.
    Rivals { list: ListId, length: usize, transactions: [Transaction; 2] },
    /// No edge of it leads to a junction.
    Cycle(Vec<Edge>),
    /// Pairs of transactions that appended to a list in an order that no read shows.
    Unordered(Vec<(ListId, [Transaction; 2])>),
}

impl Witness<'_> {
    /// Those that it takes to see it, the one most at fault first.
    pub(super) fn transactions(&self) -> Vec<Transaction> {
        match self {
            Self::Element { reader, writer, .. } => {
                [*reader].into_iter().chain(writer.filter(|it| it != reader)).collect()
            }
            Self::Fork { reads, .. } => reads.iter().map(|(reader, _)| *reader).collect(),
            Self::Rivals { transactions, .. } => transactions.to_vec(),
            Self::Cycle(edges) => edges.iter().map(|edge| edge.from).collect(),
            Self::Unordered(pairs) => pairs.iter().flat_map(|(_, pair)| *pair).collect(),
        }
    }
}
