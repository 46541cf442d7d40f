//! The shell scripts that give one node its share of a [`Network`].

use std::net::Ipv4Addr;

use crate::{Link, Network, NodeId};

/// A `prio` queue has 16 bands, and the first is for traffic that is not delayed.
pub(super) const MOST_NODES: usize = 16;

/// Drops what arrives over a cut link, and a share of what arrives over a lossy one. The receiver does it, so
/// that the sender sees silence and no error.
/// `nft` applies a file as one transaction, so links that stay cut never open in between.
pub(super) fn cuts(network: &Network, node: NodeId, addresses: &[Ipv4Addr]) -> String {
    let rule = |(index, sender)| {
        let link = Link { from: NodeId(index), to: node };
        let which = match (network.loss(link) * 1e6).ceil() as u32 {
            lost if network.is_cut(link) || lost >= 1_000_000 => String::new(),
            0 => return None,
            lost => format!(" numgen random mod 1000000 < {lost}"),
        };
        Some(format!("add rule ip disorder input ip saddr {sender}{which} drop\n"))
    };
    let drops: String = addresses.iter().enumerate().filter_map(rule).collect();
    format!(
        "nft -f - <<END\n\
         add table ip disorder\n\
         add chain ip disorder input {{ type filter hook input priority 0; }}\n\
         flush chain ip disorder input\n\
         {drops}END"
    )
}

/// Delays what leaves over a slow link, with a netem queue for each receiver.
pub(super) fn delays(network: &Network, node: NodeId, addresses: &[Ipv4Addr]) -> String {
    let slow = network.delays().filter(|(link, _)| link.from == node);
    let slow: Vec<_> = slow.filter_map(|(link, delay)| Some((addresses.get(link.to.0)?, delay))).collect();
    let mut script = vec!["tc qdisc del dev eth0 root 2>/dev/null || true".to_owned()];
    if !slow.is_empty() {
        let bands = slow.len() + 1;
        script.push(format!(
            "tc qdisc add dev eth0 root handle 1: prio bands {bands} priomap{}",
            " 0".repeat(16)
        ));
    }
    for (band, (receiver, delay)) in (2..).zip(slow) {
        let (mean, jitter) = (delay.mean.as_micros(), delay.jitter.as_micros());
        // With a rate, however high, netem keeps packets in order despite jitter.
        script.push(format!(
            "tc qdisc add dev eth0 parent 1:{band:x} netem limit 100000 delay {mean}us {jitter}us rate 100gbit"
        ));
        script.push(format!(
            "tc filter add dev eth0 parent 1: protocol ip prio 1 u32 match ip dst {receiver}/32 flowid 1:{band:x}"
        ));
    }
    script.join("\n")
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Delay;

    const ADDRESSES: [Ipv4Addr; 3] =
        [Ipv4Addr::new(192, 0, 2, 1), Ipv4Addr::new(192, 0, 2, 2), Ipv4Addr::new(192, 0, 2, 3)];
    const FIRST_TO_THIRD: Link = Link { from: NodeId(0), to: NodeId(2) };

    #[test]
    fn a_one_way_cut_is_made_at_the_receiver_alone() {
        let mut network = Network::default();
        network.cut(FIRST_TO_THIRD);
        let script = |node| cuts(&network, NodeId(node), &ADDRESSES);
        assert!(script(2).contains("ip saddr 192.0.2.1 drop"));
        assert_eq!([0, 1, 2].map(|node| script(node).matches("drop").count()), [0, 0, 1]);
    }

    #[test]
    fn a_loss_drops_its_share_at_the_receiver() {
        let mut network = Network::default();
        network.lose(FIRST_TO_THIRD, 0.25);
        let script = |node| cuts(&network, NodeId(node), &ADDRESSES);
        assert!(script(2).contains("ip saddr 192.0.2.1 numgen random mod 1000000 < 250000 drop"));
        assert_eq!([0, 1, 2].map(|node| script(node).matches("drop").count()), [0, 0, 1]);
    }

    #[test]
    fn a_one_way_delay_is_made_at_the_sender_alone() {
        let mut network = Network::default();
        network.slow(
            FIRST_TO_THIRD,
            Delay { mean: Duration::from_millis(20), jitter: Duration::from_micros(500) },
        );
        let script = |node| delays(&network, NodeId(node), &ADDRESSES);
        assert!(script(0).contains("parent 1:2 netem limit 100000 delay 20000us 500us"));
        assert!(script(0).contains("match ip dst 192.0.2.3/32 flowid 1:2"));
        assert_eq!([0, 1, 2].map(|node| script(node).matches("netem").count()), [1, 0, 0]);
    }
}
