//! One step of a fault.

use std::time::Duration;

use super::kind::Kind;
use super::settings::Step;
use crate::Ability;

impl Step {
    /// Whether one of `kinds` may be drawn.
    pub fn can_be(&self, kinds: &[Kind]) -> bool {
        self.kind.0.iter().any(|kind| kinds.contains(kind))
    }

    /// `None` if it lasts to the end of the fault.
    pub(super) fn longest(&self) -> Option<Duration> {
        let momentary = self.kind.0.iter().all(|kind| kind.ends_by_itself());
        self.length.map(|length| length.most).or(momentary.then_some(Duration::ZERO))
    }

    /// The latest that each is meant to start, from the start of their fault.
    pub fn latest_starts(steps: &[Self]) -> impl Iterator<Item = Duration> {
        steps.iter().scan((Duration::ZERO, Duration::ZERO), |(start, length_before), step| {
            *start += step.after.map_or(*length_before, |after| after.most);
            *length_before = step.longest().unwrap_or_default();
            Some(*start)
        })
    }

    /// What it asks of a store, each with the setting that asks.
    pub(super) fn needs(&self) -> Vec<(Ability, &'static str)> {
        let need = |kind: &Kind| match kind {
            Kind::Kill if self.wipe == Some(true) => Some((Ability::Wipe, "wipe")),
            _ => Some((kind.ability()?, "kind")),
        };
        self.kind.0.iter().filter_map(need).collect()
    }
}
