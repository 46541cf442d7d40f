//! Carries each message to its node or client, and cuts, delays and drops those between nodes.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use disorder_cluster::{Link, Network, NodeId, Transit};
use parking_lot::Mutex;
use serde_json::json;
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::sync::{Notify, oneshot};

use super::services::{self, Services};
use crate::protocol::{Body, Troubles, quote};

/// Beyond this, messages to a node that is paused or busy are dropped.
const MOST_BYTES_WAITING: usize = 32 << 20;

/// The messages that a node has yet to read.
#[derive(Default)]
struct Inbox {
    /// `None` while the node is dead.
    waiting: Mutex<Option<Vec<u8>>>,
    filled: Notify,
}

/// Who waits for the answer to a request.
struct Waiter {
    client: String,
    answer: oneshot::Sender<(NodeId, Body)>,
}

pub(super) struct Router {
    pub(super) troubles: Arc<Troubles>,
    inboxes: Vec<Inbox>,
    transit: Mutex<Transit>,
    delayed: Notify,
    services: Mutex<Services>,
    /// By `msg_id`, which no two requests share, so that a late answer finds nobody.
    waiters: Mutex<HashMap<u64, Waiter>>,
    last_id: AtomicU64,
    overflows: AtomicU64,
}

impl Router {
    pub(super) fn new(nodes: usize, seed: u64) -> Self {
        Self {
            troubles: Arc::default(),
            inboxes: (0..nodes).map(|_| Inbox::default()).collect(),
            transit: Mutex::new(Transit::new(seed)),
            delayed: Notify::new(),
            services: Mutex::new(Services::new(seed)),
            waiters: Mutex::default(),
            last_id: AtomicU64::new(0),
            overflows: AtomicU64::new(0),
        }
    }

    pub(super) fn set_network(&self, network: &Network) {
        self.transit.lock().set_network(network);
    }

    /// Whether it dropped a message that no fault asked it to.
    pub(super) fn has_overflowed(&self) -> bool {
        self.overflows.load(Relaxed) + self.transit.lock().overflows() > 0
    }

    /// Starts to keep messages for `node`, with `first` ahead of all others; or with `None`, to drop them.
    pub(super) fn reset_inbox(&self, node: NodeId, first: Option<Vec<u8>>) {
        *self.inboxes[node.0].waiting.lock() = first;
    }

    pub(super) fn is_running(&self, node: NodeId) -> bool {
        self.inboxes[node.0].waiting.lock().is_some()
    }

    pub(super) fn deliver(&self, node: NodeId, line: &[u8]) {
        let Inbox { waiting, filled } = &self.inboxes[node.0];
        match &mut *waiting.lock() {
            Some(waiting) if waiting.len() + line.len() <= MOST_BYTES_WAITING => waiting.extend(line),
            Some(_) => drop(self.overflows.fetch_add(1, Relaxed)),
            None => {}
        }
        filled.notify_one();
    }

    /// Writes the messages for `node` to its standard input, until that closes.
    pub(super) async fn feed(&self, node: NodeId, mut input: impl AsyncWrite + Unpin) {
        let Inbox { waiting, filled } = &self.inboxes[node.0];
        loop {
            let lines = waiting.lock().as_mut().map(std::mem::take).unwrap_or_default();
            if input.write_all(&lines).await.is_err() {
                return;
            }
            filled.notified().await;
        }
    }

    /// A `msg_id` for a request of `client`, and where its answer will arrive, until [`forget`](Self::forget).
    pub(super) fn expect_answer(&self, client: &str) -> (u64, oneshot::Receiver<(NodeId, Body)>) {
        let (id, (answer, arrival)) = (self.last_id.fetch_add(1, Relaxed) + 1, oneshot::channel());
        self.waiters.lock().insert(id, Waiter { client: client.to_owned(), answer });
        (id, arrival)
    }

    pub(super) fn forget(&self, id: u64) {
        self.waiters.lock().remove(&id);
    }

