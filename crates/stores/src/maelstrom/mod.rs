//! Nodes written for Maelstrom's `lin-kv` workload, which talk to each other through us.

mod channel;
mod config;
mod node;
mod nodes;
mod router;

pub(crate) use config::MaelstromConfig;
