//! Any store: the user's server, and a small program of theirs that talks to it.

mod config;
mod lease;
mod nodes;
mod pool;
mod session;
mod setup;
mod transport;

pub(crate) use config::CustomConfig;
