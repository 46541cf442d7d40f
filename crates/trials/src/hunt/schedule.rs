//! The part of a workload that a hunt varies.

use std::time::Duration;

use disorder_harness::fault_parts::{Kind, Step};
use disorder_harness::{Fault, Load};
use disorder_workload::Workload;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Schedule {
    pub(super) load: Load,
    pub(super) faults: Vec<Fault>,
}

impl Schedule {
    pub(super) fn applied_to(&self, workload: &Workload) -> Workload {
        let mut workload = workload.clone();
        workload.load = self.load.clone();
        workload.faults = self.faults.clone();
        workload
    }

    pub(super) fn suits(&self, workload: &Workload) -> bool {
        self.applied_to(workload).validate().is_ok()
    }

    /// Such as `delay then partition (primary), kill (all)`.
    pub(super) fn outline(&self) -> String {
        let outline = |fault: &Fault| {
            let steps = fault.to_steps();
            let names = Vec::from_iter(steps.iter().map(name_of)).join(" then ");
            let targets = Vec::from_iter(fault.targets().iter().map(|&target| String::from(target)));
            match fault.target {
                Some(_) => format!("{names} ({})", targets.join(", ")),
                None => names,
            }
        };
        match self.faults.is_empty() {
            true => "no fault".to_owned(),
            false => Vec::from_iter(self.faults.iter().map(outline)).join(", "),
        }
    }
}

/// As `--faults` calls it.
pub(super) fn name_of(step: &Step) -> String {
    let name =
        |kind: &Kind| if *kind == Kind::Kill && step.wipe == Some(true) { "wipe" } else { kind.name() };
    Vec::from_iter(step.kind.0.iter().map(name)).join(" or ")
}

/// Whether a node may come back from it empty.
pub(super) fn destroys_data(step: &Step) -> bool {
    step.wipe == Some(true) || step.can_be(&[Kind::Replace])
}

/// Whether the faults are a single repeating fault, which looks for a narrow window.
pub(super) fn is_storm(faults: &[Fault]) -> bool {
    matches!(faults, [fault] if fault.every.is_some() && fault.steps.is_empty())
}

/// When the first occurrence ends or, if it lasts to the end of the load, when its last step starts.
pub(super) fn end_of_first(fault: &Fault) -> Duration {
    let last_start = || Step::latest_starts(&fault.to_steps()).last().unwrap_or_default();
    fault.at.most + fault.longest().unwrap_or_else(last_start)
}

/// `time` to two digits, and at least a millisecond, so that a person can read it.
pub(super) fn rounded(time: Duration) -> Duration {
    let millis = time.as_millis().max(1) as u64;
    let unit = 10_u64.pow(millis.ilog10().saturating_sub(1));
    Duration::from_millis((millis + unit / 2) / unit * unit)
}
