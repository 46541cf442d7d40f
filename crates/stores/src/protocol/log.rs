//! Keeps what programs print to standard error, however much that is.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use disorder_cluster::indented_tail;
use disorder_harness::Plan;
use parking_lot::Mutex;
use tokio::io::{AsyncRead, AsyncReadExt};

use super::message::quote;

const LINES_IN_A_NOTE: usize = 3;
const MOST_MEBIBYTES: usize = 32;
const TAIL_BYTES: usize = 2048;
const CHUNK_BYTES: usize = 16 << 10;

/// A file that several processes may share, without the run's secrets.
pub(crate) struct Log {
    pub(crate) path: PathBuf,
    plan: Plan,
    /// With the bytes that were meant for it.
    file: Mutex<(File, usize)>,
}

/// The end of one process's standard error, and of the process.
pub(crate) struct Tail {
    log: Arc<Log>,
    text: Mutex<String>,
    pub(super) status: OnceLock<std::process::ExitStatus>,
}

impl Log {
    pub(crate) fn create(folder: &Path, name: &str, plan: &Plan) -> Result<Arc<Self>> {
        let path = folder.join(format!("{name}.log"));
        let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Arc::new(Self { path, plan: plan.clone(), file: Mutex::new((file, 0)) }))
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let path = self.path.display();
        let text = format!(
            "a program flooded its standard error, and {path} has only the first {MOST_MEBIBYTES} MiB"
        );
        (self.file.lock().1 > MOST_MEBIBYTES << 20).then_some(text)
    }
}

impl Tail {
    pub(super) fn new(log: &Arc<Log>) -> Arc<Self> {
        Arc::new(Self { log: Arc::clone(log), text: Mutex::default(), status: OnceLock::new() })
    }

    /// Copies `errors` into the log until it closes.
    pub(super) async fn follow(self: Arc<Self>, mut errors: impl AsyncRead + Unpin) {
        let mut unwritten = Vec::with_capacity(CHUNK_BYTES);
        while errors.read_buf(&mut unwritten).await.is_ok_and(|count| count > 0) {
            // Whole lines where possible, so that processes do not interleave and no secret is cut in two.
            let end = match unwritten.iter().rposition(|byte| *byte == b'\n') {
                Some(newline) => newline + 1,
                None if unwritten.len() < CHUNK_BYTES => continue,
                None => unwritten.len(),
            };
            self.append(unwritten.drain(..end).as_slice());
        }
        self.append(&unwritten);
    }

    fn append(&self, bytes: &[u8]) {
        let text = self.log.plan.redact(&String::from_utf8_lossy(bytes));
        let (file, meant) = &mut *self.log.file.lock();
        *meant = meant.saturating_add(text.len());
        if *meant <= MOST_MEBIBYTES << 20 {
            let _ = file.write_all(text.as_bytes());
        }
        let mut tail = self.text.lock();
        tail.push_str(&text);
        let start = (tail.len().saturating_sub(TAIL_BYTES)..).find(|index| tail.is_char_boundary(*index));
        tail.drain(..start.unwrap_or_default());
    }

    /// A sentence to follow a message. A summary's notes need it `on_one_line`.
    pub(super) fn last_lines(&self, on_one_line: bool) -> String {
        let text = self.text.lock();
        let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
        if lines.is_empty() {
            "It printed nothing to standard error".to_owned()
        } else if on_one_line {
            let last = lines[lines.len().saturating_sub(LINES_IN_A_NOTE)..].iter();
            let last: Vec<String> = last.map(|line| quote(line.as_bytes())).collect();
            format!(
                "Its last lines in logs/{}: {}",
                self.log.path.file_name().unwrap_or_default().display(),
                last.join(" ")
            )
        } else {
            format!("Its last lines, from {}:{}", self.log.path.display(), indented_tail(lines.into_iter()))
        }
    }
}
