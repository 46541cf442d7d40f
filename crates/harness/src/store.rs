//! What the harness needs from a store.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use async_trait::async_trait;
use disorder_cluster::{Cluster, NodeId, find_program};
use disorder_core::{Access, Json, Outcome, Reply, Request};
use disorder_history::{BlindSpot, Cause, Role};

use crate::{Chore, Placement};

/// A node, and what the history calls it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub(crate) id: NodeId,
    pub(crate) name: Arc<str>,
}

impl Node {
    /// A node with a name of its own, such as its address.
    pub fn named(id: NodeId, name: &str) -> Self {
        Self { id, name: name.into() }
    }

    /// Its position in the cluster.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// Its name in the history.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl From<NodeId> for Node {
    fn from(id: NodeId) -> Self {
        Self::named(id, &id.to_string())
    }
}

/// One logical client, with one operation in flight at a time.
///
/// The harness times out every call. After a timeout or [`Outcome::Unknown`] it drops the client and
/// asks for another, so a late answer is never taken for that of a later operation.
#[async_trait]
pub trait Client: Send {
    /// Chooses the node for the next operation and gets ready to send to it.
    ///
    /// Look-ups and handshakes belong here, where they don't widen the recorded operation. An error
    /// makes the operation a certain failure, and so does a node that the [`Placement`] cannot reach.
    async fn connect(&mut self, key: &str, access: Access) -> Result<Node>;

    /// The node that the last [`connect`](Self::connect) was trying, so that its failure counts against it.
    fn tried(&self) -> Option<Node> {
        None
    }

    /// The node that the last operation went on to, if the chosen one turned it down and named another.
    fn redirected(&self) -> Option<Node> {
        None
    }

    /// Sends one request to the node just chosen. `request.of()` gives it as the type of its model.
    ///
    /// It must not be resent: a second attempt could land after a newer write, and the store would get
    /// the blame.
    async fn invoke(&mut self, key: &str, request: &dyn Request) -> Outcome<Reply>;
}

/// A running store. Its own methods see every node, whatever the partitions.
#[async_trait]
pub trait Store: Send + Sync {
    /// How many nodes there are. Clients are spread over them.
    fn nodes(&self) -> usize;

    /// One of them, under the name that its clients give it. By default that is `n1` for the first.
    fn node(&self, id: NodeId) -> Node {
        id.into()
    }

    /// A new client. It connects when first used.
    fn client(&self, placement: Placement) -> Box<dyn Client>;

