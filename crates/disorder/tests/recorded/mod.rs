//! Histories written by hand.

use std::fs;

use serde_json::{Value, json};

use crate::support::Sandbox;

/// A sandbox that holds these files.
pub(crate) fn sandbox_with(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, content) in files {
        fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
        sandbox.write(name, content);
    }
    sandbox
}

/// The two lines of an operation that succeeded. Times are milliseconds.
pub(crate) fn operation(
    process: u64,
    f: &str,
    key: &str,
    value: impl Into<Value>,
    times: [u64; 2],
) -> String {
    let (value, node) = (value.into(), format!("n{}", process % 3 + 1));
    let line = |(kind, time): (&str, u64)| {
        let time = time * 1_000_000;
        let event = json!({ "type": kind, "f": f, "process": process, "key": key, "value": value, "node": node, "time": time });
        format!("{event}\n")
    };
    ["invoke", "ok"].into_iter().zip(times).map(line).collect()
}

/// Within the second that starts at `start`: `behind + 1` writes, then a read of the first.
pub(crate) fn lagging(key: &str, behind: u64, start: u64) -> String {
    let writes =
        (0..=behind).map(|n| operation(n.min(1), "write", key, n + 1, [start + 2 * n, start + 2 * n + 1]));
    writes.chain([operation(2, "read", key, 1, [start + 900, start + 901])]).collect()
}
