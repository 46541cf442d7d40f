//! Which write each read returned, and when each write was confirmed.

use super::Incomplete;
use super::graph::{Graph, Id, NONE, Node, present};
use super::groups::Groups;

pub(super) struct Sources {
    /// By operation: the write that it returned, if only one can have been.
    source: Vec<Id>,
    /// By operation: the least finish among it and the reads that have it as their source.
    pub(super) confirmed: Vec<i64>,
    writers: Groups,
    /// For each entry of `writers`, the one of its value up to there that is confirmed last.
    last_confirmed: Vec<Id>,
    /// Why some read that may have missed a write has no source.
    pub(super) unexamined: Option<Incomplete>,
    /// Why some read of any key has none, so that causality is lost there.
    pub(super) unlinked: Option<Incomplete>,
}

impl Sources {
    pub(super) fn new(graph: &Graph, may_miss: &[bool]) -> Self {
        let writes = graph.iter().filter(|(_, node)| node.is_write());
        let mut sources = Self {
            source: vec![NONE; graph.nodes.len()],
            confirmed: graph.nodes.iter().map(|node| node.finish).collect(),
            writers: Groups::new(graph.values, writes.map(|(id, node)| (node.to, id))),
            last_confirmed: Vec::new(),
            unexamined: None,
            unlinked: None,
        };
        let mut doubts = Vec::new();
        for (id, node) in graph.iter().filter(|(_, node)| node.from != NONE) {
            match (sources.candidates(graph, node), node.needs_initial) {
                ([], true) => {}
                (&[write], false) => {
                    sources.source[id as usize] = write;
                    let confirmed = &mut sources.confirmed[write as usize];
                    *confirmed = node.finish.min(*confirmed);
                }
                ([], false) => doubts.push((id, Incomplete::ImpossibleRead)),
                _ => doubts.push((id, Incomplete::RepeatedValues)),
            }
        }
        sources.note_doubts(graph, may_miss, &doubts);
        sources.find_last_confirmed();
        sources
    }

    pub(super) fn of(&self, read: Id) -> Option<Id> {
        present(self.source[read as usize])
    }

    /// Of all that a read may have returned, what was confirmed last. `Some(None)` is the initial value.
    pub(super) fn newest_returned(&self, graph: &Graph, read: Id) -> Option<Option<Id>> {
        if let Some(write) = self.of(read) {
            return Some(Some(write));
        }
        let node = &graph[read];
        match self.candidates(graph, node).len() {
            0 => node.needs_initial.then_some(None),
            count => Some(Some(self.last_confirmed[self.writers.range(node.from).start + count - 1])),
        }
    }

    /// The writes of the value that `read` needs which began before it finished.
    fn candidates(&self, graph: &Graph, read: &Node) -> &[Id] {
        let writers = self.writers.of(read.from);
        &writers[..writers.partition_point(|&write| graph[write].start <= read.finish)]
    }

    /// An unknown compare-and-set that nobody read may never have happened, so its source does not matter.
    fn note_doubts(&mut self, graph: &Graph, may_miss: &[bool], doubts: &[(Id, Incomplete)]) {
        let mut is_read = vec![false; graph.nodes.len()];
        self.source
            .iter()
            .filter_map(|&write| present(write))
            .for_each(|write| is_read[write as usize] = true);
        for &(id, reason) in doubts {
            let node = &graph[id];
            if node.is_ok || is_read[id as usize] {
                self.unlinked.get_or_insert(reason);
            }
            if node.is_ok && may_miss[node.key as usize] {
                self.unexamined.get_or_insert(reason);
            }
        }
    }

    fn find_last_confirmed(&mut self) {
        let mut last = self.writers.members.clone();
        for place in self.writers.ranges().flat_map(|range| range.skip(1)) {
            if self.confirmed[last[place - 1] as usize] > self.confirmed[last[place] as usize] {
                last[place] = last[place - 1];
            }
        }
        self.last_confirmed = last;
    }
}
