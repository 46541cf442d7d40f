//! Finds the leader, and each node's role, by asking at the nodes.

use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use disorder_harness::{NodeId, Role};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::client::succeeded;
use super::message::quote;
use super::store::ProtocolStore;
use crate::dial::within;
use crate::disk::is_up;

/// A paused node keeps the fault waiting for this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// The key that faults ask about too.
const ROLE_KEY: &str = "k0";

/// What a node knows of the leader.
enum Opinion {
    Names(NodeId),
    Another,
    None,
}

impl ProtocolStore {
    /// The node that most name. A deposed leader may still name itself.
    pub(super) async fn find_leader(&self, key: &str) -> Result<NodeId> {
        let mut votes = vec![0; self.nodes.len()];
        let mut problem = anyhow!("no node knows of a leader");
        let mut opinions: FuturesUnordered<_> = self.ids().map(|node| self.opinion(node, key)).collect();
        // To the end even after a majority, since a request that is dropped costs its process.
        while let Some(opinion) = opinions.next().await {
            match opinion {
                Ok(Opinion::Names(leader)) => votes[leader.0] += 1,
                Ok(_) => {}
                Err(error) => problem = error,
            }
        }
        let most = votes.iter().copied().max().unwrap_or(0);
        match self.ids().filter(|node| most > 0 && votes[node.0] == most).collect::<Vec<_>>()[..] {
            [] => Err(problem),
            [leader] => Ok(leader),
            [one, other, ..] => bail!("both {one} and {other} are said to lead"),
        }
    }

    /// An error means that the node is down. A failed request may be the client's doing, and so shows only silence.
    pub(super) async fn role_of(&self, node: NodeId) -> Result<Role> {
        ensure!(is_up(self, node), "it has been killed");
        Ok(match self.opinion(node, ROLE_KEY).await {
            Ok(Opinion::Names(leader)) if leader == node => Role::Leader,
            Ok(Opinion::Names(_) | Opinion::Another) => Role::Follower,
            Ok(Opinion::None) => Role::Detached,
            Err(_) => Role::Silent,
        })
    }

    /// Whom `node` takes for the leader.
    async fn opinion(&self, node: NodeId, key: &str) -> Result<Opinion> {
        let word = match self.transport.run_leader_command(node).await {
            Some(printed) => printed,
            None => {
                within(PATIENCE, async { succeeded(self.inspector(node).await?.leader(key).await) }).await
            }
        };
        let word = word.map_err(|error| error.context(format!("asking at {node}")))?;
        let names = |other: &NodeId| {
            let aliases = &self.nodes[other.0].1;
            word == other.to_string() || word == (other.0 + 1).to_string() || aliases.contains(&word)
        };
        match word.as_str() {
            "true" => Ok(Opinion::Names(node)),
            "false" => Ok(Opinion::Another),
            "" | "null" => Ok(Opinion::None),
            _ => self.ids().find(names).map(Opinion::Names).ok_or_else(|| {
                anyhow!(
                    "at {node} the leader is said to be {}, which is no node's name, number or address",
                    quote(word.as_bytes())
                )
            }),
        }
    }
}
