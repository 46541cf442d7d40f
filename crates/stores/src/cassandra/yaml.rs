//! A workload's entries in `cassandra.yaml`, spelt so that every release accepts them.

use serde_json::Value;

use super::CassandraConfig;

pub(super) const HINTS: &str = "hinted_handoff_enabled";

/// 4.1 moved units from names into values. It still takes the old names, but not both for one entry.
const UNITS: [&str; 6] = ["_in_ms", "_in_secs", "_in_minutes", "_in_bytes", "_in_kb", "_in_mb"];

/// Durations that 4.0 has, but knows only as `NAME_in_ms`.
const DURATIONS: [&str; 10] = [
    "cas_contention_timeout",
    "commitlog_sync_period",
    "counter_write_request_timeout",
    "hints_flush_period",
    "max_hint_window",
    "range_request_timeout",
    "read_request_timeout",
    "request_timeout",
    "truncate_request_timeout",
    "write_request_timeout",
];

/// What both spellings of a name have in common.
pub(super) fn without_unit(name: &str) -> &str {
    UNITS.iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(name)
}

/// A script that takes [`lines`] as arguments, and puts them in place of the entries of the same names, in
/// either spelling. The image has variables for only a few entries, and fails if the file is mounted read-only.
pub(super) fn script() -> String {
    let units = UNITS.join("|");
    format!(
        r#"
yaml=${{CASSANDRA_CONF:-/etc/cassandra}}/cassandra.yaml
for line; do
    rest=$(awk -v key="${{line%%:*}}" '
        function bare(name) {{ sub(/ *:.*/, "", name); sub(/({units})$/, "", name); return name }}
        /^[A-Za-z]/ {{ replaced = bare($0) == bare(key) }}
        !replaced' "$yaml")
    printf '%s\n' "$rest" "$line" >"$yaml"
done
"#
    )
}

/// Values are written as JSON, which is YAML too, and fits any of them on one line.
pub(super) fn lines(config: &CassandraConfig) -> impl Iterator<Item = String> {
    let hints = config.hinted_handoff.map(|enabled| format!("{HINTS}: {enabled}"));
    let settings = config.settings.iter().map(|(key, value)| match milliseconds(value) {
        Some(count) if DURATIONS.contains(&key.as_str()) => format!("{key}_in_ms: {count}"),
        _ => format!("{key}: {value}"),
    });
    settings.chain(hints)
}

fn milliseconds(duration: &Value) -> Option<u32> {
    let text = duration.as_str()?;
    let (count, unit) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit())?);
    let units = [("ms", 1), ("s", 1000), ("m", 60_000), ("h", 3_600_000), ("d", 86_400_000)];
    count.parse::<u32>().ok()?.checked_mul(units.iter().find(|(name, _)| *name == unit)?.1)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// The file after a node has started twice.
    fn configured(image: &str, settings: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        let yaml = folder.path().join("cassandra.yaml");
        std::fs::write(&yaml, image).unwrap();
        let config = toml::from_str(settings).unwrap();
        for _ in 0..2 {
            let mut shell = Command::new("sh");
            shell.args(["-ec", &script(), "sh"]).args(lines(&config)).env("CASSANDRA_CONF", folder.path());
            assert!(shell.status().unwrap().success());
        }
        std::fs::read_to_string(&yaml).unwrap()
    }

    #[test]
    fn settings_replace_whole_entries_however_often_a_node_starts() {
        assert_eq!(
            configured(
                "tls:\n  on: false\n# Note\n  port: 1\ntls_extra: 2\nhinted_handoff_enabled: true\n",
                "hinted_handoff = false\nsettings.tls = { on = true, name = 'a: $b' }"
            ),
            "tls_extra: 2\ntls: {\"on\":true,\"name\":\"a: $b\"}\nhinted_handoff_enabled: false\n"
        );
    }

    #[test]
    fn a_timeout_gets_the_name_that_every_release_knows_and_replaces_either_spelling() {
        for image in ["read_request_timeout: 5000ms", "read_request_timeout_in_ms: 5000"] {
            for setting in ["read_request_timeout = '1s'", "read_request_timeout_in_ms = 1000"] {
                assert_eq!(
                    configured(&format!("request_timeout: 9s\n{image}\n"), &format!("settings.{setting}")),
                    "request_timeout: 9s\nread_request_timeout_in_ms: 1000\n"
                );
            }
        }
    }

    #[test]
    fn what_is_not_a_known_duration_is_left_for_cassandra_to_judge() {
        for (key, value) in [("request_timeout", "soon"), ("request_timeout", "99999999d"), ("other", "1s")] {
            let written = configured("a: 1\n", &format!("settings.{key} = '{value}'"));
            assert_eq!(written, format!("a: 1\n{key}: \"{value}\"\n"));
        }
    }
}
