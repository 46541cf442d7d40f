//! An Ethernet switch that drops, delays or forwards each frame, on a thread of its own.

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Instant;

use anyhow::{Result, ensure};
use nix::errno::Errno;
use nix::libc;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::socket::{MsgFlags, recv, send, setsockopt, sockopt};
use parking_lot::Mutex;

use crate::{Link, Network, NodeId, Transit};

/// Each frame comes after a `virtio_net_hdr`, which tells the receiver that its checksum was left unfilled.
const FRAME_START: usize = 10;
const LARGEST_FRAME: usize = 1 << 17;
const ARP: [u8; 2] = (libc::ETH_P_ARP as u16).to_be_bytes();
/// Asked for; the kernel grants up to `net.core.rmem_max`.
const BUFFER_BYTES: usize = 16 << 20;
/// So that a busy node keeps neither the others nor the delayed frames waiting.
const FRAMES_A_TURN: usize = 32;

pub(super) const HUB_ADDRESS: [u8; 6] = [2, 0, 0, 0, 1, 0];

pub(super) fn hardware_address(node: NodeId) -> [u8; 6] {
    [2, 0, 0, 0, 0, node.0 as u8]
}

/// A packet socket on the hub's end of one node's cable.
pub(super) struct Port(OwnedFd);

impl Port {
    #[allow(unsafe_code)]
    pub(super) fn bind(socket: OwnedFd, interface: i32) -> io::Result<Self> {
        setsockopt(&socket, sockopt::RcvBuf, &BUFFER_BYTES)?;
        setsockopt(&socket, sockopt::SndBuf, &BUFFER_BYTES)?;
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: interface,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let (fd, on) = (socket.as_raw_fd(), 1i32);
        // SAFETY: each pointer is to a live value of the length given.
        unsafe {
            Errno::result(libc::setsockopt(
                fd,
                libc::SOL_PACKET,
                libc::PACKET_VNET_HDR,
                (&raw const on).cast(),
                4,
            ))?;
            Errno::result(libc::bind(fd, (&raw const address).cast(), size_of_val(&address) as u32))?;
        }
        Ok(Self(socket))
    }

    /// How many frames found the socket's buffer full since the last call.
    #[allow(unsafe_code)]
    fn take_drops(&self) -> u64 {
        let mut counts = libc::tpacket_stats { tp_packets: 0, tp_drops: 0 };
        let (fd, mut length) = (self.0.as_raw_fd(), size_of_val(&counts) as u32);
        // SAFETY: the pointer is to a live value of the length given.
        unsafe {
            libc::getsockopt(
                fd,
                libc::SOL_PACKET,
                libc::PACKET_STATISTICS,
                (&raw mut counts).cast(),
                &mut length,
            );
        }
        counts.tp_drops.into()
    }
}

pub(super) struct Switch {
    shared: Arc<Shared>,
    thread: JoinHandle<()>,
    /// The thread ends when this closes.
    _running: PipeWriter,
}

struct Shared {
    ports: Vec<Port>,
    transit: Mutex<Transit>,
    overflows: AtomicU64,
}

impl Switch {
    pub(super) fn start(ports: Vec<Port>, seed: u64) -> io::Result<Self> {
        let shared =
            Arc::new(Shared { ports, transit: Mutex::new(Transit::new(seed)), overflows: AtomicU64::new(0) });
        let ((stopped, running), theirs) = (io::pipe()?, Arc::clone(&shared));
        let thread =
            std::thread::Builder::new().name("switch".to_owned()).spawn(move || theirs.run(&stopped))?;
        Ok(Self { shared, thread, _running: running })
    }

    pub(super) fn set_network(&self, network: &Network) {
        self.shared.transit.lock().set_network(network);
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure!(!self.thread.is_finished(), "the private network has stopped carrying packets");
        Ok(())
    }

    pub(super) fn overflows(&self) -> u64 {
        let Shared { ports, transit, overflows } = &*self.shared;
        let fresh: u64 = ports.iter().map(Port::take_drops).sum();
        overflows.fetch_add(fresh, Relaxed) + fresh + transit.lock().overflows()
    }
}

impl Shared {
    fn run(&self, stopped: &PipeReader) {
        let sources = self.ports.iter().map(|port| port.0.as_fd()).chain([stopped.as_fd()]);
        let mut sources: Vec<PollFd<'_>> = sources.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        let (mut buffer, mut next_due) = (vec![0; LARGEST_FRAME], None::<Instant>);
        loop {
            let wait = next_due.map(|due| due.saturating_duration_since(Instant::now()).into());
            let polled = ppoll(&mut sources, wait, None);
            let is_ready = |index: usize| sources[index].any() == Some(true);
            if polled.is_err_and(|error| error != Errno::EINTR) || is_ready(self.ports.len()) {
                return;
            }
            // Held while frames are delivered, so that none crosses a link after its cut has returned.
            let mut transit = self.transit.lock();
            for (index, port) in self.ports.iter().enumerate().filter(|(index, _)| is_ready(*index)) {
                for _ in 0..FRAMES_A_TURN {
                    let Ok(length) = recv(port.0.as_raw_fd(), &mut buffer, MsgFlags::empty()) else { break };
                    self.forward(&mut transit, NodeId(index), &buffer[..length]);
                }
            }
            let now = Instant::now();
            while let Some((link, frame)) = transit.take_due(now) {
                self.deliver(link.to, &frame);
            }
            next_due = transit.next_due();
        }
    }

    fn forward(&self, transit: &mut Transit, from: NodeId, frame: &[u8]) {
        let Some(header) = frame.get(FRAME_START..FRAME_START + 14) else { return };
        let (destination, protocol, now) = (&header[..6], &header[12..], Instant::now());
        let for_all = destination[0] & 1 == 1;
        let others = (0..self.ports.len()).map(NodeId).filter(|to| *to != from);
        for to in others.filter(|to| for_all || destination == hardware_address(*to)) {
            // ARP always passes, so that a cut is silence, and not "no route to host" a few seconds later.
            if protocol == ARP || transit.send(Link { from, to }, frame, now) {
                self.deliver(to, frame);
            }
        }
    }

    fn deliver(&self, to: NodeId, frame: &[u8]) {
        if send(self.ports[to.0].0.as_raw_fd(), frame, MsgFlags::empty()).is_err() {
            self.overflows.fetch_add(1, Relaxed);
        }
    }
}
