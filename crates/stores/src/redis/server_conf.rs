//! The settings that a Redis node is started with, wherever it runs.

use disorder_cluster::Storage;
use disorder_harness::{Ability, Plan};

use super::config::RedisConfig;
use crate::disk;

/// Settings that place a node, link it to others or lock us out.
pub(super) const RESERVED: &[&str] = &[
    "aclfile",
    "bind",
    "bind-source-addr",
    "cluster-announce-",
    "cluster-config-file",
    "cluster-enabled",
    "cluster-port",
    "daemonize",
    "dir",
    "include",
    "logfile",
    "masterauth",
    "pidfile",
    "port",
    "replica-announce-",
    "replicaof",
    "requirepass",
    "slaveof",
    "tls-",
    "unixsocket",
    "user",
];

/// Our defaults, then the workload's settings, which win. Each is a line of redis.conf.
pub(super) fn common_lines(config: &RedisConfig, plan: &Plan) -> Vec<String> {
    // Without a log on disk, a node restarted "with its data" would have none, and a disk fault no effect.
    let appendonly = if plan.needs().contains(&Ability::Restart) || disk::storage(plan) == Storage::Faulty {
        "yes"
    } else {
        "no"
    };
    let mut lines = vec![
        "save \"\"".to_owned(),
        format!("appendonly {appendonly}"),
        // A sync without the disk first waits five seconds for more replicas.
        "repl-diskless-sync no".to_owned(),
    ];
    for (name, value) in config.settings.spelled("yes", "no") {
        lines.push(format!("{name} {}", if value.is_empty() { "\"\"" } else { &value }));
    }
    lines
}
