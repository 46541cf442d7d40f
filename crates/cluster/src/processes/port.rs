//! Loopback ports that concurrent runs never share.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::ops::Range;

use anyhow::{Result, bail};

/// Below the ephemeral range, so that no outgoing connection takes a killed node's port.
const CANDIDATES: Range<u16> = 12_000..32_000;

/// A free TCP port, claimed until this is dropped.
///
/// A server binds its port itself, and gives it up when killed. So the claim is the UDP port of the same
/// number, which other runs respect and the kernel releases however this process ends.
pub struct Port {
    address: SocketAddr,
    _claim: UdpSocket,
}

impl Port {
    /// Claims a port on the loopback address `host`.
    pub fn reserve(host: Ipv4Addr) -> Result<Self> {
        for _ in 0..1000 {
            let address = SocketAddr::from((host, rand::random_range(CANDIDATES)));
            match UdpSocket::bind(address) {
                Ok(claim) if is_free(address) => return Ok(Self { address, _claim: claim }),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::AddrInUse => {}
                Err(error) if error.kind() == ErrorKind::AddrNotAvailable => bail!(
                    "this machine has no loopback address {host}; \
                     on macOS add it with `sudo ifconfig lo0 alias {host}`"
                ),
                Err(error) => bail!("cannot open a port on {host}: {error}"),
            }
        }
        bail!("found no free port on {host}")
    }

    /// The host and port.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

/// Binds without listening. A child that another thread is forking holds a copy of the probe for a
/// moment, and a copy that listened would keep the real server from the port.
fn is_free(address: SocketAddr) -> bool {
    let probe = tokio::net::TcpSocket::new_v4();
    probe.and_then(|probe| probe.set_reuseaddr(true).and_then(|()| probe.bind(address))).is_ok()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn claims_held_at_once_are_distinct_and_can_be_listened_on() {
        let ports: Vec<_> = (0..400).map(|_| Port::reserve(Ipv4Addr::LOCALHOST).unwrap()).collect();
        assert_eq!(ports.iter().map(Port::address).collect::<BTreeSet<_>>().len(), 400);
        let address = ports[0].address();
        assert!(is_free(address));
        let _server = std::net::TcpListener::bind(address).unwrap();
        assert!(!is_free(address));
    }
}
