//! The settings that `custom` and `maelstrom` share.

use std::path::Path;
use std::time::Duration;

use disorder_harness::{Ability, Mistake, models};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::abilities::Abilities;

/// How long a program may take to start, unless the workload says.
pub(crate) const START_TIMEOUT: Duration = Duration::from_secs(20);

/// A request that is sent only to programs that are known to take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OptionalRequest {
    /// Which node leads, for `target = "leader"`.
    Leader,
    /// A read of the node's own copy, for `max_diverged_keys`.
    ReadCopy,
}

pub(crate) fn abilities(supports: &[OptionalRequest], has_leader_command: bool) -> Abilities {
    use Ability::*;
    Abilities::of([Partition, Delay, Loss, Pause, Restart, Wipe])
        .serving(models::ALL)
        .with_if(
            Primary,
            has_leader_command || supports.contains(&OptionalRequest::Leader),
            "nothing names the leader, as `supports = [\"leader\"]` in [store] would",
        )
        .with_if(
            CompareCopies,
            supports.contains(&OptionalRequest::ReadCopy),
            "a node's own copy is read only with `supports = [\"read_copy\"]` in [store]",
        )
}

pub(crate) fn validate(folder: &Path, start_timeout: Duration) -> Result<(), Mistake> {
    Mistake::when(!folder.is_dir(), "store.folder", "there is no such folder", "correct or remove `folder`")?;
    Mistake::when(
        start_timeout.is_zero(),
        "store.start_timeout",
        "`start_timeout` is zero",
        "use a time such as \"20s\"",
    )
}
