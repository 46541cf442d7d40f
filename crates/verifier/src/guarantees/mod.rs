//! Counts the reads that break each guarantee, over all keys at once.

mod causal;
mod chain;
mod columns;
mod graph;
mod groups;
mod results;
mod sessions;
mod sources;
mod steps;
mod suspects;
#[cfg(test)]
mod tests;

use std::borrow::Borrow;
use std::cmp::Reverse;

use self::graph::{Graph, Id};
use self::sources::Sources;
use self::suspects::{Suspect, Suspects};
use crate::{Error, Operation};

pub use results::{Guarantee, Guarantees, Incomplete, Miss, Misses};

/// An operation, and who issued it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Issued {
    /// The operation.
    pub operation: Operation,
    /// The client, which issues one operation at a time.
    pub process: u32,
    /// Orders the operations of one process that start at the same time: a line number will do.
    pub position: u64,
}

impl Issued {
    /// An operation of `process`.
    pub fn new(operation: Operation, process: u32, position: u64) -> Self {
        Self { operation, process, position }
    }
}

/// Counts the reads that break each [`Guarantee`].
///
/// `is_linearizable` is asked by a key's position, and says whether it is known to be. No read of such a key
/// is counted, though it still carries causality. If all are, no operation is pulled from `keys`.
///
/// ```
/// use disorder_verifier::{Guarantee, Issued, Operation, guarantees};
///
/// let key = [
///     Issued::new(Operation::write(1, 0, 10), 0, 0),
///     Issued::new(Operation::read(None, 20, 30), 1, 1), // another process misses the write
/// ];
/// let found = guarantees([key], |_| false)?;
/// assert_eq!(found.of(Guarantee::ReadAfterWrite).reads, 1);
/// assert_eq!(found.of(Guarantee::ReadYourWrites).holds(), Some(true));
/// # Ok::<(), disorder_verifier::Error>(())
/// ```
pub fn guarantees<K>(
    keys: impl IntoIterator<Item = K, IntoIter: ExactSizeIterator>,
    is_linearizable: impl Fn(usize) -> bool,
) -> Result<Guarantees, Error>
where
    K: IntoIterator<Item: Borrow<Issued>>,
{
    let keys = keys.into_iter();
    let may_miss: Vec<bool> = (0..keys.len()).map(|key| !is_linearizable(key)).collect();
    if !may_miss.contains(&true) {
        return Ok(Guarantees::default());
    }
    Ok(count(&Graph::new(keys)?, &may_miss, causal::Limits::default()))
}

fn count(graph: &Graph, may_miss: &[bool], limits: causal::Limits) -> Guarantees {
    let sources = Sources::new(graph, may_miss);
    let mut suspects = Suspects::new(graph, &sources, may_miss);
    sessions::check(graph, &sources, &mut suspects);
    let causal_gap = causal::check(graph, &sources, &mut suspects, limits);

    let overlap =
        (graph.has_overlap && !suspects.reads.is_empty()).then_some(Incomplete::OverlappingOperations);
    let misses = |guarantee: Guarantee| {
        let gap = match guarantee {
            Guarantee::ReadAfterWrite => None,
            Guarantee::Causal => causal_gap,
            Guarantee::ReadYourWrites | Guarantee::MonotonicReads => overlap,
        };
        let broken = || suspects.reads.iter().filter(|suspect| suspect.breaks(guarantee));
        let stalest = broken().min_by_key(|suspect| Reverse(suspect.staleness));
        Misses {
            reads: broken().count() as u64,
            example: stalest.and_then(|suspect| example(graph, &sources, suspect, guarantee)),
            incomplete: sources.unexamined.or(gap),
        }
    };
    Guarantees(Guarantee::ALL.map(misses))
}

fn example(graph: &Graph, sources: &Sources, suspect: &Suspect, guarantee: Guarantee) -> Option<Miss> {
    let read = suspect.read;
    let chain: Vec<Id> = match guarantee {
        Guarantee::ReadAfterWrite => vec![suspect.acknowledged.or(suspect.own_write)?, read],
        Guarantee::Causal => chain::shortest(graph, sources, suspect)?,
        Guarantee::ReadYourWrites => vec![suspect.own_write?, read],
        Guarantee::MonotonicReads => vec![sources.of(suspect.earlier_read?)?, suspect.earlier_read?, read],
    };
    let name = |id: Id| graph[id].name();
    Some(Miss {
        read: name(read),
        returned: suspect.returned.map(name),
        missed: name(chain[0]),
        chain: chain.into_iter().map(name).collect(),
    })
}
