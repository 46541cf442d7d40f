//! One of Maelstrom's clients. No fault touches its messages.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use async_trait::async_trait;
use disorder_harness::NodeId;

use super::nodes::Nodes;
use crate::protocol::{Channel, Reply, Request};

/// `c0` sends `init`.
static NEXT_CLIENT: AtomicU64 = AtomicU64::new(1);

pub(super) struct Client {
    nodes: Arc<Nodes>,
    node: NodeId,
    name: String,
    /// The id and type of a request that has had no answer.
    awaited: Option<(u64, &'static str)>,
    /// Who gave the last answer, which need not be the node that was asked.
    answerer: NodeId,
}

impl Client {
    pub(super) fn new(nodes: Arc<Nodes>, node: NodeId) -> Self {
        Self {
            nodes,
            node,
            name: format!("c{}", NEXT_CLIENT.fetch_add(1, Relaxed)),
            awaited: None,
            answerer: node,
        }
    }

    fn give_up(&mut self) {
        let Some((id, request)) = self.awaited.take() else { return };
        self.nodes.router.forget(id);
        if let Some(trouble) = self.nodes.trouble(self.node, format!("did not answer a `{request}`")) {
            self.nodes.router.troubles.timed_out(trouble);
        }
    }
}

#[async_trait]
impl Channel for Client {
    async fn ready(&mut self) -> Result<()> {
        ensure!(self.nodes.router.is_running(self.node), "the node is down");
        Ok(())
    }

    async fn ask(&mut self, request: &Request) -> Result<Reply, String> {
        self.give_up();
        let (id, arrival) = self.nodes.router.expect_answer(&self.name);
        self.awaited = Some((id, request.name));
        self.nodes.router.deliver(self.node, &request.line(&self.name, &self.node.to_string(), id));
        let arrived = arrival.await;
        self.awaited = None;
        let reply = arrived.ok().and_then(|(answerer, body)| {
            self.answerer = answerer;
            body.answer(request, id).map_err(|what| self.reject(what)).ok()
        });
        self.nodes.router.troubles.answered();
        reply.ok_or_else(|| "a node broke the protocol".to_owned())
    }

    fn reject(&mut self, what: String) {
        self.nodes
            .trouble(self.answerer, what)
            .into_iter()
            .for_each(|trouble| self.nodes.router.troubles.fatal(trouble));
    }

    async fn explain(&mut self, mut what: String) -> String {
        if self.awaited.is_some() {
            what += ": it hangs, waits for the others, or does not flush its output";
        }
        self.nodes.trouble(self.node, what.clone()).map_or(what, |trouble| trouble.to_string())
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.give_up();
    }
}
