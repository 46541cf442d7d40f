//! etcd, through its JSON gateway, which needs no generated code.

mod client;
mod config;
mod errors;
mod gateway;
mod login;
mod member;
mod processes;
mod quota;
mod requests;
mod roster;
mod store;

pub(crate) use config::EtcdConfig;