    /// The nodes that should have a copy of `key`. By default, all.
    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok((0..self.nodes()).map(|index| self.node(NodeId(index))).collect())
    }

    /// What `read` returns from one node's own copy of `key`: before the load, after it, and when a long run retires the key.
    /// Many calls for one node may be in flight at once: one for each client before the load, and 16 later.
    async fn read_copy(&self, node: &Node, key: &str, read: &dyn Request) -> Result<Json>;

    /// Succeeds if the nodes agree on their roles and have caught up, and otherwise says what is amiss.
    /// After the last heal it is called until it succeeds or time runs out. In the second case a missing
    /// write may still be on its way, and so is not certainly lost.
    async fn settled(&self) -> Result<()> {
        Ok(())
    }

    /// The servers' version, such as `7.0.15`, or each of them if they differ.
    async fn version(&self) -> Option<String> {
        None
    }

    /// What `node` itself says that it is. It is asked several times a second, so it must be cheap. An error
    /// means that the node is down, and `None` that it will never tell.
    async fn role(&self, _node: NodeId) -> Result<Option<RoleReport>> {
        Ok(None)
    }

    /// One sentence on the setting of this store that usually matters for `cause`.
    fn advice(&self, _cause: Cause) -> Option<String> {
        None
    }

    /// What the run cannot see, so that no limit on it passes. It is asked before the load and again at the end.
    fn blind_spots(&self) -> Vec<BlindSpot> {
        Vec::new()
    }

    /// What else the user should know so far. It changes no verdict, and is asked at the same times.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Fails if the run must not go on, as when the store is about to fill up. A node that does not answer
    /// is no such reason. It is called about once a second, and once after the final reads.
    async fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The nodes' machinery, if faults can be applied to it.
    fn cluster(&self) -> Option<&dyn Cluster> {
        None
    }

    /// Whether it promises to serve without this minority of its nodes.
    fn can_do_without(&self, _nodes: &[NodeId]) -> bool {
        true
    }

    /// The node that now leads for `key`.
    async fn primary(&self, _key: &str) -> Result<NodeId> {
        bail!("this store has no primary")
    }

    /// Makes another node the primary for `key`, and returns once it is.
    async fn failover(&self, _key: &str) -> Result<()> {
        bail!("this store has no failover")
    }

    /// Has `node` do a `chore`, and returns once that is over. After an error it is asked again.
    async fn maintain(&self, _node: NodeId, _chore: Chore) -> Result<()> {
        bail!("this store has no such chore")
    }

    /// Has `node` run another `server` from its next start on. By default that is one executable, which gets the
    /// same arguments.
    fn change_server(&self, node: NodeId, server: &[String]) -> Result<()> {
        let (Some(cluster), [program]) = (self.cluster(), server) else {
            bail!("this store cannot run that server")
        };
        cluster.set_program(
            node,
            find_program(program).with_context(|| format!("cannot find `{program}`"))?,
            None,
        )
    }

    /// Takes a dead node out of the cluster's membership.
    async fn remove_member(&self, _node: NodeId) -> Result<()> {
        bail!("this store cannot replace a member")
    }

    /// Undoes [`remove_member`](Self::remove_member) with a new member, as which the node is then restarted
    /// without its data. It is also called after a removal that failed.
    async fn add_member(&self, _node: NodeId) -> Result<()> {
        bail!("this store cannot replace a member")
    }

    /// Moves `keys` to other shards, and leaves the move unfinished, so that clients are redirected.
    async fn start_reshard(&self, _keys: &[String]) -> Result<()> {
        bail!("this store has no shards")
    }

    /// Finishes what [`start_reshard`](Self::start_reshard) began, even if that failed half-way.
    async fn finish_reshard(&self) -> Result<()> {
        bail!("this store has no shards")
    }

    /// Removes some of the run's keys, from a store that outlives the run.
    async fn remove(&self, _keys: &[String]) -> Result<()> {
        Ok(())
    }

    /// Releases whatever else the run set up. It is called last, however the run ended.
    async fn close(&self) -> Result<()> {
        match self.cluster() {
            Some(cluster) => cluster.stop().await,
            None => Ok(()),
        }
    }
}

/// What a node says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RoleReport {
    /// Its role.
    pub role: Role,
    /// Names the keys of a primary that has only some. Two primaries are rivals if theirs is the same.
    pub shard: Option<String>,
    /// The version of the program that it runs.
    pub version: Option<String>,
    /// Anything that changes when the node restarts, which shows a restart between two questions.
    pub process_id: Option<String>,
}

impl From<Role> for RoleReport {
    fn from(role: Role) -> Self {
        Self { role, shard: None, version: None, process_id: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Named;

    #[async_trait]
    impl Store for Named {
        fn nodes(&self) -> usize {
            1
        }

        fn node(&self, id: NodeId) -> Node {
            Node::named(id, "db:6379")
        }

        fn client(&self, _placement: Placement) -> Box<dyn Client> {
            unreachable!("naming a node needs no client")
        }

        async fn read_copy(&self, _node: &Node, _key: &str, _read: &dyn Request) -> Result<Json> {
            unreachable!("naming a node reads no key")
        }
    }

    #[tokio::test]
    async fn holders_have_the_names_that_the_store_gives_its_nodes() {
        assert_eq!(Named.holders("k0").await.unwrap(), [Node::named(NodeId(0), "db:6379")]);
    }
}
