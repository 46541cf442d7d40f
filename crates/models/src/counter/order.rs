//! The one legal order of a counter whose increments all returned their totals, and how far it is from real time.

use disorder_history::Subhistory;
use disorder_verifier::precedence::Graph;
use disorder_verifier::{Bounds, Options};

use super::ledger::{Entry, entries};

pub(super) struct Order {
    pub(super) i: Bounds,
    pub(super) gamma: u64,
    /// By the index of the operation. Empty if i is 0.
    pub(super) inversions: Vec<u64>,
    /// Two operations, of which the first must precede the second though it began after that had finished.
    pub(super) widest: Option<(usize, usize)>,
}

/// Whether every change is by 1, and told its total if it was acknowledged.
pub(super) fn is_told(key: Subhistory) -> bool {
    entries(key).all(|(_, it)| it.total.is_some() || (it.amount == 1 && it.finish.is_none()))
}

/// The operations that returned a total, by that total, and an increment before the reads of it.
pub(super) fn by_total(key: Subhistory) -> Vec<(i64, bool, usize)> {
    let place = |(index, entry): (usize, Entry)| Some((entry.total?, entry.amount == 0, index));
    let mut places = Vec::from_iter(entries(key).filter_map(place));
    places.sort_unstable();
    places
}

/// For a key that [`is_told`] and has no anomaly, so that enough increments of unknown outcome had begun to make each
/// total that nobody returned. The earliest makes the lowest.
pub(super) fn score(key: Subhistory, by_total: &[(i64, bool, usize)], options: &Options) -> Order {
    let mut unknown = entries(key).filter(|(_, entry)| entry.finish.is_none()).map(|(index, _)| index);
    let (mut graph, mut operations, mut last, mut reached) = (Graph::default(), Vec::new(), Vec::new(), 0);
    let mut place = |layer: &mut dyn Iterator<Item = usize>| {
        let before = std::mem::take(&mut last);
        for (index, entry) in layer.filter_map(|index| Some((index, Entry::of(key.operation(index))?))) {
            let node = graph.operation(entry.start as i64, entry.finish.map(|it| it as i64));
            before.iter().for_each(|&before| graph.precedes(before, node));
            last.push(node);
            operations.push(index);
        }
    };
    // Reads of two totals always have an increment between them, so the edges are as few as the operations.
    for layer in by_total.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (total, are_reads, _) = layer[0];
        let gaps = total - reached - i64::from(!are_reads);
        unknown.by_ref().take(gaps as usize).for_each(|index| place(&mut [index].into_iter()));
        place(&mut layer.iter().map(|&(.., index)| index));
        reached = total;
    }
    let scores = graph.score(options).expect("every edge leads to a later layer");
    let mut inversions = vec![0; if scores.inversions.is_empty() { 0 } else { key.operations().len() }];
    for (&index, &count) in operations.iter().zip(&scores.inversions) {
        inversions[index] = count;
    }
    let widest = scores.widest.map(|(first, second)| (operations[first], operations[second]));
    Order { i: scores.i, gamma: scores.gamma, inversions, widest }
}
