//! Which runs get disks that can lose power or be slow.

use anyhow::Result;
use disorder_cluster::{Processes, Storage};
use disorder_harness::{Ability, Plan};

use crate::abilities::Abilities;
use crate::setup::Run;

pub(crate) const NOT_IN_CONTAINERS: &str =
    "disk faults need nodes that run as local processes, and these run in containers";

/// Other runs do without, since such a disk is slower and needs FUSE.
pub(crate) fn storage(plan: &Plan) -> Storage {
    if plan.needs().into_iter().any(Ability::needs_faulty_disk) { Storage::Faulty } else { Storage::Plain }
}

/// Local processes, with the disks that the run's faults need.
pub(crate) fn processes(run: &Run<'_>) -> Result<Processes> {
    Processes::new(&run.logs, run.plan.seed, storage(run.plan))
}

impl Abilities {
    pub(crate) fn with_disk_faults(self) -> Self {
        self.with_disk_faults_if(true, "")
    }

    /// Adds the disk faults, with the reason to give if the settings rule them out.
    pub(crate) fn with_disk_faults_if(self, present: bool, otherwise: &'static str) -> Self {
        self.with_if(Ability::PowerCut, present, otherwise).with_if(Ability::SlowDisk, present, otherwise)
    }
}
