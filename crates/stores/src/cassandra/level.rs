//! Consistency levels.

use std::fmt;

use schemars::JsonSchema;
use scylla::statement::Consistency;
use serde::{Deserialize, Serialize};

/// How many replicas must answer. Cassandra's own upper-case spelling is accepted too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ConsistencyLevel")]
pub(super) enum Level {
    /// For writes: a hint is enough.
    #[serde(alias = "ANY")]
    Any,
    #[serde(alias = "ONE")]
    One,
    #[serde(alias = "TWO")]
    Two,
    #[serde(alias = "THREE")]
    Three,
    #[serde(alias = "QUORUM")]
    Quorum,
    #[serde(alias = "ALL")]
    All,
    #[serde(alias = "LOCAL_ONE")]
    LocalOne,
    #[serde(alias = "LOCAL_QUORUM")]
    LocalQuorum,
    #[serde(alias = "EACH_QUORUM")]
    EachQuorum,
    /// For reads: through Paxos.
    #[serde(alias = "SERIAL")]
    Serial,
    /// For reads: through Paxos, in the coordinator's data centre.
    #[serde(alias = "LOCAL_SERIAL")]
    LocalSerial,
}

impl Level {
    pub(super) fn for_driver(self) -> Consistency {
        self.details().1
    }

    pub(super) fn is_serial(self) -> bool {
        matches!(self, Self::Serial | Self::LocalSerial)
    }

    /// How many replicas must answer in each data centre, whichever the coordinator is in, and how many in all.
    /// There are `copies` in each of `data_centres`.
    pub(super) fn replicas_across(self, copies: usize, data_centres: usize) -> (usize, usize) {
        let in_all = match self {
            Self::Quorum | Self::Serial | Self::All => self.replicas(copies * data_centres),
            Self::EachQuorum => self.replicas(copies) * data_centres,
            _ => self.replicas(copies),
        };
        let in_each = match self {
            Self::EachQuorum => self.replicas(copies),
            _ => in_all.saturating_sub(copies * (data_centres - 1)),
        };
        (in_each, in_all)
    }

    /// Whether all the replicas that must answer are in the coordinator's data centre.
    pub(super) fn is_local(self) -> bool {
        matches!(self, Self::LocalOne | Self::LocalQuorum | Self::LocalSerial)
    }

    /// How many of a data centre's `copies` replicas must answer.
    pub(super) fn replicas(self, copies: usize) -> usize {
        match self {
            Self::Any => 0,
            Self::One | Self::LocalOne => 1,
            Self::Two => 2,
            Self::Three => 3,
            Self::Quorum | Self::LocalQuorum | Self::EachQuorum | Self::Serial | Self::LocalSerial => {
                copies / 2 + 1
            }
            Self::All => copies,
        }
    }

    fn details(self) -> (&'static str, Consistency) {
        match self {
            Self::Any => ("ANY", Consistency::Any),
            Self::One => ("ONE", Consistency::One),
            Self::Two => ("TWO", Consistency::Two),
            Self::Three => ("THREE", Consistency::Three),
            Self::Quorum => ("QUORUM", Consistency::Quorum),
            Self::All => ("ALL", Consistency::All),
            Self::LocalOne => ("LOCAL_ONE", Consistency::LocalOne),
            Self::LocalQuorum => ("LOCAL_QUORUM", Consistency::LocalQuorum),
            Self::EachQuorum => ("EACH_QUORUM", Consistency::EachQuorum),
            Self::Serial => ("SERIAL", Consistency::Serial),
            Self::LocalSerial => ("LOCAL_SERIAL", Consistency::LocalSerial),
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.details().0)
    }
}
