//! Starts etcd members as local processes.

use std::ffi::OsString;
use std::net::Ipv4Addr;

use anyhow::Result;
use disorder_cluster::{Caller, NodeId, Program};

use super::config::EtcdConfig;
use super::store::EtcdStore;
use crate::setup::{Run, find_server};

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
    let mut reserve =
        || (0..config.nodes).map(|_| processes.reserve(Ipv4Addr::LOCALHOST)).collect::<Result<Vec<_>>>();
    let (clients, peers, fronts) = (reserve()?, reserve()?, reserve()?);

    // Members all dial from 127.0.0.1, but every Raft request names its sender in this header.
    let caller = Caller::ByMark(fronts.iter().map(|front| format!("X-PeerURLs: http://{front}")).collect());
    let members: Vec<String> =
        fronts.iter().enumerate().map(|(index, front)| format!("{}=http://{front}", NodeId(index))).collect();
    for index in 0..config.nodes {
        processes.proxy_at(fronts[index], NodeId(index), peers[index], caller.clone()).await?;
        let name = NodeId(index).to_string();
        let ours = [
            format!("--name={name}"),
            "--data-dir=etcd".to_owned(),
            "--logger=zap".to_owned(),
            format!("--listen-client-urls=http://{}", clients[index]),
            format!("--advertise-client-urls=http://{}", clients[index]),
            format!("--listen-peer-urls=http://{}", peers[index]),
            format!("--initial-advertise-peer-urls=http://{}", fronts[index]),
            format!("--initial-cluster={}", members.join(",")),
            format!("--initial-cluster-token={}", run.id),
        ];
        let theirs = config
            .settings
            .spelled("true", "false")
            .into_iter()
            .map(|(name, value)| format!("--{name}={value}"));
        processes.start_node(Program {
            executable: executable.clone(),
            arguments: ours.into_iter().chain(theirs).map(OsString::from).collect(),
            data: processes.folder(&name)?,
            address: clients[index],
            name,
        })?;
    }
    processes.wait_until_listening().await?;
    EtcdStore::own(&clients, config.reads, processes, run).await
}
