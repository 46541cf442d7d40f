//! Refuses a fault that could not be applied as written.

use disorder_cluster::find_program;

use super::spec::{Ability, Fault, Kind};
use super::target::Target;
use crate::{Mistake, Time};

impl Fault {
    /// The paths of its mistakes are relative to the fault.
    pub(crate) fn validate(
        &self,
        duration: Time,
        nodes: usize,
        lacks: &dyn Fn(Ability) -> Option<String>,
    ) -> Result<(), Mistake> {
        for (ability, setting) in self.needs() {
            if let Some(reason) = lacks(ability) {
                return Err(Mistake::new(
                    setting,
                    reason,
                    format!("change `{setting}`, or remove the fault"),
                ));
            }
        }
        self.validate_settings()?;
        self.validate_times(duration)?;
        self.validate_targets(nodes)
    }

    fn can_be(&self, kinds: &[Kind]) -> bool {
        self.kind.0.iter().any(|kind| kinds.contains(kind))
    }

    fn validate_settings(&self) -> Result<(), Mistake> {
        use Kind::{ClockSkew, Command, Delay, Kill, Loss, Partition, Pause};
        // Each setting, whether it is given, the kinds that use it, and an example if they need it.
        let settings: [(&str, bool, &[Kind], Option<&str>); 11] = [
            ("target", self.target.is_some(), &[Partition, Delay, Loss, Pause, Kill, ClockSkew], None),
            ("for", self.length.is_some(), &[Partition, Delay, Loss, Pause, Kill, ClockSkew, Command], None),
            ("direction", self.direction.is_some(), &[Partition, Delay, Loss], None),
            ("delay", self.delay.is_some(), &[Delay], Some("\"100ms\"")),
            ("jitter", self.jitter.is_some(), &[Delay], None),
            ("loss", self.loss.is_some(), &[Loss], Some("\"10%\"")),
            ("wipe", self.wipe.is_some(), &[Kill], None),
            ("offset", self.offset.is_some(), &[ClockSkew], Some("\"-500ms\"")),
            ("start", self.start.is_some(), &[Command], Some("[\"program\", \"argument\"]")),
            ("heal", self.heal.is_some(), &[Command], Some("[\"program\", \"argument\"]")),
            ("timeout", self.timeout.is_some(), &[Command], None),
        ];
        for (name, given, users, example) in settings {
            let kinds = users.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
            match (given, self.can_be(users), example) {
                (true, false, _) => {
                    let problem = format!("`{name}` is only for these kinds of fault: {kinds}");
                    return Err(Mistake::new(name, problem, format!("remove `{name}`")));
                }
                (false, true, Some(example)) => {
                    let problem = format!("a {kinds} fault needs `{name}`");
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
        )
    }

    fn validate_times(&self, duration: Time) -> Result<(), Mistake> {
        Mistake::when(
            self.at.most >= duration.0,
            "at",
            format!("a fault at {} may never happen in a load of {duration}", self.at),
            "start it earlier, or lengthen `load.duration`",
        )?;
        for (name, time) in [("for", self.length), ("every", self.every)] {
            let zero = time.is_some_and(|time| time.least.is_zero());
            Mistake::when(zero, name, format!("`{name}` cannot be zero"), "use a time such as \"2s\"")?;
        }
        match (self.every, self.length) {
            (Some(every), Some(length)) => Mistake::when(
                length.most > every.least,
                "every",
                format!("a fault that lasts {length} cannot start every {every}"),
                "make `every` longer than `for`: it runs from one start to the next",
            ),
            (Some(_), None) => Mistake::when(
                self.kind.0 != [Kind::Failover],
                "every",
                "a fault that lasts to the end cannot repeat",
                "add how long it lasts, such as `for = \"2s\"`",
            ),
            (None, _) => Ok(()),
        }
    }

    fn validate_targets(&self, nodes: usize) -> Result<(), Mistake> {
        let targets = self.targets();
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
            targets.contains(&Target::Bridge) && (targets.len() > 1 || self.kind.0 != [Kind::Partition]),
            "target",
            "a bridge is a shape of partition",
            "use `kind = \"partition\"` with `target = \"bridge\"` alone",
        )?;
        Mistake::when(
            self.can_be(&[Kind::Loss]) && nodes < 2,
            "kind",
            "packets are lost between nodes, and the store has only one",
            "add nodes to the store",
        )?;
        Mistake::when(
            self.can_be(&[Kind::Partition])
                && targets.iter().map(|target| target.size(nodes)).sum::<usize>() >= nodes,
            "target",
            "a partition needs nodes on both sides, and this target leaves none",
            "choose fewer nodes, or add nodes to the store",
        )
    }
}
