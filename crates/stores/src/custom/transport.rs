//! Carries requests through the user's client programs.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Launch, NodeId};
use disorder_harness::{Node, Store};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::config::CustomConfig;
use super::lease::Lease;
use super::nodes::{Location, Nodes};
use super::pool::{Pool, Starter};
use crate::protocol::{
    Channel, Description, Dialect, Lines, Log, OptionalRequest, Process, ProtocolStore, Request, Transport,
    Troubles,
};
use crate::setup::Run;

/// At each node, beside the load's clients: the writer of write-once keys, and one for our own questions.
const EXTRA_CLIENTS: usize = 2;
const LEADER_COMMAND_TIMEOUT: Duration = Duration::from_secs(4);

struct Clients {
    pools: Vec<Arc<Pool>>,
    /// One for each node, or none.
    leader_commands: Vec<Launch>,
    nodes: Arc<Nodes>,
    config: CustomConfig,
    locations: Vec<Location>,
}

pub(super) async fn start(config: &CustomConfig, run: &Run<'_>) -> Result<Arc<dyn Store>> {
    let password = config.existing.as_ref().map(|existing| existing.password()).transpose()?.flatten();
    let (nodes, locations) = Nodes::start(config, run).await?;
    let (nodes, troubles, node_count) = (Arc::new(nodes), Arc::new(Troubles::default()), locations.len());
    let (mut pools, mut leader_commands, mut named) = (Vec::new(), Vec::new(), Vec::new());
    for (node, location) in (0..).map(NodeId).zip(&locations) {
        let launch = |words| {
            let mut launch = nodes.launch(config, words, node, &locations)?;
            launch
                .environment
                .extend(password.iter().map(|password| ("DISORDER_PASSWORD".to_owned(), password.into())));
            anyhow::Ok(launch)
        };
        if !config.leader.is_empty() {
            leader_commands.push(launch(&config.leader)?);
        }
        let starter = Starter {
            node,
            init: Request::init(node, node_count).naming(run.plan.intent().model),
            nodes: Arc::clone(&nodes),
            launch: launch(&config.client)?,
            log: Log::create(&run.logs, &format!("{node}-clients"), run.plan)?,
            troubles: Arc::clone(&troubles),
            timeout: config.start_timeout(),
        };
        let of_load = (node.0..run.plan.load.clients).step_by(node_count).count();
        let for_roles = usize::from(config.supports.contains(&OptionalRequest::Leader));
        pools.push(Arc::new(Pool::new(starter, of_load + for_roles + EXTRA_CLIENTS)));

        let mut aliases = vec![location.address.clone(), location.endpoint.to_string()];
        aliases.extend(
            config
                .port
                .iter()
                .flat_map(|port| [format!("{}:{port}", location.address), format!("{node}:{port}")]),
        );
        named.push((
            if config.existing.is_some() { Node::named(node, &location.address) } else { node.into() },
            aliases,
        ));
    }
    // No colon, which some stores forbid in a key.
    let key_prefix =
        if config.existing.is_some() { run.key_prefix().replace(':', "-") } else { String::new() };
    let description = Description {
        nodes: named,
        dialect: Dialect::Text { key_prefix },
        supports: config.supports.clone(),
        start_timeout: config.start_timeout(),
    };
    let clients = Clients { pools, leader_commands, nodes, config: config.clone(), locations };
    ProtocolStore::open(description, Arc::new(clients), troubles, run.plan).await
}

impl Clients {
    /// The first line that the command prints.
    async fn ask_command(&self, node: NodeId, launch: &Launch) -> Result<String> {
        let (command, log) = (self.nodes.command(node, launch)?, &self.pools[node.0].starter.log);
        let (process, input, output) =
            Process::start(command, "the `leader` command".to_owned(), log).await?;
        drop(input);
        let mut lines = Lines::new(tokio::io::AsyncReadExt::chain(output, &b"\n"[..]), 1);
        let (what, has_ended) = match timeout(LEADER_COMMAND_TIMEOUT, lines.next()).await {
            Ok(Ok(Some(line))) => return Ok(String::from_utf8_lossy(line).trim().to_owned()),
            Ok(Ok(None)) => ("printed no leader".to_owned(), true),
            Ok(Err(what)) => (what, false),
            Err(_) => (format!("printed no leader within {LEADER_COMMAND_TIMEOUT:?}"), false),
        };
        let trouble = process.trouble(what);
        process.end(has_ended).await;
        bail!("{trouble}")
    }
}

#[async_trait]
impl Transport for Clients {
    fn channel(self: Arc<Self>, node: NodeId) -> Box<dyn Channel> {
        Box::new(Lease::new(Arc::clone(&self.pools[node.0 % self.pools.len()])))
    }

    fn capacity(&self, node: NodeId) -> usize {
        self.pools[node.0].size
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        self.nodes.cluster()
    }

    fn change_server(&self, node: NodeId, server: &[String]) -> Result<()> {
        self.nodes.change_server(&self.config, server, node, &self.locations)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> =
            self.pools.iter().filter_map(|pool| pool.starter.log.warning()).collect();
        if let Nodes::Private(network) = &*self.nodes
            && network.overflows() > 0
        {
            warnings.push(String::from(
                "the private network dropped packets that no fault asked it to, because they came too fast; \
                 lower `load.rate`, or raise the kernel's `net.core.rmem_max`",
            ));
        }
        warnings
    }

    async fn run_leader_command(&self, node: NodeId) -> Option<Result<String>> {
        Some(self.ask_command(node, self.leader_commands.get(node.0)?).await)
    }

    async fn close(&self) -> Result<()> {
        join_all(self.pools.iter().map(|pool| pool.close())).await;
        match self.cluster() {
            Some(cluster) => cluster.stop().await,
            None => Ok(()),
        }
    }
}
