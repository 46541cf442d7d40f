//! What a workload says of a fault. One that has a single step holds that step's settings itself.

use disorder_cluster::{Call, Corruption, DiskError, Files};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::kind::{Direction, Kind};
use super::list::List;
use super::loss::Loss;
use super::target::Target;
use super::trigger::Trigger;
use crate::time::{Offset, Time, TimeRange};

/// An executable, or one with its arguments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a program in quotes, or a list of a program and its arguments")]
pub enum Program {
    /// By itself.
    Executable(String),
    /// With its arguments.
    Command(Vec<String>),
}

impl Program {
    /// The executable, then any arguments.
    pub fn words(&self) -> &[String] {
        match self {
            Self::Executable(executable) => std::slice::from_ref(executable),
            Self::Command(words) => words,
        }
    }
}

/// Gives both types the settings. With serde's `flatten`, an unknown key would pass and an error would lose its place.
macro_rules! settings {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)+) => {
        /// Something that goes wrong during the load: once, repeatedly, or at random.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct Fault {
            /// What goes wrong. From a list, one is drawn each time.
            #[serde(default, skip_serializing_if = "List::is_empty")]
            pub kind: List<Kind>,
            /// The nodes that it strikes. A list strikes all that it names. By default, one at random.
            /// With `when`, the nodes to watch, by default all. The one on which it fires is struck.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub target: Option<List<Target>>,
            /// When it first starts, from the start of the load.
            #[serde(default)]
            pub at: TimeRange,
            /// Makes it wait, from each start, for a node to do this.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub when: Option<Trigger>,
            /// How long it lasts. By default, to the end of the load.
            #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
            pub length: Option<TimeRange>,
            /// Repeats it, with this long from one start to the next.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub every: Option<TimeRange>,
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $name: Option<$type>,)+
            /// In place of `kind`: several things that go wrong in turn, all with the same target.
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub steps: Vec<Step>,
        }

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
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $name: Option<$type>,)+
        }

        impl Fault {
            pub(super) fn own_step(&self) -> Step {
                Step { kind: self.kind.clone(), after: None, length: self.length, $($name: self.$name.clone(),)+ }
            }

            pub(super) fn of_step(step: Step) -> Self {
                Self { kind: step.kind, length: step.length, $($name: step.$name,)+ ..Self::default() }
            }
        }
    };
}

settings! {
    /// For `partition`, `delay` and `loss`: which of the target's traffic suffers. By default, both ways.
    direction: Direction,
    /// For `delay`: the mean one-way delay that is added. For `slow-disk`: that of each write and sync.
    delay: Time,
    /// For `delay`: the most by which a delay differs from the mean.
    jitter: Time,
    /// For `delay` and `slow-disk`: the delay rises evenly from zero over this long.
    ramp: Time,
    /// For `loss`: the share of packets that are dropped, such as 0.1 or "10%".
    loss: Loss,
    /// For `kill`: restart the node without its data.
    wipe: bool,
    /// For `restart`: the program that the node runs from then on, written like `store.server`.
    server: Program,
    /// For `power-cut`: keep some unsynced pages and not others, and undo changes of name that were not synced.
    harsh: bool,
    /// For `disk-error`: how the calls fail. By default, with EIO.
    error: DiskError,
    /// For `disk-error`: the calls that fail. By default, writes and syncs.
    calls: List<Call>,
    /// For `disk-error` and `corrupt`: a glob, such as "wal/*", at any depth of the data folder. By default, every file.
    files: Files,
    /// For `corrupt`: what happens to the file. By default, a bit is flipped.
    how: Corruption,
    /// For `clock-skew`: how far the clocks of the target's clients are shifted.
    offset: Offset,
    /// For `command`: the program and arguments that start the fault.
    start: Vec<String>,
    /// For `command`: the program and arguments that heal it.
    heal: Vec<String>,
    /// For `command`: how long each of the two may take. By default, 30 s.
    timeout: Time,
    /// For `command`: whether the run must show an effect of it, or else decide no limit. By default, true.
    expect_effect: bool,
}
