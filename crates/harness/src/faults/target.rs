//! Which nodes and links a fault affects.

use std::borrow::Cow;
use std::collections::BTreeSet;

use anyhow::{Context, Result};
use disorder_cluster::{Link, NodeId};
use rand::Rng;
use rand::seq::SliceRandom;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::kind::Direction;

/// The nodes that a fault strikes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Target {
    /// That node.
    Node(NodeId),
    /// The primary or leader.
    Primary,
    /// One of its replicas.
    Replica,
    /// Any one node.
    Random,
    /// The largest minority.
    Minority,
    /// The smallest majority.
    Majority,
    /// Every node.
    All,
    /// Every node, one after the other.
    Each,
    /// Two halves that only one node connects.
    Bridge,
}

const WORDS: [(&str, Target); 8] = [
    ("primary", Target::Primary),
    ("replica", Target::Replica),
    ("random", Target::Random),
    ("minority", Target::Minority),
    ("majority", Target::Majority),
    ("all", Target::All),
    ("each", Target::Each),
    ("bridge", Target::Bridge),
];

impl TryFrom<String> for Target {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let word = text.to_lowercase().replace("leader", "primary").replace("follower", "replica");
        let index = || word.strip_prefix('n')?.parse::<usize>().ok()?.checked_sub(1);
        let named = WORDS.iter().find(|(name, _)| *name == word).map(|(_, target)| *target);
        named.or_else(|| index().map(|index| Self::Node(NodeId(index)))).ok_or_else(|| {
            let words = WORDS.map(|(name, _)| name).join("`, `");
            format!("unknown target `{text}`; use one of `{words}`, or a node such as `n2`")
        })
    }
}

impl From<Target> for String {
    fn from(target: Target) -> Self {
        match target {
            Target::Node(node) => node.to_string(),
            _ => WORDS.iter().filter(|(_, known)| *known == target).map(|(name, _)| *name).collect(),
        }
    }
}

impl JsonSchema for Target {
    fn schema_name() -> Cow<'static, str> {
        "Target".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let words = WORDS.map(|(name, _)| name);
        json_schema!({ "anyOf": [{ "enum": words }, { "type": "string", "pattern": "^n[1-9][0-9]*$" }] })
    }
}

impl Target {
    /// How many nodes it selects, at most.
    pub fn size(self, nodes: usize) -> usize {
        match self {
            Self::Minority => nodes.saturating_sub(1) / 2,
            Self::Majority => nodes / 2 + 1,
            Self::All => nodes,
            _ => 1,
        }
    }
}

/// Who holds the key that a fault aims at, at the moment when it starts.
pub(super) struct Roles {
    pub(super) primary: NodeId,
    pub(super) replicas: Vec<NodeId>,
}

/// The nodes in a random order, from which every random choice of one occurrence is taken. Each thus
/// uses the same amount of randomness whatever the roles are, and later ones repeat with the seed.
pub(super) struct ShuffledNodes(Vec<NodeId>);

impl ShuffledNodes {
    pub(super) fn draw(nodes: usize, random: &mut impl Rng) -> Self {
        let mut order: Vec<NodeId> = (0..nodes).map(NodeId).collect();
        order.shuffle(random);
        Self(order)
    }

    pub(super) fn select(&self, targets: &[Target], roles: Option<&Roles>) -> Result<BTreeSet<NodeId>> {
        let roles = || roles.context("the primary is not known");
        let mut affected = BTreeSet::new();
        // Named nodes go first, so that a random one is never one of them.
        let (named, drawn): (Vec<Target>, Vec<Target>) =
            targets.iter().partition(|target| matches!(target, Target::Node(_) | Target::Primary));
        for target in named.into_iter().chain(drawn) {
            let mut unaffected = self.0.iter().copied().filter(|node| !affected.contains(node));
            let chosen = match target {
                Target::Node(node) => vec![node],
                Target::Primary => vec![roles()?.primary],
                Target::Replica => {
                    let replicas = &roles()?.replicas;
                    vec![
                        unaffected
                            .find(|node| replicas.contains(node))
                            .context("there is no replica to strike")?,
                    ]
                }
                _ => unaffected.take(target.size(self.0.len())).collect(),
            };
            affected.extend(chosen);
        }
        Ok(affected)
    }

    /// Two halves, and the one node between them that both still reach.
    pub(super) fn bridge(&self) -> Result<(BTreeSet<NodeId>, NodeId, BTreeSet<NodeId>)> {
        let (middle, others) = self.0.split_first().context("there are no nodes")?;
        let (left, right) = others.split_at(others.len() / 2);
        Ok((left.iter().copied().collect(), *middle, right.iter().copied().collect()))
    }
}

/// The links that lead from `others` to `affected`, or back, or both.
pub(super) fn links(
    affected: &BTreeSet<NodeId>,
    others: &BTreeSet<NodeId>,
    direction: Direction,
) -> BTreeSet<Link> {
    let outbound = affected.iter().flat_map(|&from| others.iter().map(move |&to| Link { from, to }));
    outbound
        .filter(|link| link.from != link.to)
        .flat_map(|link| match direction {
            Direction::Both => vec![link, link.reversed()],
            Direction::Inbound => vec![link.reversed()],
            Direction::Outbound => vec![link],
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nodes(indices: &[usize]) -> BTreeSet<NodeId> {
        indices.iter().copied().map(NodeId).collect()
    }

    #[test]
    fn each_target_picks_its_nodes() {
        let shuffled = ShuffledNodes([3, 0, 4, 1, 2].map(NodeId).to_vec());
        let roles = Roles { primary: NodeId(3), replicas: vec![NodeId(1), NodeId(2)] };
        let affected = |targets: &[Target]| shuffled.select(targets, Some(&roles)).unwrap();
        assert_eq!(affected(&[Target::Primary]), nodes(&[3]));
        assert_eq!(affected(&[Target::Replica]), nodes(&[1]));
        assert_eq!(affected(&[Target::Random, Target::Primary]), nodes(&[0, 3]));
        assert_eq!(affected(&[Target::Minority]), nodes(&[0, 3]));
        assert_eq!(affected(&[Target::Majority]), nodes(&[0, 3, 4]));
        assert_eq!(shuffled.bridge().unwrap(), (nodes(&[0, 4]), NodeId(3), nodes(&[1, 2])));
        assert!(shuffled.select(&[Target::Replica; 3], Some(&roles)).is_err());
    }

    #[test]
    fn a_direction_cuts_one_way_only() {
        let out = Link { from: NodeId(0), to: NodeId(1) };
        let cut = |direction| links(&nodes(&[0]), &nodes(&[0, 1]), direction);
        assert_eq!(cut(Direction::Outbound), [out].into());
        assert_eq!(cut(Direction::Inbound), [out.reversed()].into());
        assert_eq!(cut(Direction::Both), [out, out.reversed()].into());
    }
}
