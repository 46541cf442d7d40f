//! Reads histories with known answers.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use disorder_verifier::{Action, Issued, Operation, Outcome};
use flate2::read::GzDecoder;
use serde_json::Value;

/// The folder of histories that the project ships.
pub fn shipped() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/histories"))
}

/// The folder of histories that it does not ship, if there is one.
pub fn external() -> Option<PathBuf> {
    std::env::var_os("DISORDER_TEST_HISTORIES").map(PathBuf::from)
}

/// The same, for a `test` that is skipped without it.
pub fn external_or_skip(test: &str) -> Option<PathBuf> {
    let folder = external();
    if folder.is_none() {
        let message =
            format!("SKIPPED: {test}: set DISORDER_TEST_HISTORIES to the folder of known histories");
        assert!(std::env::var("DISORDER_REQUIRE_ALL_TESTS").as_deref() != Ok("1"), "{message}");
        // Unlike `eprintln!`, this is not captured.
        let _ = writeln!(std::io::stderr(), "{message}");
    }
    folder
}

/// The operations of each key in a gzipped JSON Lines history.
pub fn read_history(path: &Path) -> BTreeMap<String, Vec<Operation>> {
    let operations = |key: Vec<Issued>| key.iter().map(|issued| issued.operation).collect();
    read_issued(path).into_iter().map(|(name, key)| (name, operations(key))).collect()
}

/// The same, each with its process.
pub fn read_issued(path: &Path) -> BTreeMap<String, Vec<Issued>> {
    let mut keys: BTreeMap<String, Vec<Issued>> = BTreeMap::new();
    let mut in_flight = HashMap::new();
    for (position, line) in (0..).zip(BufReader::new(GzDecoder::new(File::open(path).unwrap())).lines()) {
        let event: Value = serde_json::from_str(&line.unwrap()).unwrap();
        let action = match event["f"].as_str().unwrap() {
            "read" => Action::Read(event["value"].as_u64()),
            "write" => Action::Write(event["value"].as_u64()),
            "cas" => {
                Action::CompareAndSet { from: event["value"][0].as_u64(), to: event["value"][1].as_u64() }
            }
            _ => continue,
        };
        let operations = keys.entry(event["key"].as_str().unwrap().to_owned()).or_default();
        let (process, time) = (event["process"].as_u64().unwrap(), event["time"].as_i64().unwrap());
        let outcome = match event["type"].as_str().unwrap() {
            "invoke" => {
                in_flight.insert(process, operations.len());
                let operation = Operation::new(action, time, time, Outcome::Unknown);
                operations.push(Issued::new(operation, process as u32, position));
                continue;
            }
            "ok" => Outcome::Ok,
            "fail" => Outcome::Failed,
            _ => continue,
        };
        let operation = &mut operations[in_flight[&process]].operation;
        *operation = Operation::new(action, operation.start, time, outcome);
    }
    keys
}

/// The rows of a table of tab-separated values, each by the names in its header.
pub fn read_table(path: &Path) -> Vec<HashMap<String, String>> {
    let text = std::fs::read_to_string(path).unwrap();
    let mut rows = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<String> = rows.next().unwrap().collect();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}
