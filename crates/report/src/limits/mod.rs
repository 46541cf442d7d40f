//! The limits that a user states, and how a history is held to them.

mod check;
mod share;

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use check::{LimitCheck, LimitStatus};
pub use share::{InvalidShare, Share};

/// The most disorder that still passes. A limit that is left out is not checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The most inversions that one operation may take part in. 0 demands linearizability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_i: Option<u64>,
    /// The most inversions over all keys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_i_sum: Option<u64>,
    /// Every read must return one of the last k writes. 1 demands linearizability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_k: Option<u64>,
    /// The most that reads may lag in time, such as "50ms".
    #[serde(skip_serializing_if = "Option::is_none", with = "duration_text")]
    #[schemars(with = "Option<String>")]
    pub max_delta: Option<Duration>,
    /// The most that operations may have to be widened to make the history linearizable, such as "50ms".
    #[serde(skip_serializing_if = "Option::is_none", with = "duration_text")]
    #[schemars(with = "Option<String>")]
    pub max_gamma: Option<Duration>,
    /// The greatest share of reads that may be stale, such as 0.05 or "5%".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_stale_reads: Option<Share>,
    /// The most acknowledged writes that may be missing from the final reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_lost_writes: Option<u64>,
    /// The most keys on which the nodes may still disagree at the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_diverged_keys: Option<u64>,
}

mod duration_text {
    use std::time::Duration;

    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(limit: &Option<Duration>, to: S) -> Result<S::Ok, S::Error> {
        limit.map(|limit| humantime::format_duration(limit).to_string()).serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
        let parse = |text: String| {
            humantime::parse_duration(&text).map_err(|_| {
                D::Error::custom(format!("{text:?} is not a duration; write one like \"50ms\" or \"2s\""))
            })
        };
        Option::<String>::deserialize(from)?.map(parse).transpose()
    }
}
