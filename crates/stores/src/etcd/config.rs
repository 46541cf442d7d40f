//! The `[store]` table for etcd.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::existing::Existing;
use crate::settings::Settings;

/// etcd.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EtcdConfig {
    /// Members.
    pub(super) nodes: usize,
    /// How reads are served.
    pub(super) reads: Reads,
    /// The server's executable.
    pub(super) server: String,
    /// Flags for etcd, without their dashes, such as `election-timeout = 500`.
    #[serde(skip_serializing_if = "Settings::is_empty")]
    pub(super) settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) existing: Option<Existing>,
}

impl Default for EtcdConfig {
    fn default() -> Self {
        let server = "etcd".to_owned();
        Self { nodes: 3, reads: Reads::Linearizable, server, settings: Settings::default(), existing: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "EtcdReads")]
pub(super) enum Reads {
    /// Confirmed with a quorum.
    Linearizable,
    /// From the member's own copy.
    Serializable,
}
