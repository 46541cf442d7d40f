//! Histories written by hand, and the binary run on them in a scratch folder.

use std::{fs, path::PathBuf};

use assert_cmd::Command;
use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) struct Scratch(TempDir);

pub(crate) struct Output {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Scratch {
    /// A folder that holds these files.
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(TempDir::new().unwrap());
        for (name, content) in files {
            fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
            fs::write(scratch.path(name), content).unwrap();
        }
        scratch
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Output {
        self.run_with_input(arguments, Vec::new())
    }

    pub(crate) fn run_with_input(&self, arguments: &[&str], input: Vec<u8>) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_disorder"));
        command.args(arguments).current_dir(&self.0).env_remove("CLICOLOR_FORCE").env_remove("DISORDER_LOG");
        let output = command.write_stdin(input).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output { code: output.status.code().unwrap(), stdout, stderr }
    }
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
