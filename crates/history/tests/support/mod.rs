//! Reads histories from text, and describes them in a form that is easy to assert on.

pub(crate) mod samples;

use disorder_history::{History, Operation, OperationKind, ReadError, ReadOptions};

pub(crate) fn try_read(bytes: impl AsRef<[u8]>) -> Result<History, ReadError> {
    disorder_history::read(bytes.as_ref(), "h", &ReadOptions::default())
}

#[track_caller]
pub(crate) fn read(bytes: impl AsRef<[u8]>) -> History {
    try_read(bytes).unwrap()
}

/// Such as `x: 0 write 7 Ok 10..20`: key, process, function, value, outcome, start and finish.
pub(crate) fn operations(history: &History) -> Vec<String> {
    let describe = |op: Operation| {
        let action = match op.kind() {
            OperationKind::Read => format!("read {}", op.value()),
            OperationKind::Write => format!("write {}", op.value()),
            _ => format!("cas {} {}", op.expected(), op.value()),
        };
        let finish = op.finish().map(|finish| finish.to_string()).unwrap_or_default();
        format!("{} {action} {:?} {}..{finish}", op.process(), op.outcome(), op.start())
    };
    let by_key = history
        .keys()
        .map(|register| register.operations().map(move |op| format!("{}: {}", register.key(), describe(op))));
    by_key.flatten().collect()
}

#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, line: u64, cause: &str) {
    let error = try_read(bytes).expect_err("the history was accepted");
    let message = error.to_string();
    assert!(message.starts_with(&format!("h: line {line}: ")) && message.contains(cause), "{message}");
    assert_eq!(error.line(), Some(line));
}

/// JSON Lines from rows of `type f process key value time`, each as JSON but for the first two.
pub(crate) fn json_lines(rows: &[&str]) -> String {
    let line = |row: &&str| {
        let words: Vec<&str> = row.split(' ').collect();
        let named =
            ["process", "key", "value", "time"].iter().zip(&words[2..]).filter(|(_, word)| **word != "-");
        let rest: String = named.map(|(name, word)| format!(",\"{name}\":{word}")).collect();
        format!("{{\"type\":\"{}\",\"f\":\"{}\"{rest}}}\n", words[0], words[1])
    };
    rows.iter().map(line).collect()
}
