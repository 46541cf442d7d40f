//! Writes a history in a few lines.
// Each test binary uses its own share of this.
#![allow(dead_code)]

use disorder_analysis::{Analysis, Limits, Options, Summary};
use disorder_history::{End, Ending, History, Intent, LoadTotals, ReadOptions, RunLog};
use serde_json::{Value, json};

/// A JSON Lines history in which every operation has a process of its own. Times are milliseconds.
#[derive(Clone, Default)]
pub(crate) struct Script {
    key: Option<String>,
    events: Vec<Value>,
    run: Option<RunLog>,
}

impl Script {
    /// Two writes, then a read that missed the second by 10 ms.
    pub(crate) fn stale(self) -> Self {
        self.write(1, 0, 10).write(2, 20, 30).read(1, 40, 50)
    }

    /// Sets the key of the operations that follow.
    pub(crate) fn key(self, key: &str) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    pub(crate) fn operation(mut self, f: &str, value: impl Into<Value>, start: u64, finish: u64) -> Self {
        let (process, value) = (self.events.len(), value.into());
        for (kind, time) in [("invoke", start), ("ok", finish)] {
            self.events.push(json!({
                "type": kind, "f": f, "process": process, "key": self.key.as_deref().unwrap_or("k"),
                "value": value, "time": time * 1_000_000,
            }));
        }
        self
    }

    pub(crate) fn write(self, value: impl Into<Value>, start: u64, finish: u64) -> Self {
        self.operation("write", value, start, finish)
    }

    pub(crate) fn read(self, value: impl Into<Value>, start: u64, finish: u64) -> Self {
        self.operation("read", value, start, finish)
    }

    /// A compare-and-set that finds another value than `expected`, and does not tell which.
    pub(crate) fn refusal(self, expected: impl Into<Value>, start: u64, finish: u64) -> Self {
        let compared = self.operation("cas", json!([expected.into(), -1]), start, finish);
        compared.ends("fail").with("error", "found another value")
    }

    /// A final read, a second into the history.
    pub(crate) fn holds(self, node: &str, value: impl Into<Value>) -> Self {
        self.operation("final_read", value, 1000, 1001).with("node", node)
    }

    /// Changes how the last operation ended.
    pub(crate) fn ends(self, outcome: &str) -> Self {
        self.with("type", outcome)
    }

    /// Sets a field of the last event.
    pub(crate) fn with(mut self, field: &str, value: &str) -> Self {
        self.events.last_mut().unwrap()[field] = value.into();
        self
    }

    /// Gives the last operation to a process that may have others.
    pub(crate) fn by(self, process: u64) -> Self {
        self.set("process", json!(1_000_000 + process))
    }

    /// Sends the last operation to a node.
    pub(crate) fn on(self, node: &str) -> Self {
        self.set("node", json!(node))
    }

    fn set(mut self, field: &str, value: Value) -> Self {
        self.events.iter_mut().rev().take(2).for_each(|event| event[field] = value.clone());
        self
    }

    /// One of our own faults, aimed at a node.
    pub(crate) fn fault(self, kind: &str, node: &str, start: u64, end: u64) -> Self {
        let value = json!({ "id": self.events.len(), "fault": kind, "nodes": [node], "description": kind });
        self.nemesis("start", value.clone(), start).nemesis("stop", value, end)
    }

    pub(crate) fn role(self, node: &str, role: &str, time: u64) -> Self {
        self.nemesis("role", json!({ "node": node, "role": role }), time)
    }

    /// Ten seconds in which n1 takes a write every 20 ms, and n2 is read `lag(time)` behind.
    pub(crate) fn replicated(mut self, lag: impl Fn(u64) -> u64) -> Self {
        for time in (0..10_000).step_by(20) {
            self = self.write(time, time, time + 1).on("n1");
            self = self.read((time + 10).saturating_sub(lag(time)) / 20 * 20, time + 10, time + 11).on("n2");
        }
        self
    }

    pub(crate) fn nemesis(mut self, f: &str, value: Value, time: u64) -> Self {
        let time = time * 1_000_000;
        self.events
            .push(json!({ "type": "info", "f": f, "process": "nemesis", "value": value, "time": time }));
        self
    }

    /// Makes it the history of a run that asked for reads and writes and went well, unless `edit` says otherwise.
    pub(crate) fn of_run(self, edit: impl FnOnce(&mut RunLog)) -> Self {
        let mut run = RunLog {
            intent: Intent { rate: 100, writes: 0.5, ..Intent::default() },
            load_start: Some(0),
            load: Some(LoadTotals::default()),
            end: Some(End { how: Ending::Finished, error: None }),
            ..RunLog::default()
        };
        edit(&mut run);
        Self { run: Some(run), ..self }
    }

    pub(crate) fn cut_short_by(self, error: &str) -> Self {
        self.of_run(|run| run.end = Some(End { how: Ending::Error, error: Some(error.into()) }))
    }

    /// Leaves only the order of the events.
    pub(crate) fn without_times(mut self) -> Self {
        self.events.sort_by_key(|event| event["time"].as_u64());
        self.events.iter_mut().for_each(|event| drop(event.as_object_mut().unwrap().remove("time")));
        self
    }

    pub(crate) fn history(&self, options: &ReadOptions) -> History {
        let lines: Vec<_> = self.events.iter().map(Value::to_string).collect();
        let mut history = disorder_history::read(lines.join("\n").as_bytes(), "script", options).unwrap();
        self.run.iter().for_each(|run| history.set_run(run.clone()));
        history
    }

    pub(crate) fn analysis(&self, options: &Options) -> Analysis {
        Analysis::new(&self.history(&ReadOptions::default()), options)
    }

    /// `limits` is an `[expect]` table as JSON.
    pub(crate) fn against(&self, limits: Value) -> Summary {
        let limits: Limits = serde_json::from_value(limits).unwrap();
        self.analysis(&Options::default().limits(limits)).summary().clone()
    }

    pub(crate) fn summary(&self) -> Summary {
        self.against(json!({}))
    }
}

pub(crate) fn script() -> Script {
    Script::default()
}
