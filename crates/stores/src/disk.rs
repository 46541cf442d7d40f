//! Which runs get disks that can fail.

use anyhow::Result;
use disorder_cluster::{Processes, Storage};
use disorder_harness::{Ability, NodeId, Plan, Store};

use crate::setup::Run;

/// Other runs do without, since such a disk is slower and needs FUSE.
pub(crate) fn storage(plan: &Plan) -> Storage {
    if plan.needs().contains(&Ability::FaultyDisk) { Storage::Faulty } else { Storage::Plain }
}

/// Local processes, with the disks that the run's faults need.
pub(crate) fn processes(run: &Run<'_>) -> Result<Processes> {
    Processes::new(&run.logs, run.plan.seed, storage(run.plan))
}

/// After the last heal only a node with a damaged disk can be down, and the others settle without it.
pub(crate) fn is_up(store: &dyn Store, node: NodeId) -> bool {
    !store.cluster().is_some_and(|cluster| cluster.is_killed(node))
}
