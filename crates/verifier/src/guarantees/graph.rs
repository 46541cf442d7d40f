//! The operations of all keys by start, each linked to the one before it in its process.

use std::borrow::Borrow;
use std::ops::Index;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Issued;
use crate::effect::{INITIAL, Numbers};
use crate::operation::MAX_OPERATIONS;
use crate::{Error, OperationId, Outcome};

/// A place in [`Graph::nodes`]. A greater one starts no earlier.
pub(super) type Id = u32;

/// Stands for `None` in the arrays that have an entry for each operation.
pub(super) const NONE: u32 = u32::MAX;

pub(super) fn present(entry: u32) -> Option<u32> {
    (entry != NONE).then_some(entry)
}

/// An operation that may have had an effect.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) start: i64,
    /// `i64::MAX` if the outcome is unknown.
    pub(super) finish: i64,
    position: u64,
    pub(super) key: u32,
    index: u32,
    /// A run of successful operations of one process, each after the last. An operation of unknown outcome
    /// is a session of its own, since its process goes on without it.
    pub(super) session: u32,
    /// The last successful operation of its process.
    pub(super) previous: Id,
    /// The values that it needs and stores. No two keys share a number.
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) needs_initial: bool,
    pub(super) is_ok: bool,
}

impl Node {
    pub(super) fn name(&self) -> OperationId {
        OperationId { key: self.key as usize, operation: self.index as usize }
    }

    pub(super) fn is_write(&self) -> bool {
        self.to != NONE
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) keys: usize,
    pub(super) values: usize,
    pub(super) sessions: usize,
    /// Whether a process was cut into several sessions.
    pub(super) has_overlap: bool,
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }
}

impl Graph {
    pub(super) fn new<K>(keys: impl Iterator<Item = K>) -> Result<Self, Error>
    where
        K: IntoIterator<Item: Borrow<Issued>>,
    {
        let mut graph = Self::default();
        for key in keys {
            graph.add_key(key.into_iter().map(|issued| *issued.borrow()))?;
        }
        graph.nodes.par_sort_unstable_by_key(|node| (node.start, node.position, node.key, node.index));
        graph.link_sessions();
        Ok(graph)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Id, &Node)> + Clone {
        (0..).zip(&self.nodes)
    }

    /// Until the sessions are linked, each node holds its process in their place.
    fn add_key(&mut self, operations: impl Iterator<Item = Issued>) -> Result<(), Error> {
        let mut numbers = Numbers::default();
        for (index, Issued { operation: op, process, position }) in operations.enumerate() {
            if op.is_backwards() {
                return Err(Error::FinishBeforeStart { key: self.keys, operation: index });
            }
            if index.max(self.nodes.len()).max(self.values + numbers.len()) >= MAX_OPERATIONS {
                return Err(Error::HistoryTooLarge);
            }
            let effect = numbers.effect(op.action);
            let number = |content: Option<u32>| content.map_or(NONE, |content| self.values as u32 + content);
            if op.outcome == Outcome::Ok || (op.outcome == Outcome::Unknown && effect.to.is_some()) {
                self.nodes.push(Node {
                    start: op.start,
                    finish: op.latest_effect(),
                    position,
                    key: self.keys as u32,
                    index: index as u32,
                    session: process,
                    previous: NONE,
                    from: number(effect.from),
                    to: number(effect.to),
                    needs_initial: effect.from == Some(INITIAL),
                    is_ok: op.outcome == Outcome::Ok,
                });
            }
        }
        self.keys += 1;
        self.values += numbers.len();
        Ok(())
    }

    fn link_sessions(&mut self) {
        let mut last_of_process: FxHashMap<u32, (Id, i64, u32)> = FxHashMap::default();
        for (id, node) in (0..).zip(&mut self.nodes) {
            let last = last_of_process.entry(node.session).or_insert((NONE, i64::MIN, NONE));
            let (previous, finish, session) = *last;
            let overlaps = finish > node.start;
            self.has_overlap |= overlaps;
            node.previous = if overlaps { NONE } else { previous };
            node.session = session;
            if node.previous == NONE || !node.is_ok {
                node.session = self.sessions as u32;
                self.sessions += 1;
            }
            if node.is_ok {
                *last = (id, node.finish, node.session);
            }
        }
    }
}
