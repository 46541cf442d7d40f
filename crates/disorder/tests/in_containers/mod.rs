//! Real Cassandra and Redis in containers. These tests need an engine: `scripts/test --all`.

mod cassandra;
mod compose;
mod cql;
mod engine;
#[cfg(target_os = "linux")]
mod image;
mod leftovers;
mod redis;
mod secured_cassandra;
mod starting;
