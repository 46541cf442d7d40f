//! What stands in for the private network on systems other than Linux.
#![allow(missing_docs)]

use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, bail};
use async_trait::async_trait;

use crate::{Cluster, Disk, Launch, Network, NodeId};

/// A private network, of which this system can have none.
pub enum Namespaces {}

impl Namespaces {
    pub const MOST_NODES: usize = 64;

    pub fn new(_: &Path, _: usize, _: u64) -> Result<Self> {
        bail!("a private network needs Linux; here, run the nodes in containers, with `image` in [store]")
    }

    pub fn with_faulty_disks(logs: &Path, _: usize, _: u64) -> Result<Self> {
        match crate::disk::Mounter::new(logs)? {}
    }

    pub fn address(&self, _: NodeId) -> Ipv4Addr {
        match *self {}
    }

    pub fn folder(&self, _: NodeId) -> Result<PathBuf> {
        match *self {}
    }

    pub fn start_node(&mut self, _: Launch, _: u16, _: Duration) -> Result<()> {
        match *self {}
    }

    pub async fn wait_until_listening(&self) -> Result<()> {
        match *self {}
    }

    pub fn place(&self, _: NodeId, _: &mut Command) -> Result<()> {
        match *self {}
    }

    pub fn is_killed(&self, _: NodeId) -> bool {
        match *self {}
    }

    pub fn overflows(&self) -> u64 {
        match *self {}
    }
}

#[async_trait]
impl Cluster for Namespaces {
    async fn set_network(&self, _: &Network) -> Result<()> {
        match *self {}
    }

    async fn pause(&self, _: NodeId) -> Result<()> {
        match *self {}
    }

    async fn resume(&self, _: NodeId) -> Result<()> {
        match *self {}
    }

    async fn kill(&self, _: NodeId) -> Result<()> {
        match *self {}
    }

    async fn restart(&self, _: NodeId, _: Disk) -> Result<()> {
        match *self {}
    }

    async fn check(&self) -> Result<()> {
        match *self {}
    }

    async fn stop(&self) -> Result<()> {
        match *self {}
    }
}
