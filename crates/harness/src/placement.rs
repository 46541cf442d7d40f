//! Where a client sits in the network, and what faults do to it there.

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
///
/// A run gives one to each [`Client`](crate::Client). To test a client without a run, make your own:
///
/// ```
/// use anyhow::{Context, Result};
/// use disorder_harness::{Access, Client, Node, NodeId, Outcome, Placement, Reply, Request, async_trait};
///
/// struct ReplicaClient(Placement);
///
/// #[async_trait]
/// impl Client for ReplicaClient {
///     async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
///         Ok(self.0.pick((1..3).map(NodeId)).context("no replica is in reach")?.into())
///     }
///     // ...
/// #   async fn invoke(&mut self, _key: &str, request: &dyn Request) -> Outcome<Reply> { Outcome::unserved(request) }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<()> {
/// let mut client = ReplicaClient(Placement::new(NodeId(0)));
/// assert!(client.connect("k0", Access::Read).await.is_ok());
///
/// let mut client = ReplicaClient(Placement::partitioned(NodeId(0), [NodeId(1)]));
/// assert_eq!(client.connect("k0", Access::Read).await?.id(), NodeId(2));
///
/// let mut client = ReplicaClient(Placement::partitioned(NodeId(0), [NodeId(1), NodeId(2)]));
/// assert!(client.connect("k0", Access::Read).await.is_err());
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Placement {
    home: NodeId,
    conditions: SharedConditions,
    choices: SmallRng,
}

impl Placement {
    /// A place beside `home` that reaches every node, for testing a client without a run.
    pub fn new(home: NodeId) -> Self {
        Self::partitioned(home, [])
    }

    /// Like [`new`](Self::new), but cut off from the `unreachable` nodes.
    pub fn partitioned(home: NodeId, unreachable: impl IntoIterator<Item = NodeId>) -> Self {
        let mut conditions = Conditions::default();
        unreachable.into_iter().for_each(|to| conditions.network.cut(Link { from: home, to }));
        Self::in_run(home, Arc::new(RwLock::new(conditions)), 0)
    }

    /// A place that follows a run's faults as they come and go.
    pub(crate) fn in_run(home: NodeId, conditions: SharedConditions, seed: u64) -> Self {
        Self { home, conditions, choices: SmallRng::seed_from_u64(seed) }
    }

    /// The same place, with random choices of its own.
    pub(crate) fn fork(&mut self) -> Self {
        Self::in_run(self.home, Arc::clone(&self.conditions), self.choices.random())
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

    /// One of the `candidates` that the client reaches, drawn from the run's seed, or from a fixed one.
    pub fn pick(&mut self, candidates: impl Iterator<Item = NodeId> + Clone) -> Option<NodeId> {
        let count = candidates.clone().filter(|node| self.reaches(*node)).count();
        let chosen = self.choices.random_range(0..count.max(1));
        candidates.filter(|node| self.reaches(*node)).nth(chosen)
    }
}