    /// Passes on a line that `from` printed, or says what is wrong with it.
    ///
    /// The link is that of the process, and not of `src`: a node may forward a request in its client's name.
    pub(super) fn route(&self, from: NodeId, line: &[u8]) -> Result<(), String> {
        let (body, dest) = Body::parse(line)?;
        let dest = dest.ok_or_else(|| format!("printed a message without a `dest`: {}", quote(line)))?;
        let number = |letter| dest.strip_prefix(letter)?.parse::<usize>().ok();
        if let Some(to) = number('n').filter(|number| (1..=self.inboxes.len()).contains(number)) {
            let (link, mut transit) = (Link { from, to: NodeId(to - 1) }, self.transit.lock());
            match transit.send(link, line, Instant::now()) {
                true => self.deliver(link.to, line),
                false => self.delayed.notify_one(),
            }
            Ok(())
        } else if number('c').is_some() {
            self.answer(from, &dest, body)
        } else if services::NAMES.contains(&&*dest) {
            // Like a client, a service is in reach whatever the faults.
            let mut answer = self.services.lock().serve(&dest, from, &body.0)?;
            answer["in_reply_to"] = body.0["msg_id"].clone();
            self.deliver(
                from,
                format!("{}\n", json!({ "src": dest, "dest": from.to_string(), "body": answer })).as_bytes(),
            );
            Ok(())
        } else {
            let last = NodeId(self.inboxes.len() - 1);
            Err(format!(
                "sent a message to {}, and there are only the nodes n1 to {last}",
                quote(dest.as_bytes())
            ))
        }
    }

    fn answer(&self, from: NodeId, client: &str, body: Body) -> Result<(), String> {
        let wrong =
            |body| format!("answered the wrong id: no request of {client} has the `in_reply_to` of {body}");
        let Some(id) = body.in_reply_to().filter(|id| (1..=self.last_id.load(Relaxed)).contains(id)) else {
            return Err(wrong(body));
        };
        // Without a waiter it is late, or a second answer, which Maelstrom ignores too.
        match self.waiters.lock().remove(&id) {
            Some(waiter) if waiter.client != client => return Err(wrong(body)),
            Some(waiter) => drop(waiter.answer.send((from, body))),
            None => {}
        }
        Ok(())
    }

    /// Delivers delayed messages as they fall due, for ever.
    pub(super) async fn deliver_delayed(self: Arc<Self>) {
        loop {
            let next_due = {
                let mut transit = self.transit.lock();
                while let Some((link, line)) = transit.take_due(Instant::now()) {
                    self.deliver(link.to, &line);
                }
                transit.next_due()
            };
            match next_due {
                Some(due) => drop(tokio::time::timeout_at(due.into(), self.delayed.notified()).await),
                None => self.delayed.notified().await,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: NodeId = NodeId(0);

    #[test]
    fn a_forwarded_request_crosses_the_link_of_the_node_that_forwards_it() {
        let (router, mut network) = (Router::new(3, 1), Network::default());
        network.cut(Link { from: FIRST, to: NodeId(1) });
        router.set_network(&network);
        router.reset_inbox(NodeId(1), Some(Vec::new()));
        let line =
            |key| format!("{{\"src\":\"c1\",\"dest\":\"n2\",\"body\":{{\"key\":{key}}}}}\n").into_bytes();
        router.route(FIRST, &line(1)).unwrap();
        router.route(NodeId(2), &line(2)).unwrap();
        assert_eq!(*router.inboxes[1].waiting.lock(), Some(line(2)));
    }

    #[test]
    fn an_answer_reaches_only_the_request_that_it_names() {
        let router = Router::new(1, 1);
        let answer = |client, id| {
            router.route(FIRST, format!(r#"{{"dest":"{client}","body":{{"in_reply_to":{id}}}}}"#).as_bytes())
        };
        let (late, _) = router.expect_answer("c1");
        router.forget(late);
        let (id, mut arrival) = router.expect_answer("c1");
        assert!(answer("c1", late).is_ok() && arrival.try_recv().is_err());
        assert!(answer("c1", id).is_ok() && arrival.try_recv().is_ok());
        assert!(answer("c1", id + 1).unwrap_err().contains("wrong id"));
        assert!(answer("c2", router.expect_answer("c1").0).unwrap_err().contains("wrong id"));
    }

    #[test]
    fn a_node_that_reads_nothing_costs_bounded_memory() {
        let router = Router::new(1, 1);
        router.reset_inbox(FIRST, Some(Vec::new()));
        (0..40).for_each(|_| router.deliver(FIRST, &vec![b'x'; 1 << 20]));
        assert_eq!(router.inboxes[0].waiting.lock().as_ref().unwrap().len(), MOST_BYTES_WAITING);
        assert!(router.has_overflowed());
    }
}
