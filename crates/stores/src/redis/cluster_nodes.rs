//! One node's view of a Cluster, from `CLUSTER NODES`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail};

use crate::existing::Endpoint;

/// One line of the answer.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Entry {
    /// Such as `10.0.0.2:6379`. The host is empty if it is not known yet.
    pub(super) address: String,
    /// The name of the node that it replicates, unless it is a primary.
    pub(super) primary: Option<String>,
    /// Of two primaries that claim a slot, the one with the higher epoch gets it.
    pub(super) epoch: u64,
    pub(super) is_failing: bool,
    pub(super) slots: Vec<RangeInclusive<u16>>,
    /// Slots that it imports or migrates. Only a node's own line has them.
    pub(super) open_slots: Vec<u16>,
}

pub(super) struct ClusterNodes {
    /// The name of the node that answered.
    pub(super) name: String,
    /// By name. It includes that node.
    pub(super) entries: BTreeMap<String, Entry>,
}

impl ClusterNodes {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (mut own_name, mut entries) = (None, BTreeMap::new());
        for line in text.lines() {
            let words: Vec<&str> = line.split_whitespace().collect();
            let [name, address, flags, primary, _ping, _pong, epoch, _link, slots @ ..] = words.as_slice()
            else {
                bail!("CLUSTER NODES has a line that is too short");
            };
            let has = |wanted| flags.split(',').any(|flag| flag == wanted);
            let mut entry = Entry {
                address: address.split('@').next().unwrap_or_default().to_owned(),
                primary: (!has("master")).then(|| (*primary).to_owned()),
                epoch: epoch.parse()?,
                is_failing: has("fail") || has("fail?"),
                ..Entry::default()
            };
            for word in slots {
                let (first, last) = word.split_once('-').unwrap_or((word, word));
                match first.strip_prefix('[') {
                    Some(open) => entry.open_slots.push(open.parse()?),
                    None => entry.slots.push(first.parse()?..=last.parse()?),
                }
            }
            if has("myself") {
                own_name = Some((*name).to_owned());
            }
            entries.insert((*name).to_owned(), entry);
        }
        Ok(Self { name: own_name.context("CLUSTER NODES leaves out the node itself")?, entries })
    }

    /// The names and addresses of the working replicas of the node with this name.
    pub(super) fn replicas_of<'a>(&'a self, primary: &'a str) -> impl Iterator<Item = (&'a str, Endpoint)> {
        let replicas = self
            .entries
            .iter()
            .filter(move |(_, it)| it.primary.as_deref() == Some(primary) && !it.is_failing);
        replicas.filter_map(|(name, replica)| {
            let (host, port) = replica.address.rsplit_once(':').filter(|(host, _)| !host.is_empty())?;
            Some((name.as_str(), Endpoint { host: host.to_owned(), port: port.parse().ok()? }))
        })
    }

    pub(super) fn own(&self) -> &Entry {
        &self.entries[&self.name]
    }

    /// The name of the slot's primary.
    pub(super) fn owner(&self, slot: u16) -> Option<&str> {
        let owns = |entry: &Entry| entry.slots.iter().any(|range| range.contains(&slot));
        self.entries.iter().find(|(_, entry)| owns(entry)).map(|(name, _)| name.as_str())
    }

    /// Whether the node takes the slot for its own.
    pub(super) fn claims(&self, slot: u16) -> bool {
        self.owner(slot) == Some(&self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_view_has_roles_owners_and_open_slots() {
        let view = ClusterNodes::parse(
            "a 127.0.0.1:1@2 myself,master - 0 0 3 connected 0-99 200 [7->-b] [150-<-b]\n\
             b 127.0.0.1:3@4 master,fail? - 0 0 2 connected 100-199\n\
             c 127.0.0.1:5@6 slave a 0 0 3 connected\n",
        )
        .unwrap();
        let own = Entry {
            address: "127.0.0.1:1".into(),
            epoch: 3,
            slots: vec![0..=99, 200..=200],
            open_slots: vec![7, 150],
            ..Entry::default()
        };
        assert_eq!(view.own(), &own);
        assert_eq!([7, 150, 200, 201].map(|slot| view.owner(slot)), [Some("a"), Some("b"), Some("a"), None]);
        assert!(view.entries["b"].is_failing);
        assert_eq!(view.entries["c"].primary.as_deref(), Some("a"));
        assert!(ClusterNodes::parse("").is_err() && ClusterNodes::parse("a b myself").is_err());
    }
}
