//! The end of a program's output, for an error message.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

const LINES_SHOWN: usize = 8;
const LOG_BYTES_READ: u64 = 4096;

/// The last few of `lines`, each indented on a new line, to follow a message.
pub fn indented_tail<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let lines: Vec<&str> = lines.collect();
    lines[lines.len().saturating_sub(LINES_SHOWN)..].iter().flat_map(|line| ["\n    ", line]).collect()
}

/// The [`indented_tail`] of a log, without its blank lines.
pub(crate) fn last_lines(log: &Path) -> io::Result<String> {
    let mut file = File::open(log)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LOG_BYTES_READ)))?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail)?;
    Ok(indented_tail(String::from_utf8_lossy(&tail).lines().filter(|line| !line.trim().is_empty())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_lines_are_shown() {
        assert_eq!(indented_tail("".lines()), "");
        assert_eq!(indented_tail("a\n\nb\n".lines()), "\n    a\n    \n    b");
        assert_eq!(indented_tail("0 1 2 3 4 5 6 7 8 9".split(' ')).replace("\n    ", ""), "23456789");
    }

    #[test]
    fn a_log_is_shown_without_its_blank_lines() {
        let log = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&log, format!("a\n{}b\n", " \n".repeat(20))).unwrap();
        assert_eq!(last_lines(log.path()).unwrap(), "\n    a\n    b");
    }
}
