//! Saves a snapshot, or rewrites the append-only file. Either runs in a fork of the server.

use std::time::Duration;

use anyhow::{Result, bail};
use disorder_cluster::NodeId;
use disorder_harness::Chore;
use redis::cmd;

use super::connection::Fields;
use super::store::RedisStore;

const ASK_EVERY: Duration = Duration::from_millis(20);

pub(super) async fn run(store: &RedisStore, node: NodeId, chore: Chore) -> Result<()> {
    let (command, signs): (_, &[&str]) = match chore {
        Chore::Snapshot => ("BGSAVE", &["rdb_bgsave_in_progress"]),
        Chore::RewriteLog => ("BGREWRITEAOF", &["aof_rewrite_scheduled", "aof_rewrite_in_progress"]),
        _ => bail!("Redis has no such chore"),
    };
    store.query::<()>(node, &cmd(command)).await?;
    // It has begun, and another fault that ends the node ends it too.
    while let Ok(info) = store.query::<String>(node, cmd("INFO").arg("persistence")).await
        && signs.iter().any(|sign| Fields::parse(&info).text(sign) == "1")
    {
        tokio::time::sleep(ASK_EVERY).await;
    }
    Ok(())
}
