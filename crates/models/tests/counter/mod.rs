mod brute_force;
mod endings;
mod reading;
mod scores;

use disorder_analysis::{Analysis, Limit, Limits, Measure, Options, Summary};
use disorder_history::{History, ReadError};
use serde_json::{Value, json};

/// A history of one counter, in which times are milliseconds and each operation has a process of its own.
#[derive(Clone, Default)]
struct Script(Vec<Value>);

impl Script {
    fn on(mut self, node: u64, f: &str, value: Value, outcome: &str, [start, finish]: [u64; 2]) -> Self {
        let (process, given) = (self.0.len(), if f == "add" { value.clone() } else { Value::Null });
        for (kind, value, time) in [("invoke", given, start), (outcome, value, finish)] {
            // Whole milliseconds would look like a coarse clock.
            let (time, node) = (time * 1_000_000 + 1234, format!("n{node}"));
            self.0.push(json!({ "type": kind, "f": f, "process": process, "value": value, "time": time, "node": node }));
        }
        self
    }

    fn add(self, amount: i64, time: [u64; 2]) -> Self {
        self.on(1, "add", json!(amount), "ok", time)
    }

    fn increment(self, total: i64, time: [u64; 2]) -> Self {
        self.on(1, "increment", json!(total), "ok", time)
    }

    fn read(self, total: i64, time: [u64; 2]) -> Self {
        self.on(1, "read", json!(total), "ok", time)
    }

    fn holds(self, node: u64, total: i64) -> Self {
        self.on(node, "final_read", json!(total), "ok", [9000, 9001])
    }

    fn history(&self) -> History {
        let mut events = self.0.clone();
        events.sort_by_key(|event| event["time"].as_u64());
        let text: String = events.iter().map(|event| format!("{event}\n")).collect();
        let options =
            disorder_models::read_options().with_time_unit("ns".parse().unwrap()).with_model("counter");
        disorder_history::read(text.as_bytes(), "h", &options).unwrap()
    }

    fn summary(&self) -> Summary {
        summary(&self.history())
    }

    fn against(&self, measure: &Measure, limit: &str) -> Summary {
        let mut limits = Limits::default();
        limits.set(measure, Limit::parse(measure.unit, limit).unwrap());
        Analysis::new(&self.history(), &Options::default().limits(limits)).summary().clone()
    }
}

fn script() -> Script {
    Script::default()
}

fn summary(history: &History) -> Summary {
    Analysis::new(history, &Options::default()).summary().clone()
}

fn read(text: &str) -> Result<History, ReadError> {
    disorder_history::read(text.as_bytes(), "h", &disorder_models::read_options())
}

fn example(summary: &Summary) -> &str {
    &summary.example.as_ref().unwrap().description
}
