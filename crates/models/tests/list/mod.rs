mod anomalies;
mod brute_force;
mod endings;
mod known_answers;
mod large;
mod reading;

use disorder_analysis::{Analysis, Limit, Limits, Measure, Options, Summary};
use disorder_history::{History, ReadError};
use serde_json::{Value, json};

const LEVELS: [&str; 4] = ["read_committed", "snapshot_isolation", "serializable", "strict_serializable"];

/// A history of transactions, each by a process of its own.
#[derive(Clone, Default)]
struct Script(Vec<Value>);

/// From such as `x+1 y=1,2 z=`, which appends to x and reads y and z.
fn steps(text: &str) -> Value {
    let step = |word: &str| match word.split_once('+') {
        Some((list, element)) => json!(["append", list, element.parse::<u64>().unwrap()]),
        None => {
            let (list, elements) = word.split_once('=').unwrap();
            json!([
                "r",
                list,
                Vec::from_iter(elements.split_terminator(',').map(|it| it.parse::<u64>().unwrap()))
            ])
        }
    };
    text.split(' ').map(step).collect()
}

impl Script {
    fn add(mut self, f: &str, steps: Value, outcome: &str, [start, finish]: [u64; 2], node: &str) -> Self {
        let blank = |step: &Value| if step[0] == "r" { json!(["r", step[1], null]) } else { step.clone() };
        let (asked, process): (Value, _) =
            (steps.as_array().unwrap().iter().map(blank).collect(), self.0.len() / 2);
        for (kind, value, time) in [("invoke", asked, start), (outcome, steps, finish)] {
            // Whole milliseconds would look like a coarse clock.
            let time = time * 1_000_000 + 1234;
            self.0.push(json!({ "type": kind, "f": f, "process": process, "value": value, "time": time, "node": node }));
        }
        self
    }

    /// The times are milliseconds.
    fn at(self, text: &str, time: [u64; 2]) -> Self {
        self.add("txn", steps(text), "ok", time, "n1")
    }

    fn ending(self, text: &str, outcome: &str) -> Self {
        self.add("txn", steps(text), outcome, [0, 100], "n1")
    }

    fn holds(self, node: &str, text: &str) -> Self {
        self.add("final_read", steps(text), "ok", [900, 901], node)
    }

    fn text(&self) -> String {
        let mut events = Vec::from_iter(&self.0);
        events.sort_by_key(|event| event["time"].as_u64());
        events.iter().map(|event| format!("{event}\n")).collect()
    }

    fn summary(&self) -> Summary {
        summary_of(&read(&self.text()).unwrap(), &Options::default())
    }

    fn against(&self, measure: &Measure) -> Summary {
        let mut limits = Limits::default();
        limits.set(measure, Limit::parse(measure.unit, "0").unwrap());
        summary_of(&read(&self.text()).unwrap(), &Options::default().limits(limits))
    }
}

/// Transactions that all ran at once, separated by `|`.
fn concurrent(text: &str) -> Script {
    text.split(" | ").fold(Script::default(), |script, steps| script.ending(steps, "ok"))
}

fn read(text: &str) -> Result<History, ReadError> {
    disorder_history::read(
        text.as_bytes(),
        "h",
        &disorder_models::read_options().with_time_unit("ns".parse().unwrap()),
    )
}

fn summary_of(history: &History, options: &Options) -> Summary {
    Analysis::new(history, options).summary().clone()
}

/// Whether each of the [`LEVELS`] holds.
fn levels(summary: &Summary) -> [bool; 4] {
    LEVELS.map(|level| summary.guarantees[level].expect(level) == 0)
}

fn kinds(summary: &Summary) -> Vec<&str> {
    summary.anomaly_kinds.keys().map(String::as_str).collect()
}
