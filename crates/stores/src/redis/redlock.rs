//! A client of the Redlock algorithm: it has a lock once most of the independent primaries have granted it in time.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use async_trait::async_trait;
use disorder_cluster::NodeId;
use disorder_harness::models::lock::{Request as Operation, promised};
use disorder_harness::{Access, Client, Node, Outcome, Placement, Reply, Request};
use futures_util::future::join_all;

use super::connection::Connection;
use super::deployment::Deployment;
use super::requests::lock;
use crate::dial::within;

/// A node gets this part of the client's timeout, so that one that hangs costs little of the lease.
const PARTS_OF_TIMEOUT: u32 = 5;
const NO_MAJORITY: &str = "no majority of the nodes answered";

pub(super) struct RedlockClient {
    deployment: Arc<Deployment>,
    placement: Placement,
    links: Vec<Link>,
}

#[derive(Default)]
struct Link {
    connection: Option<Connection>,
    /// For a timeout's length after this the node is left out, if the others are enough.
    failed_at: Option<Instant>,
}

/// How many nodes did as they were asked, and how many said no.
struct Votes {
    done: usize,
    refused: usize,
}

impl RedlockClient {
    pub(super) fn new(deployment: Arc<Deployment>, placement: Placement) -> Self {
        Self { links: deployment.ids().map(|_| Link::default()).collect(), deployment, placement }
    }

    fn majority(&self) -> usize {
        self.links.len() / 2 + 1
    }

    /// Asks all the nodes in reach at once.
    async fn ask(&mut self, operation: Operation, key: &str) -> Votes {
        let (deployment, command, majority) =
            (&self.deployment, &lock::command(operation, key), self.majority());
        let is_well = |link: &Link| link.failed_at.is_none_or(|time| time.elapsed() > deployment.timeout);
        let mut links = Vec::from_iter(
            deployment.ids().zip(&mut self.links).filter(|(id, _)| self.placement.reaches(*id)),
        );
        if links.iter().filter(|(_, link)| is_well(link)).count() >= majority {
            links.retain(|(_, link)| is_well(link));
        }
        let ask = async |(id, link): (NodeId, &mut Link)| {
            let answer = within(deployment.timeout / PARTS_OF_TIMEOUT, async {
                // Put back only with its answer, so that a late one is never taken for the next.
                let mut connection = match link.connection.take() {
                    Some(connection) => connection,
                    None => deployment.connect(id, false).await?,
                };
                let answer: redis::Value = connection.query(command).await?;
                link.connection = Some(connection);
                Ok(lock::reply(&answer))
            })
            .await;
            link.failed_at = answer.is_err().then(Instant::now);
            answer.ok()
        };
        let replies = join_all(links.into_iter().map(ask)).await;
        let count = |reply: Reply| replies.iter().flatten().filter(|&other| *other == reply).count();
        Votes { done: count(Reply::Done), refused: count(Reply::Differs) }
    }
}

#[async_trait]
impl Client for RedlockClient {
    /// An operation goes to every node, and counts for the one that the client sits beside.
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        Ok(self.deployment.node(self.placement.home()))
    }

    async fn invoke(&mut self, key: &str, request: &dyn Request) -> Outcome<Reply> {
        let Some(&operation) = request.of::<Operation>() else { return Outcome::unserved(request) };
        let (key, began) = (format!("{}{key}", self.deployment.key_prefix), Instant::now());
        let Votes { done, refused } = self.ask(operation, &key).await;
        let (has_won, was_answered) = (done >= self.majority(), done + refused >= self.majority());
        match operation {
            Operation::Acquire { lease, .. } if has_won && began.elapsed() < promised(lease) => {
                Outcome::Ok(Reply::Done)
            }
            Operation::Acquire { owner, .. } => {
                if refused < self.links.len() {
                    self.ask(Operation::Release { owner }, &key).await;
                }
                match (has_won, was_answered) {
                    (true, _) => Outcome::Fail("the lease ran out before a majority had answered".to_owned()),
                    (_, true) => Outcome::Ok(Reply::Differs),
                    _ => Outcome::Fail(NO_MAJORITY.to_owned()),
                }
            }
            Operation::Release { .. } if was_answered => {
                Outcome::Ok(if done > 0 { Reply::Done } else { Reply::Differs })
            }
            Operation::Release { .. } => Outcome::Unknown(NO_MAJORITY.to_owned()),
        }
    }
}
