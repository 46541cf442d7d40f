//! The few requests of rtnetlink(7) that wire a node up, so that `ip` need not be installed.

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

use nix::libc;
use nix::sys::socket::{AddressFamily, MsgFlags, SockFlag, SockProtocol, SockType, recv, send, socket};

const HEADER_BYTES: usize = 16;
const VETH_INFO_PEER: u16 = 1;
const CREATE: i32 = libc::NLM_F_CREATE | libc::NLM_F_EXCL;

/// A socket that configures the network namespace in which it was opened.
pub(super) struct Netlink(pub(super) OwnedFd);

/// One end of a veth pair.
pub(super) struct Interface {
    pub(super) index: i32,
    pub(super) name: String,
    pub(super) hardware_address: [u8; 6],
}

pub(super) fn open() -> nix::Result<OwnedFd> {
    socket(AddressFamily::Netlink, SockType::Raw, SockFlag::SOCK_CLOEXEC, SockProtocol::NetlinkRoute)
}

fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [&(value.len() as u16 + 4).to_ne_bytes(), &kind.to_ne_bytes(), value].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

/// A `struct ifinfomsg` that sets `flags`.
fn link(index: i32, flags: i32) -> Vec<u8> {
    [0, index, flags, flags].map(i32::to_ne_bytes).concat()
}

impl Interface {
    fn describe(&self) -> Vec<u8> {
        [
            link(self.index, 0),
            attribute(libc::IFLA_IFNAME, format!("{}\0", self.name).as_bytes()),
            attribute(libc::IFLA_ADDRESS, &self.hardware_address),
            // Otherwise TCP hands over dozens of packets as one, and a loss would take them all.
            attribute(libc::IFLA_GSO_MAX_SEGS, &1u32.to_ne_bytes()),
        ]
        .concat()
    }
}

impl Netlink {
    /// Creates `near` in this namespace, joined to `far` in `namespace`.
    pub(super) fn add_veth(
        &self,
        near: &Interface,
        far: &Interface,
        namespace: BorrowedFd<'_>,
    ) -> io::Result<()> {
        let peer = [far.describe(), attribute(libc::IFLA_NET_NS_FD, &namespace.as_raw_fd().to_ne_bytes())];
        let kind = [
            attribute(libc::IFLA_INFO_KIND, b"veth"),
            attribute(libc::IFLA_INFO_DATA, &attribute(VETH_INFO_PEER, &peer.concat())),
        ];
        self.request(
            libc::RTM_NEWLINK,
            CREATE,
            &[near.describe(), attribute(libc::IFLA_LINKINFO, &kind.concat())],
        )
    }

    pub(super) fn bring_up(&self, index: i32) -> io::Result<()> {
        self.request(libc::RTM_NEWLINK, 0, &[link(index, libc::IFF_UP)])
    }

    /// Gives the interface `address`, in a network of 256.
    pub(super) fn add_address(&self, index: i32, address: Ipv4Addr) -> io::Result<()> {
        let header = [[libc::AF_INET as u8, 24, 0, libc::RT_SCOPE_UNIVERSE], index.to_ne_bytes()].concat();
        let broadcast = address | Ipv4Addr::new(0, 0, 0, 255);
        let [local, broadcast] = [(libc::IFA_LOCAL, address), (libc::IFA_BROADCAST, broadcast)]
            .map(|(kind, address)| attribute(kind, &address.octets()));
        self.request(libc::RTM_NEWADDR, CREATE, &[header, local, broadcast])
    }

    /// Sends what is addressed to `network`/`prefix` out of the interface.
    pub(super) fn add_route(&self, index: i32, network: Ipv4Addr, prefix: u8) -> io::Result<()> {
        let header = [
            [libc::AF_INET as u8, prefix, 0, 0],
            [libc::RT_TABLE_MAIN, libc::RTPROT_BOOT, libc::RT_SCOPE_LINK, libc::RTN_UNICAST],
            [0; 4],
        ];
        let destination = attribute(libc::RTA_DST, &network.octets());
        let interface = attribute(libc::RTA_OIF, &index.to_ne_bytes());
        self.request(libc::RTM_NEWROUTE, CREATE, &[header.concat(), destination, interface])
    }

    fn request(&self, kind: u16, flags: i32, parts: &[Vec<u8>]) -> io::Result<()> {
        let body = parts.concat();
        let length = (HEADER_BYTES + body.len()) as u32;
        let flags = (flags | libc::NLM_F_REQUEST | libc::NLM_F_ACK) as u16;
        let message = [&length.to_ne_bytes()[..], &kind.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], &body];
        send(self.0.as_raw_fd(), &message.concat(), MsgFlags::empty())?;

        // The acknowledgement is a header, and then zero or a negated error number.
        let mut answer = [[0; 4]; HEADER_BYTES / 4 + 1];
        recv(self.0.as_raw_fd(), answer.as_flattened_mut(), MsgFlags::empty())?;
        match i32::from_ne_bytes(answer[HEADER_BYTES / 4]) {
            0 => Ok(()),
            negated => Err(io::Error::from_raw_os_error(-negated)),
        }
    }
}
