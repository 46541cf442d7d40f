//! Compacts and defragments, as `etcdctl` does.

use std::time::Duration;

use anyhow::{Result, bail};
use disorder_harness::Chore;
use serde_json::json;

use super::member::Member;
use super::requests::Request;

/// Either rewrites much of the database, perhaps on a slow disk.
const PATIENCE: Duration = Duration::from_secs(20);

pub(super) async fn run(member: &Member, chore: Chore) -> Result<()> {
    let request = match chore {
        Chore::Compact => {
            let status = member.ask(&Request::plain("maintenance/status")).await?;
            let body = json!({ "revision": status["header"]["revision"], "physical": true });
            Request { method: "kv/compaction", body }
        }
        Chore::Defrag => Request::plain("maintenance/defragment"),
        _ => bail!("etcd has no such chore"),
    };
    match member.ask_within(PATIENCE, &request).await {
        // Nothing has been written since the last compaction.
        Err(error) if error.root_cause().to_string().ends_with("required revision has been compacted") => {
            Ok(())
        }
        answer => answer.map(drop),
    }
}
