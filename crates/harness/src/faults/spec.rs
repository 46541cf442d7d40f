//! One `[[faults]]` entry of a workload.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::kind::{Direction, Kind};
use super::list::List;
use super::loss::Loss;
use super::step::Step;
use super::target::Target;
use crate::Ability;
use crate::time::{Offset, Time, TimeRange};

/// Something that goes wrong during the load: once, repeatedly, or at random.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    /// What goes wrong. From a list, one is drawn each time.
    #[serde(default, skip_serializing_if = "List::is_empty")]
    pub kind: List<Kind>,
    /// The nodes that it strikes. A list strikes all that it names. By default, one at random.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<List<Target>>,
    /// When it first starts, from the start of the load.
    #[serde(default)]
    pub at: TimeRange,
    /// How long it lasts. By default, to the end of the load.
    #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
    pub length: Option<TimeRange>,
    /// Repeats it, with this long from one start to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<TimeRange>,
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
    /// In place of `kind`: several things that go wrong in turn, all with the same target.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
}

impl Fault {
    /// The nodes that it strikes.
    pub fn targets(&self) -> &[Target] {
        self.target.as_ref().map_or(&[Target::Random], |targets| &targets.0)
    }

    /// Its steps. A fault with a `kind` is one step.
    pub fn to_steps(&self) -> Vec<Step> {
        if self.steps.is_empty() { vec![self.own_step()] } else { self.steps.clone() }
    }

    pub(super) fn own_step(&self) -> Step {
        let Self {
            kind,
            length,
            direction,
            delay,
            jitter,
            ramp,
            loss,
            wipe,
            offset,
            start,
            heal,
            timeout,
            expect_effect,
            ..
        } = self.clone();
        Step {
            kind,
            after: None,
            length,
            direction,
            delay,
            jitter,
            ramp,
            loss,
            wipe,
            offset,
            start,
            heal,
            timeout,
            expect_effect,
        }
    }

    /// A fault that takes these steps, written without `steps` if there is only one.
    pub fn from_steps(steps: Vec<Step>) -> Self {
        match <[Step; 1]>::try_from(steps) {
            Ok(
                [
                    Step {
                        kind,
                        length,
                        direction,
                        delay,
                        jitter,
                        ramp,
                        loss,
                        wipe,
                        offset,
                        start,
                        heal,
                        timeout,
                        expect_effect,
                        ..
                    },
                ],
            ) => {
                let unset = Self::default();
                Self {
                    kind,
                    length,
                    direction,
                    delay,
                    jitter,
                    ramp,
                    loss,
                    wipe,
                    offset,
                    start,
                    heal,
                    timeout,
                    expect_effect,
                    ..unset
                }
            }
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
