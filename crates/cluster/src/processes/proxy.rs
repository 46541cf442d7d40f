//! A TCP proxy that delays or stalls the traffic between two nodes.
//!
//! A cut holds bytes back and delivers them at the heal, as TCP's retransmission does after packet loss.

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::WriteHalf;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::{Delay, Link, Network, NodeId};

const READ_SIZE: usize = 32 << 10;
/// With this much held back in one direction, the sender is made to wait.
const MOST_BYTES_HELD: usize = 32 << 20;
const LONGEST_MARK: usize = 128;

/// How a proxy tells which node a connection comes from. Traffic of no known node passes untouched.
#[derive(Clone, Debug)]
pub enum Caller {
    /// Only this node is given the proxy's address.
    Only(NodeId),
    /// Node `n` dials from the `n`th address.
    BySource(Vec<IpAddr>),
    /// Node `n` sends the `n`th text, of at most 128 bytes, in any letter case.
    ByMark(Vec<String>),
}

impl Caller {
    fn at_accept(&self, source: IpAddr) -> Option<NodeId> {
        match self {
            Self::Only(node) => Some(*node),
            Self::BySource(sources) => sources.iter().position(|known| *known == source).map(NodeId),
            Self::ByMark(_) => None,
        }
    }

    /// `recent` carries the end of one read over to the next, since a mark can straddle them.
    fn in_stream(&self, recent: &mut Vec<u8>, bytes: &[u8]) -> Option<NodeId> {
        let Self::ByMark(marks) = self else { return None };
        recent.drain(..recent.len().saturating_sub(LONGEST_MARK));
        recent.extend(bytes.iter().map(u8::to_ascii_lowercase));
        let sent =
            |mark: &String| memchr::memmem::find(recent, mark.to_ascii_lowercase().as_bytes()).is_some();
        marks.iter().position(sent).map(NodeId)
    }
}

pub(super) struct Proxy {
    pub(super) node: NodeId,
    pub(super) target: SocketAddr,
    pub(super) caller: Caller,
    pub(super) network: watch::Receiver<Network>,
}

impl Proxy {
    pub(super) async fn serve(self, listener: TcpListener, seed: u64) {
        let proxy = Arc::new(self);
        let mut seeds = StdRng::seed_from_u64(seed);
        let mut connections = JoinSet::new();
        loop {
            match listener.accept().await {
                Ok((stream, source)) => {
                    connections.spawn(Arc::clone(&proxy).relay(stream, source.ip(), seeds.random()));
                }
                Err(error) => {
                    tracing::warn!(%error, "a proxy could not accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
            while connections.try_join_next().is_some() {}
        }
    }

    async fn relay(self: Arc<Self>, mut front: TcpStream, source: IpAddr, seed: u64) -> std::io::Result<()> {
        let caller = self.caller.at_accept(source).map_or_else(OnceLock::new, OnceLock::from);
        let inbound = Flow { proxy: &self, caller: &caller, towards_node: true };
        let outbound = Flow { towards_node: false, ..inbound };

        // A connection given up during a cut was never made, so nothing sent on it may arrive.
        let mut early = Vec::new();
        loop {
            tokio::select! {
                biased;
                () = inbound.open() => break,
                read = front.read_buf(&mut early), if early.len() < MOST_BYTES_HELD => if read? == 0 {
                    return Ok(());
                },
            }
        }
        let mut back = TcpStream::connect(self.target).await?;
        front.set_nodelay(true)?;
        back.set_nodelay(true)?;
        let (from_caller, to_caller) = front.split();
        let (from_node, to_node) = back.split();
        tokio::join!(
            inbound.pump(early.as_slice().chain(from_caller), to_node, seed),
            outbound.pump(from_node, to_caller, !seed),
        );
        Ok(())
    }
}

/// One direction of one connection.
#[derive(Clone, Copy)]
struct Flow<'a> {
    proxy: &'a Proxy,
    caller: &'a OnceLock<NodeId>,
    towards_node: bool,
}

impl Flow<'_> {
    fn link(&self) -> Option<Link> {
        let link = Link { from: *self.caller.get()?, to: self.proxy.node };
        Some(if self.towards_node { link } else { link.reversed() })
    }

    async fn open(&self) {
        if let Some(link) = self.link() {
            let _ = self.proxy.network.clone().wait_for(|network| !network.is_cut(link)).await;
        }
    }

    /// When bytes read now should arrive, if not at once.
    fn due(&self, jitter: &mut StdRng) -> Option<Instant> {
        let Delay { mean, jitter: spread } = self.proxy.network.borrow().delay(self.link()?)?;
        Some(Instant::now() + jitter.random_range(mean.saturating_sub(spread)..=mean + spread))
    }

    async fn pump(&self, mut source: impl AsyncRead + Unpin, mut sink: WriteHalf<'_>, seed: u64) {
        let room = Semaphore::new(MOST_BYTES_HELD);
        let (queue, mut held) = mpsc::unbounded_channel();
        let receive = async {
            let mut jitter = StdRng::seed_from_u64(seed);
            let mut buffer = vec![0; READ_SIZE];
            let mut recent = Vec::new();
            loop {
                // The end of the stream travels like data, as an empty chunk.
                let length = source.read(&mut buffer).await.unwrap_or(0);
                let bytes = &buffer[..length];
                if self.towards_node
                    && self.caller.get().is_none()
                    && let Some(node) = self.proxy.caller.in_stream(&mut recent, bytes)
                {
                    let _ = self.caller.set(node);
                }
                let share = room.acquire_many(length as u32).await;
                if queue.send((self.due(&mut jitter), bytes.to_vec(), share)).is_err() || length == 0 {
                    return std::future::pending().await;
                }
            }
        };
        let deliver = async {
            while let Some((due, bytes, _share)) = held.recv().await {
                if let Some(due) = due {
                    tokio::time::sleep_until(due).await;
                }
                self.open().await;
                if bytes.is_empty() || sink.write_all(&bytes).await.is_err() {
                    break;
                }
            }
            let _ = sink.shutdown().await;
        };
        tokio::select! {
            () = receive => {}
            () = deliver => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_is_found_in_any_letter_case_and_across_reads() {
        let caller = Caller::ByMark(vec!["X-From: one".to_owned(), "X-From: two".to_owned()]);
        let mut recent = Vec::new();
        assert_eq!(caller.in_stream(&mut recent, &[&[b' '; 500][..], b"x-FROM: t"].concat()), None);
        assert_eq!(caller.in_stream(&mut recent, b"wo\r\n"), Some(NodeId(1)));
    }
}
