//! etcd, through its JSON gateway, which needs no generated code.

mod chores;
mod client;
mod commands;
mod config;
mod errors;
mod gateway;
mod known_bugs;
mod login;
mod member;
mod membership;
mod nodes;
mod processes;
mod quota;
mod requests;
mod roster;
mod setup;
mod store;
mod stream;
mod survey;

pub(crate) use config::EtcdConfig;
pub(crate) use survey::survey;
