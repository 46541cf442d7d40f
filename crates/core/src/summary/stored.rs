//! A summary to and from JSON.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use serde::{Deserialize, de::IgnoredAny};

use super::{FORMAT, RunFacts, Summary, migrate};

/// A stored summary could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct SummaryError {
    path: PathBuf,
    cause: String,
}

impl Summary {
    /// Reads a `summary.json`.
    pub fn load(path: &Path) -> Result<Self, SummaryError> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
            name: Option<IgnoredAny>,
        }

        let refuse = |cause: String| SummaryError { path: path.to_owned(), cause };
        let malformed = |error| refuse(format!("not a summary written by disorder ({error})"));
        let bytes = fs::read(path).map_err(|error| refuse(error.to_string()))?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let Header { format, name } = serde_json::from_slice(json).map_err(malformed)?;
        if format > FORMAT {
            return Err(refuse(format!("format {format} is newer than this disorder reads; upgrade it")));
        }
        if name.is_some() {
            // Flattened, facts that are malformed would just be missing.
            serde_json::from_slice::<RunFacts>(json).map_err(malformed)?;
        }
        let mut summary = serde_json::from_slice(json).map_err(malformed)?;
        if format < 2 {
            migrate::from_format_1(&mut summary);
        }
        Ok(summary)
    }

    /// Writes the summary as indented JSON and a final newline.
    pub fn write_json(&self, mut to: impl io::Write) -> io::Result<()> {
        writeln!(to, "{}", printable(serde_json::to_string_pretty(self)?))?;
        to.flush()
    }

    /// The summary as one line of JSON, with its newline.
    pub fn to_json_line(&self) -> String {
        printable(serde_json::to_string(self).expect("the keys of every map in a summary are strings")) + "\n"
    }
}

/// JSON lets DEL and the C1 controls stand raw in a string, and a terminal would obey them.
pub fn printable(mut json: String) -> String {
    if json.bytes().any(|byte| matches!(byte, 0x7f | 0xc2)) {
        for control in '\u{7f}'..='\u{9f}' {
            json = json.replace(control, &format!("\\u{:04x}", u32::from(control)));
        }
    }
    json
}
