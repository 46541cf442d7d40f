//! Which node is the primary of which keys, as one node or Sentinel sees it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail};
use disorder_cluster::NodeId;
use redis::{Value, cmd, from_redis_value};

use super::cluster_nodes::ClusterNodes;
use super::connection::Connection;
use super::retired::{Listed, Retired};
use crate::existing::Endpoint;

pub(super) const SLOTS: u16 = 16_384;

/// `key` must have no hash tag.
pub(super) fn slot_of(key: &str) -> u16 {
    crc16::State::<crc16::XMODEM>::calculate(key.as_bytes()) % SLOTS
}

/// The slots with which a shard of our own starts.
pub(super) fn first_slots(shard: usize, shards: usize) -> RangeInclusive<u16> {
    let boundary = |shard| (shard * usize::from(SLOTS) / shards) as u16;
    boundary(shard)..=boundary(shard + 1) - 1
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Shard {
    slots: RangeInclusive<u16>,
    pub(super) primary: NodeId,
    pub(super) replicas: Vec<NodeId>,
}

impl Shard {
    /// The primary, then the replicas.
    pub(super) fn members(&self) -> impl Iterator<Item = NodeId> + Clone {
        std::iter::once(self.primary).chain(self.replicas.iter().copied())
    }

    /// `home` if it is a member, and otherwise one that stays the same through failovers.
    pub(super) fn member_for(&self, home: NodeId) -> Option<NodeId> {
        self.members().find(|&member| member == home).or_else(|| {
            let mut members: Vec<_> = self.members().collect();
            members.sort();
            members.get(home.0 % members.len()).copied()
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout(pub(super) Vec<Shard>);

/// Maps the address by which Redis names a node to the node.
pub(super) type Resolve<'a> = &'a (dyn Fn(&Endpoint) -> Result<NodeId> + Sync);

/// The replicas of the primary called `name`, as a Sentinel lists them.
pub(super) async fn sentinel_replicas(sentinel: &mut Connection, name: &str) -> Result<Vec<Listed>> {
    let replicas: Vec<HashMap<String, String>> =
        sentinel.query(cmd("SENTINEL").arg("REPLICAS").arg(name)).await?;
    let parse = |replica: &HashMap<String, String>| {
        let endpoint =
            Endpoint { host: replica.get("ip")?.clone(), port: replica.get("port")?.parse().ok()? };
        let is_down = |flags: &String| flags.split(',').any(|flag| matches!(flag, "s_down" | "disconnected"));
        Some(Listed { endpoint, is_down: replica.get("flags").is_some_and(is_down) })
    };
    Ok(replicas.iter().filter_map(parse).collect())
}

impl Layout {
    pub(super) fn has(&self, node: NodeId) -> bool {
        self.0.iter().any(|shard| shard.members().any(|member| member == node))
    }

    /// One shard, in which all the `members` but the primary are replicas.
    pub(super) fn unsharded(primary: NodeId, members: impl IntoIterator<Item = NodeId>) -> Self {
        let mut replicas: Vec<NodeId> = members.into_iter().filter(|node| *node != primary).collect();
        replicas.sort();
        Self(vec![Shard { slots: 0..=SLOTS - 1, primary, replicas }])
    }

    pub(super) fn shard(&self, key: &str) -> Result<&Shard> {
        let slot = slot_of(key);
        self.0.iter().find(|shard| shard.slots.contains(&slot)).context("no node serves the key's slot")
    }

    /// A shard with every key for each of the `primaries`.
    pub(super) fn independent(primaries: impl Iterator<Item = NodeId>) -> Self {
        Self(primaries.flat_map(|primary| Self::unsharded(primary, []).0).collect())
    }

    /// The primary of `key`, or each of them if they are independent.
    pub(super) fn primaries(&self, key: &str) -> impl Iterator<Item = NodeId> {
        let slot = slot_of(key);
        self.0.iter().filter(move |shard| shard.slots.contains(&slot)).map(|shard| shard.primary)
    }

    pub(super) async fn from_sentinel(
        sentinel: &mut Connection,
        name: &str,
        retired: &Retired,
        resolve: Resolve<'_>,
    ) -> Result<Self> {
        let primary = sentinel.query(cmd("SENTINEL").arg("GET-MASTER-ADDR-BY-NAME").arg(name)).await?;
        let Some::<(String, u16)>((host, port)) = primary else {
            bail!("the Sentinel knows no primary called `{name}`; set `sentinel_name`");
        };
        let primary = resolve(&Endpoint { host, port })?;
        let replicas = sentinel_replicas(sentinel, name).await?;
        let replicas = replicas
            .iter()
            .filter(|replica| !retired.skips(replica))
            .map(|replica| resolve(&replica.endpoint));
        Ok(Self::unsharded(primary, replicas.collect::<Result<Vec<_>>>()?))
    }

    /// `asked` is the host of the node that answers, which may leave out its own.
    pub(super) async fn from_cluster(
        node: &mut Connection,
        asked: &str,
        resolve: Resolve<'_>,
    ) -> Result<Self> {
        let member = |description: &Value| {
            let parts: Vec<Value> = from_redis_value(description.clone())?;
            let [host, port, ..] = parts.as_slice() else {
                bail!("CLUSTER SLOTS names a node without an address")
            };
            let host: Option<String> = from_redis_value(host.clone())?;
            let host = host.filter(|host| !host.is_empty()).unwrap_or_else(|| asked.to_owned());
            resolve(&Endpoint { host, port: from_redis_value(port.clone())? })
        };
        let name = |description: &Value| {
            description.as_sequence()?.get(2).and_then(|it| from_redis_value::<String>(it.clone()).ok())
        };
        // `CLUSTER SLOTS` leaves out a replica that has replicated nothing yet. A user may not be allowed to ask this.
        let view = node.query::<String>(cmd("CLUSTER").arg("NODES")).await.ok();
        let view = view.and_then(|text| ClusterNodes::parse(&text).ok());
        let mut shards = Vec::new();
        for range in node.query::<Vec<Vec<Value>>>(cmd("CLUSTER").arg("SLOTS")).await? {
            let [first, last, primary, replicas @ ..] = range.as_slice() else {
                bail!("CLUSTER SLOTS names a range without a primary");
            };
            let (primary_name, named) =
                (name(primary).unwrap_or_default(), Vec::from_iter(replicas.iter().filter_map(name)));
            let idle = view.iter().flat_map(|view| view.replicas_of(&primary_name));
            let idle = idle
                .filter(|(name, _)| named.iter().all(|known| known != name))
                .map(|(_, endpoint)| resolve(&endpoint));
            let mut replicas = replicas.iter().map(member).chain(idle).collect::<Result<Vec<_>>>()?;
            replicas.sort();
            let slots = from_redis_value(first.clone())?..=from_redis_value(last.clone())?;
            shards.push(Shard { slots, primary: member(primary)?, replicas });
        }
        shards.sort_by_key(|shard| *shard.slots.start());
        Ok(Self(shards))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_goes_to_the_slot_that_the_cluster_specification_gives() {
        let only = |slot| Layout(vec![Shard { slots: slot..=slot, primary: NodeId(0), replicas: vec![] }]);
        assert!(only(0x31C3).shard("123456789").is_ok());
        assert!(only(0x31C4).shard("123456789").is_err());
    }
}
