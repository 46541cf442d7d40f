//! Runs the built binary in a scratch folder, as a user would.

#[cfg(target_os = "linux")]
pub(crate) mod fuse;
pub(crate) mod servers;
mod verdicts;

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Says that a test did not run, or fails it where every test must.
pub(crate) fn skip(reason: &str) {
    assert!(std::env::var_os("DISORDER_REQUIRE_ALL_TESTS").is_none(), "a required test cannot run: {reason}");
    // Not `eprintln!`, which the test harness would swallow.
    let _ = writeln!(std::io::stderr(), "SKIPPED: {reason}");
}

/// The histories with known answers that the project ships.
pub(crate) fn known_histories() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../verifier/tests/histories"))
}

/// The published histories that the project holds no copy of. Without them the test is skipped.
pub(crate) fn public_histories() -> Option<PathBuf> {
    let folder = std::env::var_os("DISORDER_TEST_HISTORIES").map(PathBuf::from);
    if folder.is_none() {
        skip("set DISORDER_TEST_HISTORIES to the folder of published histories");
    }
    folder
}

/// The path of a shipped workload.
pub(crate) fn shipped(name: &str) -> String {
    format!("{}/../../workloads/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A working folder, with a temporary folder of its own inside.
pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn write_executable(&self, name: &str, script: &str) {
        self.write(name, script);
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Empty if there is no such file.
    pub(crate) fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The whole lines of a run's history.
    pub(crate) fn events(&self, run: &str) -> Vec<Value> {
        let mut history = self.read(&format!("{run}/history.jsonl"));
        if let Ok(packed) = fs::File::open(self.path(format!("{run}/history.jsonl.zst"))) {
            history = String::from_utf8(zstd::decode_all(packed).unwrap()).unwrap();
        }
        let lines = history.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        lines.map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub(crate) fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env("TMPDIR", self.path("tmp"));
        // So that a test finds a message on one line. Those of the width take this away.
        command.env("COLUMNS", "1000");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        self.program(env!("CARGO_BIN_EXE_disorder"), arguments)
    }

    pub(crate) fn disorder(&self, arguments: &[&str]) -> Finished {
        let finished = self.command(arguments).output().unwrap().into();
        let out = arguments.iter().skip_while(|&&argument| argument != "--out").nth(1);
        if let (Some(&("run" | "campaign" | "hunt")), Some(out)) = (arguments.first(), out) {
            self.assert_same_verdicts(out);
        }
        finished
    }

    /// Runs a workload into the folder `out`, with `--set` for each setting.
    pub(crate) fn run(&self, workload: &str, out: &str, settings: &[&str]) -> Finished {
        let mut arguments = vec!["run", workload, "--out", out];
        arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        self.disorder(&arguments)
    }

    /// The summary of a run that must exit 0.
    #[track_caller]
    pub(crate) fn score(&self, workload: &str, out: &str, settings: &[&str]) -> Value {
        self.run(workload, out, settings).exits(0);
        self.json(&format!("{out}/summary.json"))
    }
}

pub(crate) struct Finished {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stderr, self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no `{text}` in:\n{}", self.stdout);
        self
    }

    /// As [`Self::prints`], for a sentence that may be wrapped anywhere.
    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        let unwrapped = self.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(unwrapped.contains(words), "no `{words}` in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub(crate) fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is not a count"))
}
