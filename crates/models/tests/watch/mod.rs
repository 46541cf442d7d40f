mod brute_force;
mod reading;
mod streams;

use serde_json::{Value, json};

use crate::events::Events;

const WATCH: &str = "watch";

trait Watches: Sized {
    /// Of the key `x`, by a process of its own. Without a `value` it is a delete.
    fn write(self, value: Option<i64>, outcome: &str, revision: i64, time: [u64; 2]) -> Self;
    fn ask(self, process: usize, f: &str, outcome: &str, value: Value, time: [u64; 2]) -> Self;

    /// Of the revision as its value.
    fn put(self, revision: i64, time: [u64; 2]) -> Self {
        self.write(Some(revision), "ok", revision, time)
    }

    fn watch(self, from: i64, time: [u64; 2]) -> Self {
        self.ask(0, "watch", "ok", json!(from), time)
    }

    /// A negative revision stands for a notice.
    fn poll(self, f: &str, revisions: &[i64], time: [u64; 2]) -> Self {
        let entry = |&revision: &i64| {
            if revision < 0 { json!([-revision]) } else { json!([revision, "x", revision]) }
        };
        self.ask(0, f, "ok", revisions.iter().map(entry).collect(), time)
    }
}

impl Watches for Events {
    fn write(self, value: Option<i64>, outcome: &str, revision: i64, time: [u64; 2]) -> Self {
        let request =
            json!({ "f": if value.is_some() { "write" } else { "delete" }, "key": "x", "value": value });
        let process = 100 + self.text().lines().count();
        self.with(
            process,
            request,
            json!({ "type": outcome, "revision": (outcome == "ok").then_some(revision) }),
            time,
        )
    }

    fn ask(self, process: usize, f: &str, outcome: &str, value: Value, time: [u64; 2]) -> Self {
        let given = if f.ends_with("watch") { value.clone() } else { Value::Null };
        self.with(
            process,
            json!({ "f": f, "value": given }),
            json!({ "type": outcome, "value": value }),
            time,
        )
    }
}
