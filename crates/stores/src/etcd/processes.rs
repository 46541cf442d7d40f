//! Starts etcd members as local processes.

use std::ffi::OsString;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_cluster::{Caller, Launch, NodeId, Site};
use disorder_harness::Ability;

use super::config::EtcdConfig;
use super::member::Member;
use super::membership::Addresses;
use super::nodes::{Nodes, initial_cluster};
use super::store::{EtcdStore, agree};
use crate::setup::{Run, find_server, until_ready};

const START_TIMEOUT: Duration = Duration::from_secs(60);

/// Flags that place a member, link it to others or lock us out.
pub(super) const RESERVED: &[&str] = &[
    "advertise-client-urls",
    "config-file",
    "data-dir",
    "discovery",
    "initial-",
    "listen-",
    "name",
    "wal-dir",
];

pub(super) async fn start(config: &EtcdConfig, run: &Run<'_>) -> Result<EtcdStore> {
    let executable = find_server(&config.server, ["etcd-server", "etcd", "etcd"])?;
    let mut processes = crate::disk::processes(run)?;
    let mut reserve = || processes.reserve(Ipv4Addr::LOCALHOST);
    let addresses =
        (0..config.nodes).map(|_| Ok(Addresses { client: reserve()?, peer: reserve()?, front: reserve()? }));
    let addresses = addresses.collect::<Result<Vec<_>>>()?;

    // Members all dial from 127.0.0.1, but every Raft request names its sender in this header.
    let caller =
        Caller::ByMark(addresses.iter().map(|node| format!("X-PeerURLs: {}", node.peer_url())).collect());
    let first_members = initial_cluster(&addresses, (0..config.nodes).map(NodeId));
    let (dialer, mut members, mut all_flags) = (Arc::default(), Vec::new(), Vec::new());
    for (index, at) in addresses.iter().enumerate() {
        let node = NodeId(index);
        processes.proxy_at(at.front, node, at.peer, caller.clone()).await?;
        let flags = flags(config, run, node, at);
        let mut launch = Launch::new(executable.clone(), processes.folder(&node.to_string())?);
        launch.arguments = flags.iter().chain([&first_members]).cloned().collect();
        processes.start_node(launch, at.client)?;
        members.push(Arc::new(Member::new(node.into(), at.client.into(), &dialer)));
        all_flags.push(flags);
    }
    processes.supervisor().wait_until_up().await?;
    until_ready(&processes, START_TIMEOUT, || agree(&members, ""))
        .await
        .context("etcd did not become ready")?;
    let nodes = Nodes::new(processes, addresses, all_flags).await?;
    Ok(EtcdStore::new(members, config.habits(), Some(nodes), run).await)
}

/// Ours, then the workload's, which win.
fn flags(config: &EtcdConfig, run: &Run<'_>, node: NodeId, at: &Addresses) -> Vec<OsString> {
    let mut flags = vec![
        format!("--name={node}"),
        "--data-dir=etcd".to_owned(),
        "--logger=zap".to_owned(),
        format!("--listen-client-urls=http://{}", at.client),
        format!("--advertise-client-urls=http://{}", at.client),
        format!("--listen-peer-urls=http://{}", at.peer),
        format!("--initial-advertise-peer-urls={}", at.peer_url()),
        format!("--initial-cluster-token={}", run.id),
    ];
    if run.plan.needs().contains(&Ability::Replace) {
        // It refuses a new member until all have been connected for 5 s, which repeated faults never allow.
        flags.push("--strict-reconfig-check=false".to_owned());
    }
    let theirs = config.settings.spelled("true", "false");
    flags.extend(theirs.into_iter().map(|(name, value)| format!("--{name}={value}")));
    flags.into_iter().map(OsString::from).collect()
}
