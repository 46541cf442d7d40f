//! Real Cassandra and Redis in containers. These tests need an engine: `scripts/with-docker scripts/test`.

mod cassandra;
mod compose;
mod cql;
mod engine;
mod leftovers;
mod redis;
mod secured_cassandra;
mod starting;
#[path = "../support/mod.rs"]
mod support;
