mod brute_force;
mod endings;
mod reading;
mod scores;

use disorder_analysis::{Analysis, Limit, Limits, Measure, Options, Summary};
use disorder_history::{History, ReadError};
use serde_json::{Value, json};

/// A history of one set, in which times are milliseconds.
#[derive(Clone, Default)]
struct Script(Vec<Value>);

impl Script {
    fn operation(
        mut self,
        process: u64,
        f: &str,
        value: Value,
        outcome: &str,
        [start, finish]: [u64; 2],
    ) -> Self {
        let given = if f == "add" { value.clone() } else { Value::Null };
        for (kind, value, time) in [("invoke", given, start), (outcome, value, finish)] {
            // Whole milliseconds would look like a coarse clock.
            let (time, node) = (time * 1_000_000 + 1234, format!("n{process}"));
            self.0.push(json!({ "type": kind, "f": f, "process": process, "value": value, "time": time, "node": node }));
        }
        self
    }

    fn add(self, element: u64, time: [u64; 2]) -> Self {
        self.operation(100 + element, "add", json!(element), "ok", time)
    }

    fn read(self, process: u64, elements: &[u64], time: [u64; 2]) -> Self {
        self.operation(process, "read", json!(elements), "ok", time)
    }

    fn holds(self, node: u64, elements: &[u64]) -> Self {
        self.operation(node, "final_read", json!(elements), "ok", [900, 901])
    }

    fn history(&self) -> Result<History, ReadError> {
        let mut events = self.0.clone();
        events.sort_by_key(|event| event["time"].as_u64());
        read(&events.iter().map(|event| format!("{event}\n")).collect::<String>())
    }

    fn summary(&self) -> Summary {
        Analysis::new(&self.history().unwrap(), &Options::default()).summary().clone()
    }

    fn against(&self, measure: &Measure, limit: &str) -> Summary {
        let mut limits = Limits::default();
        limits.set(measure, Limit::parse(measure.unit, limit).unwrap());
        Analysis::new(&self.history().unwrap(), &Options::default().limits(limits)).summary().clone()
    }
}

fn script() -> Script {
    Script::default()
}

fn read(text: &str) -> Result<History, ReadError> {
    disorder_history::read(
        text.as_bytes(),
        "h",
        &disorder_models::read_options().with_time_unit("ns".parse().unwrap()),
    )
}

fn example(summary: &Summary) -> &str {
    &summary.example.as_ref().unwrap().description
}
