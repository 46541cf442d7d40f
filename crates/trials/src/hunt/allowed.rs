//! The faults that a hunt may draw.

use std::time::Duration;

use anyhow::{Result, bail};
use disorder_analysis::words::listed;
use disorder_cluster::Processes;
use disorder_harness::fault_parts::{Kind, List, Step, Target};
use disorder_harness::{Ability, Fault};
use disorder_report::terminal::tell;
use disorder_workload::Workload;

use super::schedule::{destroys_data, name_of};

pub(super) const WIPE: &str = "wipe";

/// What `--faults` takes.
pub const NAMES: [&str; 13] = [
    "partition",
    "delay",
    "loss",
    "pause",
    "kill",
    WIPE,
    "power-cut",
    "slow-disk",
    "failover",
    "replace",
    "reshard",
    "clock-skew",
    "command",
];

/// The faults and loads that a hunt may draw.
#[derive(Clone, Debug)]
pub struct Allowed {
    /// Each with its kind, and without times.
    pub(super) steps: Vec<Step>,
    pub(super) unfair: bool,
    /// The unit of the times that are drawn.
    pub failure_timeout: Duration,
    /// Operations a second that no trial exceeds.
    pub max_rate: Option<u32>,
    /// Empty if any is allowed.
    asked: Vec<String>,
    nodes: usize,
}

impl Allowed {
    /// Those that are `asked` for, or else all that the store has and must survive.
    pub fn new(workload: &Workload, asked: &[String], unfair: bool) -> Result<Self> {
        let mut steps = Vec::new();
        // A member that forgets its votes and its log can break Raft or Paxos, through no fault of the store.
        let by_default = |name: &str| name != WIPE || unfair;
        let is_wanted =
            |name: &&str| if asked.is_empty() { by_default(name) } else { asked.iter().any(|it| it == name) };
        for name in NAMES.into_iter().filter(is_wanted) {
            match steps_named(name, workload, unfair) {
                Ok(named) => steps.extend(named),
                Err(reason) if !asked.is_empty() => bail!("`{name}` cannot be drawn: {reason}"),
                Err(_) => {}
            }
        }
        if steps.is_empty() {
            bail!(
                "there is no fault to draw, since disorder does not control this store's nodes; add faults of \
                 `kind = \"command\"` to the workload, and the hunt will choose when they run"
            );
        }
        Ok(Self {
            steps,
            unfair,
            failure_timeout: workload.store.failure_timeout(),
            max_rate: None,
            asked: asked.to_vec(),
            nodes: workload.store.nodes(),
        })
    }

    /// Leaves out the disk faults if this system forbids them, unless they were asked for by name.
    pub fn on_this_system(mut self) -> Result<Self> {
        let on_disk =
            |step: &Step| step.kind.0.iter().any(|kind| kind.ability() == Some(Ability::FaultyDisk));
        if self.steps.iter().any(on_disk)
            && let Err(refusal) = Processes::try_faulty_disks()
        {
            if !self.asked.is_empty() {
                return Err(refusal);
            }
            tell(&format!("Warning: the hunt draws neither `power-cut` nor `slow-disk`: {refusal:#}"));
            self.steps.retain(|step| !on_disk(step));
        }
        Ok(self)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.steps.iter().map(name_of).collect();
        names.dedup();
        names
    }

    /// Whether `faults` have no kind that `--faults` leaves out.
    pub(super) fn covers(&self, faults: &[Fault]) -> bool {
        let is_allowed = |step: Step| {
            let as_kind = |&kind: &Kind| name_of(&Step { kind: List(vec![kind]), ..step.clone() });
            step.kind.0.iter().map(as_kind).all(|name| self.asked.contains(&name))
        };
        self.asked.is_empty() || faults.iter().flat_map(Fault::to_steps).all(is_allowed)
    }

    /// Such as "partition, kill and wipe; at most one node a trial loses its data".
    pub(super) fn describe(&self) -> String {
        let fairness = match (self.steps.iter().any(destroys_data), self.unfair) {
            (false, _) => "",
            (true, false) => "; at most one node a trial is emptied",
            (true, true) => "; any number of nodes may be emptied",
        };
        format!("{}{fairness}", listed(self.names(), ", "))
    }

    /// One node is a minority of three or more, and stays one whichever nodes share a shard. A second could
    /// be emptied before the first has caught up.
    pub(super) fn is_fair(&self, faults: &[Fault]) -> bool {
        let emptied = |fault: &Fault| {
            let victims = fault.victims(self.nodes);
            let repeats = if fault.every.is_some() || fault.targets() == [Target::Each] { 2 } else { 1 };
            fault.to_steps().iter().filter(|step| destroys_data(step)).count() * victims * repeats
        };
        let wipes = |steps: &[Step]| steps.iter().any(|step| step.wipe == Some(true));
        let wipes_unasked = !wipes(&self.steps) && faults.iter().any(|fault| wipes(&fault.to_steps()));
        self.unfair
            || (!wipes_unasked && faults.iter().map(emptied).sum::<usize>() <= usize::from(self.nodes >= 3))
    }
}

/// The error is why there are none.
fn steps_named(name: &str, workload: &Workload, unfair: bool) -> Result<Vec<Step>, String> {
    let (spelled, wipe) = if name == WIPE { ("kill", Some(true)) } else { (name, None) };
    let kind: Kind = toml::Value::from(spelled).try_into().map_err(|error| format!("{error}"))?;
    let step = Step { kind: List(vec![kind]), wipe, ..Step::default() };
    if kind == Kind::Command {
        let own = workload.faults.iter().flat_map(Fault::to_steps).filter(|own| own.can_be(&[kind]));
        let commands: Vec<Step> = own
            .map(|Step { start, heal, timeout, expect_effect, .. }| Step {
                start,
                heal,
                timeout,
                expect_effect,
                ..step.clone()
            })
            .collect();
        return if commands.is_empty() { Err("the workload has no such fault".into()) } else { Ok(commands) };
    }
    let ability = if wipe.is_some() { Some(Ability::Wipe) } else { kind.ability() };
    let nodes = workload.store.nodes();
    match ability.and_then(|ability| workload.store.lacks(ability)) {
        Some(reason) => Err(reason),
        None if nodes < 2 && matches!(kind, Kind::Partition | Kind::Delay | Kind::Loss) => {
            Err("it acts on the links between nodes, and the store has only one".into())
        }
        None if nodes < 3 && destroys_data(&step) && !unfair => {
            Err("one empty node would be half of this store or more; pass --unfair to allow that".into())
        }
        None => Ok(vec![step]),
    }
}
