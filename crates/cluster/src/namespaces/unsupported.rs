//! What stands in for the private network on systems other than Linux.
#![allow(missing_docs)]

use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, bail};
use async_trait::async_trait;

use crate::processes::Process;
use crate::{Launch, Network, NodeId, Site, Storage, Supervisor};

/// A private network, of which this system can have none.
pub enum Namespaces {}

impl Namespaces {
    pub const MOST_NODES: usize = 64;

    pub fn new(_: &Path, _: usize, _: u64, _: Storage) -> Result<Self> {
        bail!("a private network needs Linux; here, run the nodes in containers, with `image` in [store]")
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

    pub fn place(&self, _: NodeId, _: &mut Command) -> Result<()> {
        match *self {}
    }

    pub fn overflows(&self) -> u64 {
        match *self {}
    }
}

#[async_trait]
impl Site for Namespaces {
    type Server = Process;
    const CAN_LOSE_PACKETS: bool = true;

    fn supervisor(&self) -> &Supervisor<Process> {
        match *self {}
    }

    async fn set_links(&self, _: &Network) -> Result<()> {
        match *self {}
    }

    async fn remove(&self) -> Result<()> {
        match *self {}
    }
}
