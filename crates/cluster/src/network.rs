//! The state of the links between nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use crate::NodeId;

const BILLION: f64 = 1e9;

/// One direction of traffic between two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
}

impl Link {
    /// Both directions between every two of `nodes` nodes.
    pub fn all(nodes: usize) -> impl Iterator<Item = Self> {
        (0..nodes)
            .flat_map(move |from| (0..nodes).map(move |to| Self { from: NodeId(from), to: NodeId(to) }))
            .filter(|link| link.from != link.to)
    }

    /// The opposite direction.
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// A one-way delay, uniform within `jitter` either side of `mean`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Delay {
    /// The mean delay.
    pub mean: Duration,
    /// The most by which a delay differs from the mean.
    pub jitter: Duration,
}

/// Which links are cut, slow or lossy. The default is a perfect network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Network {
    cuts: BTreeSet<Link>,
    delays: BTreeMap<Link, Delay>,
    /// In packets a billion, since a float has no `Eq`.
    losses: BTreeMap<Link, u32>,
}

impl Network {
    /// Stops traffic on a link.
    pub fn cut(&mut self, link: Link) {
        self.cuts.insert(link);
    }

    /// Slows a link, on top of any delay that it has.
    pub fn slow(&mut self, link: Link, delay: Delay) {
        if delay != Delay::default() {
            let total = self.delays.entry(link).or_default();
            total.mean += delay.mean;
            total.jitter += delay.jitter;
        }
    }

    /// Drops this `share`, from 0 to 1, of the packets that a link would otherwise carry.
    pub fn lose(&mut self, link: Link, share: f64) {
        if share > 0.0 {
            let carried = (1.0 - self.loss(link)) * (1.0 - share.min(1.0));
            self.losses.insert(link, ((1.0 - carried) * BILLION).round() as u32);
        }
    }

    /// The share of its packets that a link loses.
    pub fn loss(&self, link: Link) -> f64 {
        self.losses.get(&link).map_or(0.0, |lost| f64::from(*lost) / BILLION)
    }

    /// Whether a link is cut.
    pub fn is_cut(&self, link: Link) -> bool {
        self.cuts.contains(&link)
    }

    /// A link's delay, if it has one.
    pub fn delay(&self, link: Link) -> Option<Delay> {
        self.delays.get(&link).copied()
    }

    /// Every cut link.
    pub fn cuts(&self) -> impl Iterator<Item = Link> {
        self.cuts.iter().copied()
    }

    /// Every slow link.
    pub fn delays(&self) -> impl Iterator<Item = (Link, Delay)> {
        self.delays.iter().map(|(link, delay)| (*link, *delay))
    }
}
