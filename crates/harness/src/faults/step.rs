//! One step of a fault.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::kind::{Direction, Kind};
use super::list::List;
use super::loss::Loss;
use crate::Ability;
use crate::time::{Offset, Time, TimeRange};

/// One of several things that go wrong in turn, all with the same target.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// What goes wrong. From a list, one is drawn each time.
    pub kind: List<Kind>,
    /// When it starts, from the start of the step before. By default, when that ends, or at once if it has no `for`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<TimeRange>,
    /// How long it lasts. By default, to the end of the fault.
    #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
    pub length: Option<TimeRange>,
    /// For `partition`, `delay` and `loss`: which of the target's traffic suffers. By default, both ways.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// For `delay`: the mean one-way delay that is added. For `slow-disk`: that of each write and sync.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<Time>,
    /// For `delay`: the most by which a delay differs from the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter: Option<Time>,
    /// For `delay` and `slow-disk`: the delay rises evenly from zero over this long.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ramp: Option<Time>,
    /// For `loss`: the share of packets that are dropped, such as 0.1 or "10%".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<Loss>,
    /// For `kill`: restart the node without its data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wipe: Option<bool>,
    /// For `clock-skew`: how far the clocks of the target's clients are shifted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<Offset>,
    /// For `command`: the program and arguments that start the fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Vec<String>>,
    /// For `command`: the program and arguments that heal it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heal: Option<Vec<String>>,
    /// For `command`: how long each of the two may take. By default, 30 s.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timeout: Option<Time>,
    /// For `command`: whether the run must show an effect of it, or else decide no limit. By default, true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expect_effect: Option<bool>,
}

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
