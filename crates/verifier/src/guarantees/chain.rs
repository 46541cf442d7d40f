//! Shows how a missed write came to be in a read's causal past.

use std::collections::VecDeque;

use super::graph::{Graph, Id, NONE, present};
use super::sources::Sources;
use super::suspects::Suspect;

/// The chain from a missed write to the read with the fewest steps from a write to a read of it.
/// Of a run of operations within one process it has only the ends.
pub(super) fn shortest(graph: &Graph, sources: &Sources, suspect: &Suspect) -> Option<Vec<Id>> {
    let key = graph[suspect.read].key;
    let mut next = vec![NONE; graph.nodes.len()];
    // Breadth first and backwards. A step within a process is free, so it goes to the front.
    let mut queue = VecDeque::from([(present(graph[suspect.read].previous)?, suspect.read)]);
    next[suspect.read as usize] = suspect.read;
    while let Some((id, successor)) = queue.pop_front() {
        if next[id as usize] != NONE {
            continue;
        }
        next[id as usize] = successor;
        let node = &graph[id];
        if node.is_write() && node.key == key && id >= suspect.first_newer {
            return Some(follow(graph, &next, id));
        }
        if let Some(previous) = present(node.previous) {
            queue.push_front((previous, id));
        }
        queue.extend(sources.of(id).map(|write| (write, id)));
    }
    None
}

fn follow(graph: &Graph, next: &[Id], missed: Id) -> Vec<Id> {
    let is_own_step = |from: Id| graph[next[from as usize]].previous == from;
    let (mut chain, mut at) = (vec![missed], missed);
    while next[at as usize] != at {
        let to = next[at as usize];
        if !(is_own_step(at) && is_own_step(to)) {
            chain.push(to);
        }
        at = to;
    }
    chain
}
