//! One `[[faults]]` entry of a workload.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::loss::Loss;
use super::target::Target;
use crate::time::{Offset, Time, TimeRange};

/// Something that a plan may ask of a store, and that not every store can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ability {
    /// Cutting links between nodes.
    Partition,
    /// Slowing links between nodes.
    Delay,
    /// Pausing a node.
    Pause,
    /// Killing a node, and restarting it with its data.
    Restart,
    /// Killing a node, and restarting it without.
    Wipe,
    /// Naming the primary.
    Primary,
    /// Forcing a failover.
    Failover,
    /// Stamping writes by the clients' clocks.
    ClockSkew,
    /// Reading each node's own copy of a key.
    CompareCopies,
    /// Writing a key only if it holds an expected value.
    CompareAndSet,
    /// Removing a key.
    Delete,
    /// Dropping a share of the packets between nodes.
    Loss,
    /// Killing a node, and restarting it without what it had not synced.
    PowerCut,
    /// Slowing a node's writes and syncs.
    SlowDisk,
    /// Removing a member, and adding a new, empty one.
    Replace,
    /// Moving keys between shards.
    Reshard,
}

/// A phrase for a message, such as "pausing a node".
impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Partition => "cutting links between nodes",
            Self::Delay => "slowing links between nodes",
            Self::Pause => "pausing a node",
            Self::Restart => "killing and restarting a node",
            Self::Wipe => "restarting a node without its data",
            Self::Primary => "naming the primary",
            Self::Failover => "forcing a failover",
            Self::ClockSkew => "skewing the clients' clocks",
            Self::CompareCopies => "reading each node's own copy of a key",
            Self::CompareAndSet => "compare-and-set",
            Self::Delete => "deleting a key",
            Self::Loss => "losing packets between nodes",
            Self::PowerCut => "cutting a node's power",
            Self::SlowDisk => "slowing a node's disk",
            Self::Replace => "replacing a member",
            Self::Reshard => "moving keys between shards",
        })
    }
}

/// Something that goes wrong during the load: once, repeatedly, or at random.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    /// What goes wrong. From a list, one is drawn each time.
    pub(super) kind: List<Kind>,
    /// The nodes that it strikes. A list strikes all that it names. By default, one at random.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) target: Option<List<Target>>,
    /// When it first starts, from the start of the load.
    #[serde(default)]
    pub(super) at: TimeRange,
    /// How long it lasts. By default, to the end of the load.
    #[serde(rename = "for", skip_serializing_if = "Option::is_none")]
    pub(super) length: Option<TimeRange>,
    /// Repeats it, with this long from one start to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) every: Option<TimeRange>,
    /// For `partition`, `delay` and `loss`: which of the target's traffic suffers. By default, both ways.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) direction: Option<Direction>,
    /// For `delay`: the mean one-way delay that is added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) delay: Option<Time>,
    /// For `delay`: the most by which a delay differs from the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) jitter: Option<Time>,
    /// For `loss`: the share of packets that are dropped, such as 0.1 or "10%".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) loss: Option<Loss>,
    /// For `kill`: restart the node without its data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) wipe: Option<bool>,
    /// For `clock-skew`: how far the clocks of the target's clients are shifted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) offset: Option<Offset>,
    /// For `command`: the program and arguments that start the fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) start: Option<Vec<String>>,
    /// For `command`: the program and arguments that heal it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) heal: Option<Vec<String>>,
    /// For `command`: how long each of the two may take. By default, 30 s.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) timeout: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "FaultKind")]
pub(super) enum Kind {
    /// Cuts the links between the target and the other nodes.
    Partition,
    /// Slows the target's links.
    Delay,
    /// Drops a share of the packets on the target's links.
    #[serde(alias = "packet-loss")]
    Loss,
    /// Freezes the target, then resumes it.
    Pause,
    /// Kills the target, then restarts it.
    Kill,
    /// Makes another node the primary.
    Failover,
    /// Shifts the clocks of the target's clients.
    ClockSkew,
    /// Runs your own commands.
    Command,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Partition => "partition",
            Self::Delay => "delay",
            Self::Loss => "loss",
            Self::Pause => "pause",
            Self::Kill => "kill",
            Self::Failover => "failover",
            Self::ClockSkew => "clock-skew",
            Self::Command => "command",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Direction {
    /// Traffic to and from the target.
    #[default]
    Both,
    /// Traffic to the target.
    Inbound,
    /// Traffic from the target.
    Outbound,
}

impl Fault {
    pub(super) fn targets(&self) -> &[Target] {
        self.target.as_ref().map_or(&[Target::Random], |targets| &targets.0)
    }

    /// What the fault asks of a store, each with the setting that asks.
    pub(crate) fn needs(&self) -> Vec<(Ability, &'static str)> {
        let of_kinds = self.kind.0.iter().filter_map(|kind| match kind {
            Kind::Partition => Some((Ability::Partition, "kind")),
            Kind::Delay => Some((Ability::Delay, "kind")),
            Kind::Loss => Some((Ability::Loss, "kind")),
            Kind::Pause => Some((Ability::Pause, "kind")),
            Kind::Kill if self.wipe == Some(true) => Some((Ability::Wipe, "wipe")),
            Kind::Kill => Some((Ability::Restart, "kind")),
            Kind::Failover => Some((Ability::Failover, "kind")),
            Kind::ClockSkew => Some((Ability::ClockSkew, "kind")),
            Kind::Command => None,
        });
        let by_role = self.targets().iter().any(|target| matches!(target, Target::Primary | Target::Replica));
        of_kinds.chain(by_role.then_some((Ability::Primary, "target"))).collect()
    }
}

/// One word, or a list of words.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct List<T>(pub(super) Vec<T>);

impl<T: Serialize> Serialize for List<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_slice() {
            [only] => only.serialize(serializer),
            several => several.serialize(serializer),
        }
    }
}

// By hand, because an untagged enum would replace "unknown variant" with "matches no variant".
impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Words<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Words<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a word in quotes, or a list of them")
            }

            fn visit_str<E: de::Error>(self, word: &str) -> Result<Vec<T>, E> {
                T::deserialize(word.to_lowercase().into_deserializer()).map(|only| vec![only])
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, words: A) -> Result<Vec<T>, A::Error> {
                let words = Vec::deserialize(de::value::SeqAccessDeserializer::new(words))?;
                if words.is_empty() { Err(de::Error::invalid_length(0, &self)) } else { Ok(words) }
            }
        }

        deserializer.deserialize_any(Words(PhantomData)).map(Self)
    }
}

impl<T: JsonSchema> JsonSchema for List<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}OrList", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let word = generator.subschema_for::<T>();
        json_schema!({ "anyOf": [word, { "type": "array", "items": word, "minItems": 1 }] })
    }
}
