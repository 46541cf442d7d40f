mod brute_force;
mod holds;
mod reading;

use serde_json::{Value, json};

use crate::events::{Events, MS};

const LOCK: &str = "lock";

trait Locks: Sized {
    /// The `ttl` is in milliseconds.
    fn acquire(
        self,
        process: usize,
        outcome: &str,
        token: Option<i64>,
        ttl: Option<u64>,
        time: [u64; 2],
    ) -> Self;
    fn release(self, process: usize, outcome: &str, time: [u64; 2]) -> Self;

    fn grant(self, process: usize, time: [u64; 2]) -> Self {
        self.acquire(process, "ok", None, None, time)
    }
}

impl Locks for Events {
    fn acquire(
        self,
        process: usize,
        outcome: &str,
        token: Option<i64>,
        ttl: Option<u64>,
        time: [u64; 2],
    ) -> Self {
        let request = json!({ "f": "acquire", "ttl": ttl.map(|ttl| ttl * MS), "value": Value::Null });
        self.with(process, request, json!({ "type": outcome, "value": token }), time)
    }

    fn release(self, process: usize, outcome: &str, time: [u64; 2]) -> Self {
        self.with(process, json!({ "f": "release" }), json!({ "type": outcome }), time)
    }
}

#[test]
fn published_histories_get_their_known_verdicts() {
    let Some(rows) = crate::known::published(LOCK) else { return };
    assert!(!rows.is_empty());
    for (row, summary) in rows {
        assert_eq!((&*summary.model, summary.linearizable), (LOCK, Some(row[2] == "true")), "{row:?}");
        // Its one violation is a grant after a release that failed.
        assert_eq!(summary.anomaly_count, 0, "{row:?}");
    }
}
