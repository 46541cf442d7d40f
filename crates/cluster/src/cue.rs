//! What a node can be seen to do, so that a fault strikes at that moment.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use regex_lite::Regex;

use crate::{Call, Files};

const POLL: Duration = Duration::from_millis(1);
/// A longer line counts as several.
const LONGEST_LINE: usize = 64 << 10;

/// Something that a node does.
#[derive(Clone, Debug)]
pub enum Cue {
    /// It makes this call for one of these files, and the call takes effect.
    Call(Call, Files),
    /// It logs a line in which this is found.
    Line(Regex),
}

/// A [`Cue`] that was seen. A call does not return until this is dropped or its node is killed.
pub struct Sighting {
    /// The call's files, or what was found in the line.
    pub subject: String,
    pub(crate) held: Option<Arc<HeldCall>>,
}

impl Sighting {
    /// Whether the node waits for it to be dropped.
    pub fn holds_node(&self) -> bool {
        self.held.is_some()
    }
}

/// The answer to a call, which is sent when this is dropped at the latest.
pub(crate) struct HeldCall(pub(crate) Mutex<Option<Box<dyn FnOnce() + Send>>>);

impl HeldCall {
    pub(crate) fn release(&self) {
        if let Some(answer) = self.0.lock().take() {
            answer();
        }
    }
}

impl Drop for HeldCall {
    fn drop(&mut self) {
        self.release();
    }
}

/// Waits until `count` more lines with a match have been appended to `log`.
pub(crate) async fn wait_for_line(log: &Path, pattern: &Regex, count: NonZeroU32) -> Result<Sighting> {
    let mut file = File::open(log).with_context(|| format!("cannot read {}", log.display()))?;
    file.seek(SeekFrom::End(0))?;
    let (mut file, mut line, mut left) = (BufReader::new(file), Vec::new(), count.get());
    loop {
        file.by_ref().take((LONGEST_LINE - line.len()) as u64).read_until(b'\n', &mut line)?;
        if !line.ends_with(b"\n") && line.len() < LONGEST_LINE {
            tokio::time::sleep(POLL).await;
            continue;
        }
        if let Some(found) = pattern.find(String::from_utf8_lossy(&line).trim_end()) {
            left -= 1;
            if left == 0 {
                return Ok(Sighting { subject: found.as_str().to_owned(), held: None });
            }
        }
        line.clear();
        tokio::task::coop::consume_budget().await;
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[tokio::test]
    async fn only_whole_lines_that_are_logged_from_now_on_count() {
        let mut log = tempfile::NamedTempFile::new().unwrap();
        writeln!(log, "saved 1").unwrap();
        let (path, pattern) = (log.path().to_owned(), Regex::new(r"^saved \d+$").unwrap());
        let logging = async {
            for piece in [&b"saved 2\r\n\xff\nsaved 3"[..], b" times\nsaved 4", b"0\nsaved 5\n"] {
                log.write_all(piece).unwrap();
                tokio::time::sleep(5 * POLL).await;
            }
        };
        let (seen, ()) =
            tokio::join!(biased; wait_for_line(&path, &pattern, NonZeroU32::new(2).unwrap()), logging);
        assert_eq!(seen.unwrap().subject, "saved 40");
    }
}
