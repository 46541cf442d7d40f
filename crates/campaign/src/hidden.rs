//! What stands for a value of `[store.env]` in results, which people commit and publish.

use toml::{Table, Value};

const MARK: &str = "[hidden ";

/// Such as `[hidden 3fa9]`. The 16 bits tell that a value has changed, and are too few to tell what it is.
pub fn value(name: &str, value: &str) -> String {
    if is_hidden(value) {
        return value.to_owned();
    }
    format!("{MARK}{:04x}]", stable_hash(name.bytes().chain([0]).chain(value.bytes())) >> 48)
}

/// Whether a value only stands for another.
pub fn is_hidden(value: &str) -> bool {
    value.strip_prefix(MARK).is_some_and(|rest| rest.len() == 5 && rest.ends_with(']'))
}

/// A workload in TOML, with each value of `[store.env]` hidden.
pub fn env(workload: &str) -> String {
    let mut table: Table = workload.parse().unwrap_or_default();
    let Some(Value::Table(variables)) = table.get_mut("store").and_then(|store| store.get_mut("env")) else {
        return workload.to_owned();
    };
    for (name, given) in variables {
        *given = value(name, &given.as_str().map_or_else(|| given.to_string(), str::to_owned)).into();
    }
    table.to_string()
}

/// FNV-1a with SplitMix64's finish. Stored campaigns depend on it, which rules out the standard library's hasher.
pub(crate) fn stable_hash(bytes: impl Iterator<Item = u8>) -> u64 {
    let mut hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb)
}
