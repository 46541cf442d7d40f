//! Every key of a large history as JSON, in far less memory than their summaries would take.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

use disorder_core::summary::{KeySummary, Scalar, Summary, printable};

const BLANK_KEY: &str = r#"{"key":null"#;
const NO_KEYS: &str = r#""keys":[]"#;

#[derive(Clone, Debug, Default)]
pub(crate) struct KeyRows {
    /// Each key, and all that follows its name.
    pub(crate) rows: Vec<(Scalar, Arc<str>)>,
    /// Most keys differ only in their names.
    shapes: HashSet<Arc<str>>,
}

impl KeyRows {
    pub(crate) fn add(&mut self, summary: &mut KeySummary) {
        let key = std::mem::take(&mut summary.key);
        let json = serde_json::to_string(summary).expect("a key's summary has no map");
        let rest = &json[BLANK_KEY.len()..];
        let shape = self.shapes.get(rest).cloned().unwrap_or_else(|| {
            let shape: Arc<str> = rest.into();
            self.shapes.insert(Arc::clone(&shape));
            shape
        });
        self.rows.push((key.clone(), shape));
        summary.key = key;
    }

    pub(crate) fn merge(&mut self, mut later: Self) {
        self.rows.append(&mut later.rows);
    }

    /// Writes `summary` on one line, with these keys in place of its own.
    pub(crate) fn write(&self, summary: &Summary, to: &mut dyn Write) -> io::Result<()> {
        let rest = Summary { keys: Vec::new(), other_keys: None, ..summary.clone() }.to_json_line();
        // A quote inside a string is escaped, so this can only be the field.
        let (before, after) = rest.split_once(NO_KEYS).expect("a summary lists its keys");
        write!(to, r#"{before}"keys":["#)?;
        for (index, (key, shape)) in self.rows.iter().enumerate() {
            let (comma, key) = (if index == 0 { "" } else { "," }, serde_json::to_string(key)?);
            to.write_all(printable(format!(r#"{comma}{{"key":{key}{shape}"#)).as_bytes())?;
        }
        write!(to, "]{after}")
    }
}
