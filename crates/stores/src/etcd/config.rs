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
    /// Whether each watcher asks how far it has got as it begins, as Kubernetes does. Before 3.4.25 and 3.5.8, etcd may
    /// answer that ahead of the events.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) progress_requests: bool,
    /// The server's executable.
    pub(super) server: String,
    /// Flags for etcd, without their dashes, such as `election-timeout = 500`.
    #[serde(skip_serializing_if = "Settings::is_empty")]
    pub(super) settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) existing: Option<Existing>,
}

/// The settings that say how clients behave.
#[derive(Clone, Copy)]
pub(super) struct Habits {
    pub(super) reads: Reads,
    pub(super) progress_requests: bool,
}

impl EtcdConfig {
    pub(super) fn habits(&self) -> Habits {
        Habits { reads: self.reads, progress_requests: self.progress_requests }
    }
}

impl Default for EtcdConfig {
    fn default() -> Self {
        let server = "etcd".to_owned();
        Self {
            nodes: 3,
            reads: Reads::Linearizable,
            progress_requests: false,
            server,
            settings: Settings::default(),
            existing: None,
        }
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
