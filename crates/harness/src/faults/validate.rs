//! Refuses a fault that could not be applied as written.

use disorder_cluster::find_program;

use super::kind::Kind;
use super::settings::{Fault, Step};
use super::target::Target;
use crate::{Ability, Mistake, Time};

/// Each step nests in the one before.
const MOST_STEPS: usize = 100;

pub(super) type Lacks<'a> = &'a dyn Fn(Ability) -> Option<String>;

pub(super) fn require(ability: Ability, setting: &str, lacks: Lacks) -> Result<(), Mistake> {
    let fix = format!("change `{setting}`, or remove the fault");
    lacks(ability).map_or(Ok(()), |reason| Err(Mistake::new(setting, reason, fix)))
}

impl Step {
    /// Each setting, whether it is given, the kinds that use it, and an example if they need it.
    fn settings(&self) -> [(&'static str, bool, &'static [Kind], Option<&'static str>); 18] {
        use Kind::{
            ClockSkew, Command, Corrupt, Delay, DiskError, Kill, Loss, Partition, Pause, PowerCut, Replace,
            Reshard, Restart, SlowDisk,
        };
        let lasting = &[
            Partition, Delay, Loss, Pause, Kill, Restart, PowerCut, SlowDisk, DiskError, Replace, Reshard,
            ClockSkew, Command,
        ];
        [
            ("for", self.length.is_some(), lasting, None),
            ("direction", self.direction.is_some(), &[Partition, Delay, Loss], None),
            ("delay", self.delay.is_some(), &[Delay, SlowDisk], Some("\"100ms\"")),
            ("jitter", self.jitter.is_some(), &[Delay], None),
            ("ramp", self.ramp.is_some(), &[Delay, SlowDisk], None),
            ("loss", self.loss.is_some(), &[Loss], Some("\"10%\"")),
            ("wipe", self.wipe.is_some(), &[Kill], None),
            ("server", self.server.is_some(), &[Restart], None),
            ("harsh", self.harsh.is_some(), &[PowerCut], None),
            ("error", self.error.is_some(), &[DiskError], None),
            ("calls", self.calls.is_some(), &[DiskError], None),
            ("files", self.files.is_some(), &[DiskError, Corrupt], None),
            ("how", self.how.is_some(), &[Corrupt], None),
            ("offset", self.offset.is_some(), &[ClockSkew], Some("\"-500ms\"")),
            ("start", self.start.is_some(), &[Command], Some("[\"program\", \"argument\"]")),
            ("heal", self.heal.is_some(), &[Command], Some("[\"program\", \"argument\"]")),
            ("timeout", self.timeout.is_some(), &[Command], None),
            ("expect_effect", self.expect_effect.is_some(), &[Command], None),
        ]
    }

    fn validate(&self, lacks: Lacks) -> Result<(), Mistake> {
        self.needs().into_iter().try_for_each(|(ability, setting)| require(ability, setting, lacks))?;
        for (name, given, users, example) in self.settings() {
            let kinds = users.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
            match (given, self.kind.0.iter().find(|kind| users.contains(kind)), example) {
                (true, None, _) => {
                    let problem = format!("`{name}` is only for these kinds of fault: {kinds}");
                    return Err(Mistake::new(name, problem, format!("remove `{name}`")));
                }
                (false, Some(kind), Some(example)) => {
                    let problem = format!("a {} fault needs `{name}`", kind.name());
                    return Err(Mistake::new("kind", problem, format!("add `{name} = {example}`")));
                }
                _ => {}
            }
        }
        for (name, command) in [("start", &self.start), ("heal", &self.heal)] {
            let empty = command.as_ref().is_some_and(Vec::is_empty);
            Mistake::when(empty, name, "the command is empty", "give a program and its arguments")?;
            // A heal found missing only after its start would leave the damage in place.
            if let Some(program) =
                command.iter().flatten().next().filter(|program| find_program(program).is_none())
            {
                let problem = format!("cannot find the program `{program}`");
                return Err(Mistake::new(
                    name,
                    problem,
                    "give its path, and each argument as an item of its own",
                ));
            }
        }
        Mistake::when(
            self.jitter > self.delay,
            "jitter",
            "the jitter is more than the delay",
            "make it at most `delay`",
        )?;
        let zero = self.length.is_some_and(|length| length.least.is_zero());
        Mistake::when(zero, "for", "`for` cannot be zero", "use a time such as \"2s\"")?;
        Mistake::when(
            self.ramp.zip(self.length).is_some_and(|(ramp, length)| ramp.0 > length.least),
            "ramp",
            "the delay would be healed before it has risen",
            "make `ramp` at most `for`",
        )
    }
}

impl Fault {
    /// The paths of its mistakes are relative to the fault.
    pub(crate) fn validate(&self, duration: Time, nodes: usize, lacks: Lacks) -> Result<(), Mistake> {
        match (self.kind.is_empty(), self.steps.is_empty()) {
            (false, true) => self.own_step().validate(lacks)?,
            (true, false) => self.validate_steps(duration, lacks)?,
            (true, true) => {
                return Err(Mistake::new(
                    "kind",
                    "the fault has no `kind`",
                    "add one, such as `kind = \"pause\"`",
                ));
            }
            (false, false) => {
                let problem = "a fault has either a `kind` or `steps`";
                return Err(Mistake::new("kind", problem, "move `kind` and its settings into a step"));
            }
        }
        if self.aims_at_a_role() {
            require(Ability::Primary, "target", lacks)?;
        }
        self.when.iter().try_for_each(|trigger| trigger.validate(lacks))?;
        self.validate_times(duration)?;
        self.validate_targets(nodes)
    }

