//! Nodes written for Maelstrom, which talk to each other through us.

mod channel;
mod config;
mod node;
mod nodes;
mod router;
mod services;
mod setup;

pub(crate) use config::MaelstromConfig;
