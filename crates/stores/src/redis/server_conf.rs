//! The settings that a Redis node is started with, wherever it runs.

use disorder_harness::{Ability, Chore, Plan};

use super::config::RedisConfig;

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
    let needs_log = |need| {
        matches!(
            need,
            Ability::Restart | Ability::Terminate | Ability::FaultyDisk | Ability::Chore(Chore::RewriteLog)
        )
    };
    let appendonly = if plan.needs().into_iter().any(needs_log) { "yes" } else { "no" };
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
