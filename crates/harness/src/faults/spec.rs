//! One `[[faults]]` entry of a workload.

use std::time::Duration;

use super::settings::{Fault, Step};
use super::target::Target;
use super::trigger::Trigger;
use crate::Ability;

impl Fault {
    /// The nodes that it strikes or, with a trigger, watches.
    pub fn targets(&self) -> &[Target] {
        let by_default = if self.when.is_some() { &[Target::All] } else { &[Target::Random] };
        self.target.as_ref().map_or(by_default, |targets| &targets.0)
    }

    /// How many of so many `nodes` one occurrence strikes, at most.
    pub fn victims(&self, nodes: usize) -> usize {
        if self.when.is_some() { 1 } else { self.targets().iter().map(|target| target.size(nodes)).sum() }
    }

    /// Its steps. A fault with a `kind` is one step.
    pub fn to_steps(&self) -> Vec<Step> {
        if self.steps.is_empty() { vec![self.own_step()] } else { self.steps.clone() }
    }

    /// A fault that takes these steps, written without `steps` if there is only one.
    pub fn from_steps(steps: Vec<Step>) -> Self {
        match <[Step; 1]>::try_from(steps) {
            Ok([step]) => Self::of_step(step),
            Err(steps) => Self { steps, ..Self::default() },
        }
    }

    /// The longest that one occurrence is meant to last. `None` if it lasts to the end of the load.
    pub fn longest(&self) -> Option<Duration> {
        if let Some(length) = self.length {
            return Some(length.most);
        }
        let steps = self.to_steps();
        let mut ends =
            Step::latest_starts(&steps).zip(&steps).map(|(start, step)| Some(start + step.longest()?));
        ends.try_fold(Duration::ZERO, |latest, end| Some(latest.max(end?)))
    }

    pub(super) fn is_rolling(&self) -> bool {
        self.targets() == [Target::Each]
    }

    pub(super) fn aims_at_a_role(&self) -> bool {
        self.targets().iter().any(|target| matches!(target, Target::Primary | Target::Replica))
    }

    /// What the fault asks of a store.
    pub(crate) fn needs(&self) -> Vec<Ability> {
        let of_steps = self.to_steps().into_iter().flat_map(|step| step.needs()).map(|(ability, _)| ability);
        let of_trigger = self.when.as_ref().and_then(Trigger::ability);
        of_steps.chain(self.aims_at_a_role().then_some(Ability::Primary)).chain(of_trigger).collect()
    }
}
