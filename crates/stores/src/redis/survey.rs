//! Tells from one address whether it is a plain Redis, a Sentinel or part of a Cluster.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, bail};
use disorder_cluster::NodeId;
use parking_lot::Mutex;
use redis::cmd;

use super::config::RedisConfig;
use super::connection::{Connection, Fields, of_first_command};
use super::discovery::discover;
use super::layout::{Layout, sentinel_replicas};
use crate::dial::{Dialer, PATIENCE, within};
use crate::existing::{Endpoint, Existing};
use crate::login::LoginError;
use crate::survey::Survey;
use crate::units::counted;

pub(crate) async fn survey(config: &RedisConfig, existing: &Existing, first: &Endpoint) -> Result<Survey> {
    let dialer = Dialer::for_existing(existing)?;
    let (mut connection, info) = within(PATIENCE, greet(&dialer, first)).await?;
    let (name, mode) = match info.text("valkey_version") {
        "" => (format!("Redis {}", info.text("redis_version")), info.text("redis_mode")),
        version => (
            format!("Valkey {version}"),
            [info.text("server_mode"), info.text("redis_mode")].into_iter().max().unwrap_or(""),
        ),
    };
    let (survey, replicas) = match mode {
        "sentinel" => {
            within(2 * PATIENCE, of_sentinel(&dialer, &mut connection, &name, config, first)).await?
        }
        "cluster" => within(PATIENCE, of_cluster(&mut connection, &name, first)).await?,
        _ => {
            // On a full cache, the buffers of each open connection evict keys.
            drop(connection);
            let discovery = discover(&dialer, &existing.endpoints, "disorder:probe").await?;
            let replicas = discovery.nodes.len().saturating_sub(1);
            let mut survey = Survey::new(
                format!("{name}: a primary and {}", counted(replicas, "replica")),
                &discovery.nodes,
            );
            survey.left_out = if discovery.missing > 0 { discovery.dead_ends } else { Vec::new() };
            (survey, replicas)
        }
    };
    Ok(survey.with("read_from", if replicas == 0 { "primary" } else { "any" }))
}

async fn greet(dialer: &Dialer, endpoint: &Endpoint) -> Result<(Connection, Fields)> {
    let mut connection = Connection::anonymous(dialer, endpoint).await?;
    // A Sentinel often has no password where its nodes do.
    match connection.fields(&cmd("INFO")).await {
        Ok(info) if dialer.password.is_none() || !info.text("sentinel_masters").is_empty() => {
            return Ok((connection, info));
        }
        Err(error) if dialer.password.is_none() => return Err(of_first_command(error)),
        _ => connection.log_in(dialer).await?,
    }
    let info = connection.fields(&cmd("INFO")).await.context("it does not answer INFO")?;
    Ok((connection, info))
}

async fn of_sentinel(
    dialer: &Dialer,
    sentinel: &mut Connection,
    name: &str,
    config: &RedisConfig,
    first: &Endpoint,
) -> Result<(Survey, usize)> {
    let primaries: Vec<HashMap<String, String>> = sentinel.query(cmd("SENTINEL").arg("MASTERS")).await?;
    let names: Vec<&str> =
        primaries.iter().filter_map(|primary| primary.get("name")).map(String::as_str).collect();
    let chosen = match names[..] {
        [] => bail!("this Sentinel watches no primary"),
        [only] => only,
        _ if names.contains(&&*config.sentinel_name) => &config.sentinel_name,
        _ => bail!(
            "this Sentinel watches {}; choose one with --set store.sentinel_name=NAME",
            names.join(", ")
        ),
    };
    let (host, port) = sentinel.query(cmd("SENTINEL").arg("GET-MASTER-ADDR-BY-NAME").arg(chosen)).await?;
    try_login(dialer, &Endpoint { host, port }).await?;
    let replicas =
        sentinel_replicas(sentinel, chosen).await?.iter().filter(|replica| !replica.is_down).count();
    let found = format!("{name} with Sentinel: the primary `{chosen}` and {}", counted(replicas, "replica"));
    let survey = Survey::new(found, std::slice::from_ref(first));
    Ok((survey.with("topology", "sentinel").with("sentinel_name", chosen), replicas))
}

/// Fails only if the primary, which may want a login where its Sentinel does not, turns ours down.
async fn try_login(dialer: &Dialer, primary: &Endpoint) -> Result<()> {
    let ping = async {
        Connection::open(dialer, primary).await?.query::<()>(&cmd("PING")).await.map_err(of_first_command)
    };
    within(PATIENCE, ping).await.or_else(|error| if error.is::<LoginError>() { Err(error) } else { Ok(()) })
}

async fn of_cluster(node: &mut Connection, name: &str, first: &Endpoint) -> Result<(Survey, usize)> {
    let known = Mutex::new(indexmap::IndexSet::new());
    let number = |endpoint: &Endpoint| Ok(NodeId(known.lock().insert_full(endpoint.clone()).0));
    let layout = Layout::from_cluster(node, &first.host, &number).await?;
    let shards = layout.0.iter().map(|shard| shard.primary).collect::<BTreeSet<_>>().len();
    let replicas = known.lock().len() - shards;
    let found =
        format!("{name} as a Cluster: {} and {}", counted(shards, "shard"), counted(replicas, "replica"));
    Ok((Survey::new(found, std::slice::from_ref(first)).with("topology", "cluster"), replicas))
}
