//! Where a client sits in the network, and what faults do to it there.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use disorder_cluster::{Link, Network, NodeId};
use parking_lot::RwLock;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// The part of the active faults that clients feel.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conditions {
    pub(crate) network: Network,
    /// Nanoseconds added to the clocks of a node's clients; entries for one node add up.
    pub(crate) skews: Vec<(NodeId, i64)>,
}

pub(crate) type SharedConditions = Arc<RwLock<Conditions>>;

/// A client's place beside one node, whose side it shares in a partition.
#[derive(Clone, Debug)]
pub struct Placement {
    home: NodeId,
    conditions: SharedConditions,
    choices: SmallRng,
}

// The lock does not poison, and need not: the conditions are only ever replaced whole.
impl UnwindSafe for Placement {}
impl RefUnwindSafe for Placement {}

/// Another name for [`Placement`].
pub type Seat = Placement;

impl Placement {
    pub(crate) fn new(home: NodeId, conditions: SharedConditions, seed: u64) -> Self {
        Self { home, conditions, choices: SmallRng::seed_from_u64(seed) }
    }

    /// The same place, with random choices of its own.
    pub(crate) fn fork(&mut self) -> Self {
        Self::new(self.home, Arc::clone(&self.conditions), self.choices.random())
    }

    /// The node that the client sits beside.
    pub fn home(&self) -> NodeId {
        self.home
    }

    /// Whether traffic now flows both ways between the client's side and `node`.
    pub fn reaches(&self, node: NodeId) -> bool {
        let link = Link { from: self.home, to: node };
        let conditions = self.conditions.read();
        !conditions.network.is_cut(link) && !conditions.network.is_cut(link.reversed())
    }

    /// How many nanoseconds a clock-skew fault now adds to the client's wall clock.
    pub fn clock_skew_nanos(&self) -> i64 {
        let conditions = self.conditions.read();
        conditions.skews.iter().filter(|(node, _)| *node == self.home).map(|(_, skew)| skew).sum()
    }

    /// One of the `candidates` that the client reaches, drawn from the run's seed.
    pub fn pick(&mut self, candidates: impl Iterator<Item = NodeId> + Clone) -> Option<NodeId> {
        let count = candidates.clone().filter(|node| self.reaches(*node)).count();
        let chosen = self.choices.random_range(0..count.max(1));
        candidates.filter(|node| self.reaches(*node)).nth(chosen)
    }
}
