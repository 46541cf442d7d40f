//! etcd, through its JSON gateway, which needs no generated code.

mod config;
mod gateway;
mod processes;
mod store;

pub(crate) use config::EtcdConfig;
