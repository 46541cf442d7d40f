//! Redis: a primary with replicas, under Sentinel, or as a Cluster.

mod client;
mod config;
mod connection;
mod containers;
mod deployment;
mod failover;
mod formation;
mod layout;
mod processes;
mod server_conf;
mod store;

pub(crate) use config::RedisConfig;
