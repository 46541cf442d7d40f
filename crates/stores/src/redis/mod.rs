//! Redis: a primary with replicas, under Sentinel, or as a Cluster.

mod advice;
mod blind_spots;
mod chores;
mod client;
mod cluster_nodes;
mod config;
mod connection;
mod containers;
mod deployment;
mod discovery;
mod error;
mod failover;
mod formation;
mod layout;
mod memory;
mod processes;
mod redirection;
mod redlock;
mod requests;
mod reshard;
mod retired;
mod role;
mod server_conf;
mod setup;
mod store;
mod survey;
mod warnings;

pub(crate) use config::RedisConfig;
pub(crate) use survey::survey;
