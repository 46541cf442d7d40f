//! One `[[faults]]` entry of a workload.

use std::time::Duration;

use super::settings::{Fault, Step};
use super::target::Target;
use crate::Ability;

impl Fault {
    /// The nodes that it strikes.
    pub fn targets(&self) -> &[Target] {
        self.target.as_ref().map_or(&[Target::Random], |targets| &targets.0)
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

    pub(super) fn aims_at_a_role(&self) -> bool {
        self.targets().iter().any(|target| matches!(target, Target::Primary | Target::Replica))
    }

    /// What the fault asks of a store.
    pub(crate) fn needs(&self) -> Vec<Ability> {
        let of_steps = self.to_steps().into_iter().flat_map(|step| step.needs()).map(|(ability, _)| ability);
        of_steps.chain(self.aims_at_a_role().then_some(Ability::Primary)).collect()
    }
}