    fn kinds(&self) -> Vec<Kind> {
        self.to_steps().into_iter().flat_map(|step| step.kind.0).collect()
    }

    fn validate_steps(&self, duration: Time, lacks: Lacks) -> Result<(), Mistake> {
        let problem = format!("a fault cannot have more than {MOST_STEPS} steps");
        Mistake::when(self.steps.len() > MOST_STEPS, "steps", problem, "repeat it with `every`")?;
        for (name, given, ..) in self.own_step().settings() {
            let problem = format!("`{name}` belongs to one of the steps");
            Mistake::when(given && name != "for", name, problem, "move it there")?;
        }
        for (index, (step, start)) in self.steps.iter().zip(Step::latest_starts(&self.steps)).enumerate() {
            let path = |setting: &str| format!("steps.{index}.{setting}");
            step.validate(lacks).map_err(|mistake| Mistake { path: path(&mistake.path), ..mistake })?;
            Mistake::when(
                index == 0 && step.after.is_some(),
                path("after"),
                "the first step has none before it",
                "say when it starts with the fault's `at`",
            )?;
            let setting = if step.after.is_some() { "after" } else { "kind" };
            Mistake::when(
                self.length.is_some_and(|length| start >= length.least),
                path(setting),
                format!("this step may start {} into the fault, which has ended by then", Time(start)),
                "start it earlier, or lengthen the fault's `for`",
            )?;
            Mistake::when(
                index > 0 && self.at.most + start >= duration.0,
                path(setting),
                format!("a step at {} may never happen in a load of {duration}", Time(self.at.most + start)),
                "start it earlier, or lengthen `load.duration`",
            )?;
        }
        Ok(())
    }

    fn validate_times(&self, duration: Time) -> Result<(), Mistake> {
        Mistake::when(
            self.at.most >= duration.0,
            "at",
            format!("a fault at {} may never happen in a load of {duration}", self.at),
            "start it earlier, or lengthen `load.duration`",
        )?;
        let zero = self.every.is_some_and(|every| every.least.is_zero());
        Mistake::when(zero, "every", "`every` cannot be zero", "use a time such as \"2s\"")?;
        match (self.every, self.longest()) {
            (Some(every), Some(longest)) => Mistake::when(
                longest > every.least,
                "every",
                format!(
                    "a fault that lasts {} cannot start every {every}",
                    self.length.unwrap_or(longest.into())
                ),
                "make `every` no shorter than `for`: it runs from one start to the next",
            ),
            (Some(_), None) => Err(Mistake::new(
                "every",
                "a fault that lasts to the end cannot repeat",
                "add how long it lasts, such as `for = \"2s\"`",
            )),
            (None, _) => Ok(()),
        }
    }

    fn validate_targets(&self, nodes: usize) -> Result<(), Mistake> {
        let (targets, kinds) = (self.targets(), self.kinds());
        Mistake::when(
            self.target.is_some() && self.when.is_none() && !kinds.iter().any(|kind| kind.has_target()),
            "target",
            "`target` is only for kinds of fault that strike a node, and so not for failover, reshard or command",
            "remove `target`",
        )?;
        for &target in targets {
            let name = String::from(target);
            let needed = match target {
                Target::Node(node) => node.0 + 1,
                Target::Replica => 2,
                Target::Minority | Target::Bridge => 3,
                _ => 0,
            };
            let problem = format!("`{name}` needs at least {needed} nodes, and the store has {nodes}");
            Mistake::when(needed > nodes, "target", problem, "choose another target, or add nodes")?;
        }
        Mistake::when(
            targets.contains(&Target::Bridge)
                && (targets.len() > 1 || kinds.iter().any(|kind| *kind != Kind::Partition)),
            "target",
            "a bridge is a shape of partition",
            "use `kind = \"partition\"` with `target = \"bridge\"` alone",
        )?;
        Mistake::when(
            targets.contains(&Target::Bridge) && self.when.is_some(),
            "target",
            "with `when`, the target is the nodes to watch, and a bridge names none",
            "choose another target",
        )?;
        if targets.contains(&Target::Each) {
            let problem = "`each` strikes every node in turn, and so takes no other target and no `when`";
            Mistake::when(targets.len() > 1 || self.when.is_some(), "target", problem, "remove one of them")?;
            let problem = "a fault that lasts to the end would never reach the second node";
            Mistake::when(
                self.longest().is_none(),
                "target",
                problem,
                "add how long it lasts, such as `for = \"2s\"`",
            )?;
        }
        Mistake::when(
            kinds.contains(&Kind::Loss) && nodes < 2,
            "kind",
            "packets are lost between nodes, and the store has only one",
            "add nodes to the store",
        )?;
        let struck = self.victims(nodes);
        Mistake::when(
            kinds.contains(&Kind::Replace) && 2 * struck >= nodes,
            "target",
            "a member is replaced by a vote of the others, and this target leaves no majority",
            "choose fewer nodes, or add nodes to the store",
        )?;
        Mistake::when(
            kinds.contains(&Kind::Partition) && struck >= nodes,
            "target",
            "a partition needs nodes on both sides, and this target leaves none",
            "choose fewer nodes, or add nodes to the store",
        )
    }
}
