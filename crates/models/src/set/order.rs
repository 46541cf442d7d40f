//! The legal orders of a set's operations, and how far they are from real time.
//!
//! There is one only if the reads form a chain under inclusion. A read then follows the adds that it holds, and
//! precedes all others.

use disorder_history::{OperationKind, Outcome, Subhistory};
use disorder_verifier::precedence::Graph;
use disorder_verifier::{Bounds, Options};

use super::contents::{Contents, Id};

/// Two reads, by their places in [`Contents::reads`], each with an element that the other lacks.
pub(super) type Fork = [(usize, Id); 2];

pub(super) struct Order {
    pub(super) i: Bounds,
    pub(super) gamma: u64,
    /// By the index of the operation. Empty if i is 0.
    pub(super) inversions: Vec<u64>,
    /// Two adds, of which the first must precede the second though it began after that had finished. No earlier start
    /// of a read mends that.
    pub(super) swapped_adds: Option<[usize; 2]>,
}

pub(super) fn score(contents: &Contents, options: &Options) -> Result<Order, Fork> {
    let (key, layers) = (contents.key, layers(contents)?);
    let (mut graph, mut nodes, mut before) = (Graph::default(), Vec::new(), None);
    for layer in &layers {
        let after = graph.junction();
        for &index in layer {
            let node =
                graph.operation(key.operation(index).start() as i64, finish(key, index).map(|it| it as i64));
            before.into_iter().for_each(|before| graph.precedes(before, node));
            graph.precedes(node, after);
            nodes.push((index, node));
        }
        before = Some(after);
    }
    let scores = graph.score(options).expect("every edge leads to a later layer");
    let mut inversions = vec![0; if scores.inversions.is_empty() { 0 } else { key.operations().len() }];
    for (index, node) in nodes.into_iter().filter(|_| !scores.inversions.is_empty()) {
        inversions[index] = scores.inversions[node];
    }
    Ok(Order { i: scores.i, gamma: scores.gamma, inversions, swapped_adds: swapped_adds(key, &layers) })
}

/// The indices of the operations, in layers of which each precedes the next. An add of unknown outcome that nobody
/// read is left out.
fn layers(contents: &Contents) -> Result<Vec<Vec<usize>>, Fork> {
    let reads = &contents.reads;
    let mut by_size: Vec<usize> = (0..reads.len()).collect();
    by_size.sort_by_key(|&read| reads[read].elements.len());
    let mut layers: Vec<Vec<usize>> = Vec::new();
    let mut last: Option<usize> = None;
    for place in by_size {
        let (read, before) = (&reads[place], last.map(|last| &reads[last]));
        let mut new = read
            .elements
            .iter()
            .copied()
            .filter(|&it| before.is_none_or(|before| !before.has(it)))
            .peekable();
        if let Some((last, before)) = last.zip(before)
            && let Some(&lacking) = before.elements.iter().find(|&&element| !read.has(element))
            && let Some(&own) = new.peek()
        {
            return Err([(last, lacking), (place, own)]);
        }
        if last.is_none() || new.peek().is_some() {
            layers.extend([new.map(|element| contents.element(element).index).collect(), Vec::new()]);
        }
        layers.last_mut().into_iter().for_each(|layer| layer.extend(read.index));
        last = Some(place);
    }
    let unread =
        contents.elements.iter().filter(|element| !element.is_read && element.acknowledged().is_some());
    layers.push(unread.map(|element| element.index).collect());
    layers.retain(|layer| !layer.is_empty());
    Ok(layers)
}

fn swapped_adds(key: Subhistory, layers: &[Vec<usize>]) -> Option<[usize; 2]> {
    let mut first_finished: Option<(u64, usize)> = None;
    for adds in layers.iter().rev().filter(|layer| key.operation(layer[0]).kind() == OperationKind::Write) {
        if let Some((time, second)) = first_finished
            && let Some(&first) = adds.iter().find(|&&add| key.operation(add).start() > time)
        {
            return Some([first, second]);
        }
        first_finished =
            adds.iter().filter_map(|&add| Some((finish(key, add)?, add))).chain(first_finished).min();
    }
    None
}

fn finish(key: Subhistory, index: usize) -> Option<u64> {
    key.operation(index).finish().filter(|_| key.operation(index).outcome() == Outcome::Ok)
}
