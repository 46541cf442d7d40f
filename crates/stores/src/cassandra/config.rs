//! The `[store]` table of a Cassandra workload.

use std::collections::BTreeMap;

use anyhow::Result;
use disorder_harness::Mistake;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::level::Level;
use super::{ring, yaml};
use crate::containers::{choose_image, refuse_for_existing, validate_size};
use crate::existing::Existing;
use crate::setup::{RunsOn, Setup};
use disorder_harness::{Ability, Plan};

pub(super) const DEFAULT_NODES: usize = 3;

/// Apache Cassandra, 4.0 or later.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CassandraConfig {
    /// Where the nodes run. For Cassandra that is always in containers.
    #[serde(skip_serializing_if = "Option::is_none")]
    runs_on: Option<RunsOn>,
    /// The nodes' image. By default, `cassandra:5.0`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) image: Option<String>,
    /// How many nodes to start. By default, 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) nodes: Option<usize>,
    /// Copies of each key in each data centre. By default 3, or as many as there are nodes if that is fewer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) replication_factor: Option<usize>,
    /// The level of reads. By default `quorum`, or `serial` with `lwt`.
    #[serde(skip_serializing_if = "Option::is_none")]
    read_consistency: Option<Level>,
    /// The level of writes, or with `lwt` of their commit phase. By default, `quorum`.
    #[serde(skip_serializing_if = "Option::is_none")]
    write_consistency: Option<Level>,
    /// Write with lightweight transactions.
    pub(super) lwt: bool,
    /// Whose clock orders the writes. By default the client's; with `lwt`, always the coordinator's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) timestamps: Option<Timestamps>,
    /// The table's `read_repair` option.
    pub(super) read_repair: ReadRepair,
    /// Whether coordinators keep writes for replicas that missed them. By default they do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) hinted_handoff: Option<bool>,
    /// Which nodes a client sends to.
    pub(super) coordinators: Coordinators,
    /// Entries of `cassandra.yaml`, such as `write_request_timeout = "500ms"`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) settings: BTreeMap<String, serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) existing: Option<Existing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Timestamps {
    /// One clock for all clients, which the `clock-skew` fault shifts for some.
    Client,
    /// The clock of the node that receives the write.
    Coordinator,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum ReadRepair {
    /// A read that finds replicas out of date repairs them before it answers.
    #[default]
    #[serde(alias = "BLOCKING")]
    Blocking,
    /// Reads repair nothing, so quorum reads can go back in time.
    #[serde(alias = "NONE")]
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Coordinators {
    /// Each client keeps to one node.
    #[default]
    Pinned,
    /// Each operation goes to a random node on the client's side of any partition.
    Any,
}

impl CassandraConfig {
    pub(super) fn image(&self) -> String {
        choose_image(self.image.as_deref(), "DISORDER_CASSANDRA_IMAGE", "cassandra:5.0")
    }

    pub(super) fn replication_factor(&self) -> usize {
        self.replication_factor.unwrap_or(self.nodes().min(DEFAULT_NODES))
    }

    pub(super) fn read_level(&self) -> Level {
        self.read_consistency.unwrap_or(if self.lwt { Level::Serial } else { Level::Quorum })
    }

    pub(super) fn write_level(&self) -> Level {
        self.write_consistency.unwrap_or(Level::Quorum)
    }

    pub(super) fn clients_stamp_writes(&self) -> bool {
        !self.lwt && self.timestamps != Some(Timestamps::Coordinator)
    }

    /// Whether the levels are meant to make every read meet every acknowledged write, wherever in so many data
    /// centres each is coordinated.
    pub(super) fn reads_overlap_writes(&self, data_centres: usize) -> bool {
        let (read, write, copies) = (self.read_level(), self.write_level(), self.replication_factor());
        let [(read_in_each, read_in_all), (written_in_each, written_in_all)] =
            [read, write].map(|level| level.replicas_across(copies, data_centres));
        (self.lwt && (read == Level::Serial || (read.is_serial() && data_centres == 1)))
            || read_in_all + written_in_all > copies * data_centres
            || read_in_each + written_in_each > copies
            || (read.is_local() && read_in_all + written_in_each > copies)
            || (write.is_local() && written_in_all + read_in_each > copies)
    }

    pub(super) fn validate_nodes(&self) -> Result<(), Mistake> {
        for (setting, given) in [
            ("runs_on", self.runs_on.is_some()),
            ("image", self.image.is_some()),
            ("nodes", self.nodes.is_some()),
            ("hinted_handoff", self.hinted_handoff.is_some()),
            ("settings", !self.settings.is_empty()),
        ] {
            refuse_for_existing(given && self.existing.is_some(), setting)?;
        }
        refuse(
            self.runs_on == Some(RunsOn::Processes),
            "runs_on",
            "Cassandra does not run as local processes",
            "use \"containers\", or name a cluster of your own under `[store.existing]`",
        )?;
        if self.existing.is_none() {
            validate_size(self.nodes())?;
        }
        self.settings.keys().try_for_each(|name| {
            let setting = format!("settings.{name}");
            let plain =
                !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            refuse(!plain, &setting, "this is no key of cassandra.yaml", "use letters, digits and `_`")?;
            refuse(name == yaml::HINTS, &setting, "this has a setting of its own", "use `hinted_handoff`")?;
            let bare = yaml::without_unit(name);
            let twice = bare != name && self.settings.contains_key(bare);
            refuse(twice, &setting, format!("this is another name for `{bare}`"), "remove one of the two")?;
            refuse(ring::is_reserved(name), &setting, "disorder sets this to form the ring", "remove it")
        })
    }

    pub(super) fn validate_counters(&self, plan: &Plan) -> Result<(), Mistake> {
        refuse(self.lwt, "lwt", "Cassandra has no transactions on counters", "remove `lwt`")?;
        let is_any = self.write_level() == Level::Any;
        refuse(is_any, "write_consistency", "Cassandra does not take an increment at ANY", "use \"one\"")?;
        Mistake::when(
            plan.needs().contains(&Ability::ClockSkew),
            "load.model",
            "clock skew works through client timestamps, which a counter does not take",
            "remove that fault, or use a register",
        )
    }

    pub(super) fn validate_levels(&self) -> Result<(), Mistake> {
        let (copies, nodes) = (self.replication_factor(), self.nodes());
        // An existing cluster may have more nodes than the workload lists.
        refuse(
            copies == 0 || (self.existing.is_none() && copies > nodes),
            "replication_factor",
            format!("{nodes} nodes cannot hold {copies} copies of a key"),
            format!("use a number from 1 to {nodes}"),
        )?;
        for (setting, level) in
            [("read_consistency", self.read_level()), ("write_consistency", self.write_level())]
        {
            let problem = format!("{level} can never be met with a replication factor of {copies}");
            refuse(level.replicas(copies) > copies, setting, problem, "lower the level, or add replicas")?;
        }
        refuse(self.read_level() == Level::Any, "read_consistency", "ANY is only for writes", "use \"one\"")?;
        refuse(
            self.write_level().is_serial(),
            "write_consistency",
            format!("{} is only for reads", self.write_level()),
            "for writes through Paxos, use `lwt = true`",
        )?;
        refuse(
            self.lwt && self.timestamps == Some(Timestamps::Client),
            "timestamps",
            "a lightweight transaction takes its timestamp from its coordinator",
            "remove `timestamps`",
        )
    }
}

fn refuse(
    wrong: bool,
    setting: &str,
    problem: impl Into<String>,
    fix: impl Into<String>,
) -> Result<(), Mistake> {
    Mistake::when(wrong, format!("store.{setting}"), problem, fix)
}

#[cfg(test)]
mod tests {
    use disorder_harness::{Ability, Plan};

    use super::*;

    fn config(settings: &str) -> CassandraConfig {
        toml::from_str(settings).unwrap()
    }

    #[test]
    fn settings_that_cannot_work_are_refused_and_their_neighbours_are_not() {
        let existing = "existing.endpoints = ['127.0.0.1:1']";
        for (path, wrong, right) in [
            ("runs_on", "runs_on = 'processes'", "runs_on = 'containers'"),
            ("nodes", "nodes = 0", "nodes = 1"),
            ("replication_factor", "replication_factor = 4", &format!("replication_factor = 4\n{existing}")),
            ("read_consistency", "read_consistency = 'any'", "write_consistency = 'ANY'"),
            ("write_consistency", "write_consistency = 'serial'", "read_consistency = 'SERIAL'"),
            ("read_consistency", "nodes = 2\nread_consistency = 'three'", "read_consistency = 'three'"),
            ("timestamps", "lwt = true\ntimestamps = 'client'", "lwt = true\ntimestamps = 'coordinator'"),
            ("hinted_handoff", &format!("hinted_handoff = false\n{existing}"), "hinted_handoff = false"),
            ("settings.num_tokens", "settings.num_tokens = 4", "settings.paxos_variant = 'v2'"),
            (
                "settings.a_in_ms",
                "settings = { a = '1s', a_in_ms = 1 }",
                "settings = { b = '1s', a_in_ms = 1 }",
            ),
            ("settings.a b", "settings.'a b' = 1", "settings.a_b = 1"),
        ] {
            assert_eq!(config(wrong).validate(&Plan::default()).unwrap_err().path, format!("store.{path}"));
            assert_eq!(config(right).validate(&Plan::default()), Ok(()), "{right}");
        }
    }

    #[test]
    fn clock_skew_needs_client_timestamps() {
        assert_eq!(config("").abilities().lacks(Ability::ClockSkew), None);
        assert!(config("lwt = true").abilities().lacks(Ability::ClockSkew).is_some());
        assert!(config("timestamps = 'coordinator'").abilities().lacks(Ability::ClockSkew).is_some());
    }
}
