//! The paper's depth-first search of the configuration graph, with its two lemmas for pruning.
//!
//! Clusters are scanned by the start of their writes. A node is the scan's index and the buffer of clusters
//! that were scanned but not yet placed.
//!
//! Placing a cluster charges its operations for their inversions with *all* others, placed or not. That
//! depends only on which are placed, so a node that failed once fails by every path. Charging only within
//! the prefix would make it unsound to remember failures.

use rustc_hash::FxHashSet;

use super::Answer;
use crate::chunk::Chunk;
use crate::effort::{Effort, Exhausted};
use crate::tally::Tally;

/// The failed nodes are forgotten when they take about this much memory, which costs only time.
const MOST_REMEMBERED_BYTES: usize = 96 << 20;

#[derive(Clone, Copy)]
enum Edge {
    /// Places the cluster at this position of the buffer.
    Horizontal(usize),
    /// Places the cluster at the index.
    Left,
    /// Buffers the cluster at the index.
    Right,
}

/// Whether the chunk is i-atomic, leaving aside what the initial reads themselves pay.
pub(super) fn search(chunk: &Chunk, i: u32, effort: &mut Effort) -> Result<Answer, Exhausted> {
    effort.spend(20 * chunk.size())?;
    let mut node = Configuration::initial(chunk, i);
    let (mut failed, mut failed_bytes) = (FxHashSet::<Box<[u32]>>::default(), 0);
    let mut name = Vec::new();
    let mut path: Vec<(usize, Edge)> = Vec::new();
    let mut choice = 0;
    while node.prefix.len() < node.scan.len() {
        effort.spend(20 + node.buffer.len() + std::mem::take(&mut node.steps))?;
        if let Some(edge) = node.edge(choice) {
            choice += 1;
            if !node.follow(edge) {
                continue;
            }
            path.push((choice, edge));
            if !node.is_pruned() && !failed.contains(node.name(&mut name)) {
                choice = 0;
                continue;
            }
        } else {
            failed_bytes += 64 + 4 * node.buffer.len();
            if failed_bytes > MOST_REMEMBERED_BYTES {
                (failed, failed_bytes) = Default::default();
            }
            failed.insert(node.name(&mut name).into());
        }
        let Some((next_choice, edge)) = path.pop() else { return Ok(Answer::Refuted) };
        node.go_back(edge);
        choice = next_choice;
    }
    Ok(Answer::Order(node.prefix.iter().map(|&index| node.scan[index as usize]).collect()))
}

struct Configuration<'a> {
    chunk: &'a Chunk,
    i: u32,
    /// The clusters by the start of their writes. `index`, `buffer` and `prefix` point into this.
    scan: Vec<u32>,
    /// The paper's i + w.
    most_buffered: usize,
    index: u32,
    buffer: Vec<u32>,
    prefix: Vec<u32>,
    placed_starts: Tally,
    unplaced_finishes: Tally,
    steps: usize,
}

impl<'a> Configuration<'a> {
    fn initial(chunk: &'a Chunk, i: u32) -> Self {
        let mut scan: Vec<u32> = chunk.clusters().collect();
        scan.sort_by_key(|&cluster| chunk.writes[cluster as usize].1.start);
        let (mut placed_starts, mut unplaced_finishes) = (Tally::new(chunk.size()), Tally::new(chunk.size()));
        chunk.initial_reads.iter().for_each(|read| placed_starts.insert(read.start));
        chunk.spans.iter().for_each(|span| unplaced_finishes.insert(span.finish));
        let most_buffered = i as usize + write_concurrency(chunk);
        let (buffer, prefix) = (Vec::new(), Vec::new());
        Self {
            chunk,
            i,
            scan,
            most_buffered,
            index: 0,
            buffer,
            prefix,
            placed_starts,
            unplaced_finishes,
            steps: 0,
        }
    }

    fn name<'n>(&self, name: &'n mut Vec<u32>) -> &'n [u32] {
        name.clone_from(&self.buffer);
        name.push(self.index);
        name
    }

    /// The edges out of this node, by number. The oldest cluster is tried first.
    fn edge(&self, choice: usize) -> Option<Edge> {
        let can_scan = (self.index as usize) < self.scan.len();
        match choice.checked_sub(self.buffer.len()) {
            None => Some(Edge::Horizontal(choice)),
            Some(0) if can_scan => Some(Edge::Left),
            Some(1) if can_scan => Some(Edge::Right),
            Some(_) => None,
        }
    }

    /// Lemma 1 bounds the size of the buffer, and Lemma 2 the age of what is in it.
    fn is_pruned(&self) -> bool {
        let is_too_old = |&oldest: &u32| (self.index - oldest) as usize >= 2 * self.most_buffered;
        self.buffer.len() > self.most_buffered || self.buffer.first().is_some_and(is_too_old)
    }

    /// Changes nothing and returns `false` if the edge would put an operation over i.
    fn follow(&mut self, edge: Edge) -> bool {
        match edge {
            Edge::Horizontal(slot) if self.place(self.buffer[slot]) => drop(self.buffer.remove(slot)),
            Edge::Left if self.place(self.index) => self.index += 1,
            Edge::Right => {
                self.buffer.push(self.index);
                self.index += 1;
            }
            Edge::Horizontal(_) | Edge::Left => return false,
        }
        true
    }

    fn go_back(&mut self, edge: Edge) {
        if !matches!(edge, Edge::Horizontal(_)) {
            self.index -= 1;
        }
        if matches!(edge, Edge::Right) {
            self.buffer.pop();
        } else if let Some(index) = self.prefix.pop() {
            for span in self.chunk.spans_of(self.scan[index as usize]) {
                self.placed_starts.remove(span.start);
                self.unplaced_finishes.insert(span.finish);
            }
            if let Edge::Horizontal(slot) = edge {
                self.buffer.insert(slot, index);
            }
        }
    }

    fn place(&mut self, index: u32) -> bool {
        let cluster = self.scan[index as usize];
        let spans = self.chunk.spans_of(cluster);
        self.steps += 15 * spans.len();
        let affordable = spans.iter().all(|&span| {
            let preceded_by = self.unplaced_finishes.below(span.start)
                - self.chunk.inversion_cost(span, cluster).ahead as u32;
            self.placed_starts.above(span.finish) + preceded_by <= self.i
        });
        if affordable {
            for span in spans {
                self.placed_starts.insert(span.start);
                self.unplaced_finishes.remove(span.finish);
            }
            self.prefix.push(index);
        }
        affordable
    }
}

/// The paper's w: the most writes that overlap any one write, itself included.
fn write_concurrency(chunk: &Chunk) -> usize {
    let (mut starts, mut finishes): (Vec<u32>, Vec<u32>) =
        chunk.writes.iter().map(|(_, write)| (write.start, write.finish)).unzip();
    starts.sort_unstable();
    finishes.sort_unstable();
    let overlapping = chunk.writes.iter().map(|(_, write)| {
        starts.partition_point(|&start| start <= write.finish)
            - finishes.partition_point(|&f| f < write.start)
    });
    overlapping.max().unwrap_or(0)
}
