//! Maelstrom's protocol, by which a store is tested through programs in any language.
//!
//! A [`Transport`] carries requests to the nodes; all else is the same for `custom` and `maelstrom`.

mod client;
mod command;
mod leader;
mod lines;
mod log;
mod message;
mod process;
mod readiness;
mod settings;
mod settling;
mod store;
mod troubles;

use std::sync::Arc;

use anyhow::{Result, bail};
use async_trait::async_trait;
use disorder_cluster::Cluster;
use disorder_harness::NodeId;

pub(crate) use client::Dialect;
pub(crate) use command::{Placeholders, Template};
pub(crate) use lines::Lines;
pub(crate) use log::Log;
pub(crate) use message::{Body, NOT_SUPPORTED, Reply, Request, quote};
pub(crate) use process::Process;
pub(crate) use settings::{OptionalRequest, START_TIMEOUT, abilities, validate};
pub(crate) use settling::markers;
pub(crate) use store::{Description, ProtocolStore};
pub(crate) use troubles::{Trouble, Troubles, unanswered};

/// What carries requests to the nodes.
#[async_trait]
pub(crate) trait Transport: Send + Sync {
    /// A new way to `node`.
    fn channel(self: Arc<Self>, node: NodeId) -> Box<dyn Channel>;

    /// How many channels to `node` can be ready at once.
    fn capacity(&self, node: NodeId) -> usize;

    fn cluster(&self) -> Option<&dyn Cluster>;

    /// As [`Store::change_server`](disorder_harness::Store::change_server).
    fn change_server(&self, _node: NodeId, _server: &[String]) -> Result<()> {
        bail!("these nodes cannot run another program")
    }

    fn warnings(&self) -> Vec<String>;

    /// What a command beside `node` prints as the leader, if the workload has one.
    async fn run_leader_command(&self, _node: NodeId) -> Option<Result<String>> {
        None
    }

    /// Ends every program.
    async fn close(&self) -> Result<()>;
}

/// Carries one request at a time to one node. A call may be dropped, and its answer then reaches nobody.
#[async_trait]
pub(crate) trait Channel: Send {
    /// Returns once a request can be sent at once.
    async fn ready(&mut self) -> Result<()>;

    /// An error leaves the outcome unknown.
    async fn ask(&mut self, request: &Request) -> Result<Reply, String>;

    /// Notes whether the last answer settled what became of its request.
    fn answered(&mut self, _definitely: bool) {}

    /// Ends the run, because the program did `what`, which the protocol forbids.
    fn reject(&mut self, what: String);

    /// All that can be said of why the last request was dropped unanswered, or ended in an error.
    async fn explain(&mut self, what: String) -> String;
}
