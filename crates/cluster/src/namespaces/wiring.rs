//! Creates the namespaces, and joins each node's to the hub.

use std::ffi::CString;
use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, socket};

use super::entry::Entry;
use super::inside::open_in_child;
use super::netlink::{self, Interface, Netlink};
use super::refusal;
use super::switch::{self, Port};
use super::user::{UserNamespace, open_own, write_file};
use crate::NodeId;

const LOOPBACK_INDEX: i32 = 1;
/// Clear of the tunnel devices that some kernels put into every namespace.
const FIRST_INDEX: i32 = 100;
const MULTICAST: (Ipv4Addr, u8) = (Ipv4Addr::new(224, 0, 0, 0), 4);

pub(super) fn address(node: NodeId) -> Ipv4Addr {
    Ipv4Addr::new(10, 47, 0, (node.0 + 1) as u8)
}

/// The user namespace of them all, the way into each node's namespace, and the hub's end of its cable.
pub(super) fn build(nodes: usize, hosts: &Path) -> Result<(UserNamespace, Vec<Entry>, Vec<Port>)> {
    let hosts = CString::new(hosts.as_os_str().as_bytes())?;
    let hub = UserNamespace::create_for(Hub::create).map_err(refusal::explain)?;
    let each = (0..nodes).map(NodeId).map(|node| {
        let (network, port) = hub.add(node).with_context(|| format!("cannot give {node} a network"))?;
        Ok((Entry::new(node, hub.user.clone(), network, hosts.clone()), port))
    });
    let (entries, ports) = each.collect::<Result<_>>()?;
    Ok((hub.user, entries, ports))
}

struct Hub {
    user: UserNamespace,
    network: OwnedFd,
    netlink: Netlink,
}

impl Hub {
    #[allow(unsafe_code)]
    fn create(user: UserNamespace) -> io::Result<Self> {
        let create = || {
            user.enter()?;
            unshare(CloneFlags::CLONE_NEWNET)?;
            // The hub must say nothing of its own. A kernel without IPv6 has no such file.
            let _ = write_file(c"/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
            Ok([open_own(c"/proc/self/ns/net")?, netlink::open()?])
        };
        // SAFETY: `create` only makes system calls.
        let [network, netlink] = unsafe { open_in_child(create) }?;
        Ok(Self { user, network, netlink: Netlink(netlink) })
    }

    /// A new network namespace, and the hub's end of its cable.
    #[allow(unsafe_code)]
    fn add(&self, node: NodeId) -> Result<(OwnedFd, Port)> {
        let create = || {
            self.user.enter()?;
            setns(&self.network, CloneFlags::CLONE_NEWNET)?;
            let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
            let port = socket(AddressFamily::Packet, SockType::Raw, flags, None)?;
            unshare(CloneFlags::CLONE_NEWNET)?;
            // Lets a server have a port such as 80. Inside a container the file may be read-only.
            let _ = write_file(c"/proc/sys/net/ipv4/ip_unprivileged_port_start", "0");
            Ok([port, open_own(c"/proc/self/ns/net")?, netlink::open()?])
        };
        // SAFETY: `create` only makes system calls.
        let [port, network, netlink] = unsafe { open_in_child(create) }?;
        let (inside, index) = (Netlink(netlink), FIRST_INDEX + 2 * node.0 as i32);

        let near = Interface { index, name: node.to_string(), hardware_address: switch::HUB_ADDRESS };
        let far = Interface {
            index: index + 1,
            name: "eth0".to_owned(),
            hardware_address: switch::hardware_address(node),
        };
        self.netlink.add_veth(&near, &far, network.as_fd()).context("the kernel needs the module `veth`")?;
        self.netlink.bring_up(near.index)?;
        let port = Port::bind(port, near.index)?;
        inside.bring_up(LOOPBACK_INDEX)?;
        inside.bring_up(far.index)?;
        inside.add_address(far.index, address(node))?;
        // With no default route, an attempt to reach anything else fails at once.
        inside.add_route(far.index, MULTICAST.0, MULTICAST.1)?;
        inside.add_route(far.index, Ipv4Addr::BROADCAST, 32)?;
        Ok((network, port))
    }
}
