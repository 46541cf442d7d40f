//! What is on its way from node to node, where we carry it ourselves.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::{Link, Network};

/// Beyond this, delayed traffic is dropped, as by a router whose queue is full.
const MOST_BYTES_DELAYED: usize = 64 << 20;
/// Roughly what a place in the queue costs, so that tiny packets are bounded too.
const BYTES_AN_ENTRY: usize = 100;

/// Applies a [`Network`] to packets or messages. A link keeps them in order, whatever its jitter.
pub struct Transit {
    network: Network,
    random: SmallRng,
    /// By when each is due, and then by when it was sent.
    delayed: BTreeMap<(Instant, u64), (Link, Vec<u8>)>,
    /// When the last of each link is due, for as long as it has any in the queue.
    last_due: BTreeMap<Link, (Instant, u64)>,
    sent: u64,
    bytes: usize,
    overflows: u64,
}

impl Transit {
    /// A perfect network. `seed` decides the jitter and the losses.
    pub fn new(seed: u64) -> Self {
        Self {
            network: Network::default(),
            random: SmallRng::seed_from_u64(seed),
            delayed: BTreeMap::new(),
            last_due: BTreeMap::new(),
            sent: 0,
            bytes: 0,
            overflows: 0,
        }
    }

    /// Replaces the state of every link. A delayed packet is lost if its link is cut when it falls due.
    pub fn set_network(&mut self, network: &Network) {
        self.network.clone_from(network);
    }

    /// Whether `packet` is to be delivered at once. If not, it is lost, or comes from [`take_due`](Self::take_due).
    pub fn send(&mut self, link: Link, packet: &[u8], now: Instant) -> bool {
        let loss = self.network.loss(link);
        if self.network.is_cut(link) || (loss > 0.0 && self.random.random_bool(loss)) {
            return false;
        }
        let delay = self.network.delay(link).map(|delay| {
            let least = delay.mean.saturating_sub(delay.jitter);
            self.random.random_range(least..=delay.mean.saturating_add(delay.jitter))
        });
        let ahead = self.last_due.get(&link).map(|(due, _)| *due);
        if delay.is_none() && ahead.is_none() {
            return true;
        }
        let size = packet.len() + BYTES_AN_ENTRY;
        match now.checked_add(delay.unwrap_or(Duration::ZERO)) {
            Some(due) if self.bytes + size <= MOST_BYTES_DELAYED => {
                (self.sent, self.bytes) = (self.sent + 1, self.bytes + size);
                let place = (ahead.map_or(due, |ahead| ahead.max(due)), self.sent);
                self.last_due.insert(link, place);
                self.delayed.insert(place, (link, packet.to_vec()));
            }
            _ => self.overflows += 1,
        }
        false
    }

    /// When the next delayed packet is due.
    pub fn next_due(&self) -> Option<Instant> {
        self.delayed.first_key_value().map(|((due, _), _)| *due)
    }

    /// A delayed packet whose time has come.
    pub fn take_due(&mut self, now: Instant) -> Option<(Link, Vec<u8>)> {
        loop {
            let first = self.delayed.first_entry().filter(|first| first.key().0 <= now)?;
            let (place, (link, packet)) = first.remove_entry();
            self.bytes -= packet.len() + BYTES_AN_ENTRY;
            if self.last_due.get(&link) == Some(&place) {
                self.last_due.remove(&link);
            }
            if !self.network.is_cut(link) {
                return Some((link, packet));
            }
        }
    }

    /// How many were dropped because too much was being delayed.
    pub fn overflows(&self) -> u64 {
        self.overflows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Delay, NodeId};

    const LINK: Link = Link { from: NodeId(0), to: NodeId(1) };

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    fn transit(change: impl FnOnce(&mut Network)) -> Transit {
        let (mut transit, mut network) = (Transit::new(1), Network::default());
        change(&mut network);
        transit.set_network(&network);
        transit
    }

    fn slow(mean: u64, jitter: u64) -> Transit {
        transit(|network| network.slow(LINK, Delay { mean: ms(mean), jitter: ms(jitter) }))
    }

    #[test]
    fn a_delay_holds_one_direction_for_its_time() {
        let (mut transit, now) = (slow(20, 0), Instant::now());
        assert!(!transit.send(LINK, b"a", now) && transit.send(LINK.reversed(), b"b", now));
        assert_eq!((transit.next_due(), transit.take_due(now + ms(19))), (Some(now + ms(20)), None));
        assert_eq!(transit.take_due(now + ms(20)), Some((LINK, b"a".to_vec())));
    }

    #[test]
    fn neither_jitter_nor_a_heal_lets_a_packet_overtake() {
        let (mut transit, now) = (slow(20, 20), Instant::now());
        (0..100).for_each(|number| assert!(!transit.send(LINK, &[number], now)));
        transit.set_network(&Network::default());
        assert!(!transit.send(LINK, &[100], now));
        let arrived = std::iter::from_fn(|| transit.take_due(now + ms(40))).map(|(_, packet)| packet[0]);
        assert_eq!(arrived.collect::<Vec<_>>(), Vec::from_iter(0..=100));
        assert!(transit.send(LINK, b"", now + ms(40)));
    }

    #[test]
    fn a_cut_takes_what_is_on_its_way() {
        let (mut transit, now, mut cut) = (slow(20, 0), Instant::now(), Network::default());
        transit.send(LINK, b"a", now);
        cut.cut(LINK);
        transit.set_network(&cut);
        assert!(!transit.send(LINK, b"b", now));
        assert_eq!((transit.take_due(now + ms(99)), transit.next_due()), (None, None));
    }

    #[test]
    fn losses_on_one_link_compound() {
        let mut transit =
            transit(|network| [0.5, 0.2].into_iter().for_each(|share| network.lose(LINK, share)));
        let arrived = (0..10_000).filter(|_| transit.send(LINK, b"", Instant::now())).count();
        assert!((3800..4200).contains(&arrived), "{arrived}");
    }

    #[test]
    fn the_queue_is_bounded() {
        let (mut transit, now, packet) = (slow(20, 0), Instant::now(), vec![0; (1 << 20) - BYTES_AN_ENTRY]);
        (0..70).for_each(|_| assert!(!transit.send(LINK, &packet, now)));
        assert_eq!(
            (std::iter::from_fn(|| transit.take_due(now + ms(20))).count(), transit.overflows()),
            (64, 6)
        );
    }
}
