//! Writes events as JSON Lines.

use serde_json::json;

use crate::{Fact, Role};

/// Whether an event begins an operation or, if it ends one, what is known of its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// The operation is about to be sent.
    Invoke,
    /// It took effect.
    Ok,
    /// It certainly did not take effect.
    Fail,
    /// It may have taken effect, or may still.
    Info,
}

/// One line of a history, about a client's operation.
#[derive(Clone, Copy, Debug)]
pub struct Event<'a> {
    /// Invocation or outcome.
    pub kind: EventKind,
    /// What the operation asks, such as `read`.
    pub function: &'a str,
    /// The logical client, which has one operation in flight at a time.
    pub process: u64,
    /// The key.
    pub key: &'a str,
    /// What it is given, or has returned.
    pub value: &'a serde_json::Value,
    /// The node that the operation was sent to.
    pub node: Option<&'a str>,
    /// Why the operation did not end `ok`.
    pub error: Option<&'a str>,
}

impl Event<'_> {
    /// Appends the event as one line, stamped `time` nanoseconds.
    pub fn append_to(&self, line: &mut Vec<u8>, time: u64) {
        self.append_with(&[], line, time);
    }

    /// The same, with the `fields` that only its model has.
    pub fn append_with(&self, fields: &[(&'static str, serde_json::Value)], line: &mut Vec<u8>, time: u64) {
        let mut digits = itoa::Buffer::new();
        line.extend_from_slice(match self.kind {
            EventKind::Invoke => b"{\"type\":\"invoke\"",
            EventKind::Ok => b"{\"type\":\"ok\"",
            EventKind::Fail => b"{\"type\":\"fail\"",
            EventKind::Info => b"{\"type\":\"info\"",
        });
        append_text(line, b",\"f\":", self.function);
        line.extend_from_slice(b",\"process\":");
        line.extend_from_slice(digits.format(self.process).as_bytes());
        append_text(line, b",\"key\":", self.key);
        line.extend_from_slice(b",\"value\":");
        let _ = serde_json::to_writer(&mut *line, self.value);
        for (name, value) in fields {
            append_text(line, b",", name);
            line.push(b':');
            let _ = serde_json::to_writer(&mut *line, value);
        }
        line.extend_from_slice(b",\"time\":");
        line.extend_from_slice(digits.format(time).as_bytes());
        if let Some(node) = self.node {
            append_text(line, b",\"node\":", node);
        }
        if let Some(error) = self.error {
            append_text(line, b",\"error\":", error);
        }
        line.extend_from_slice(b"}\n");
    }
}

fn append_text(line: &mut Vec<u8>, field: &[u8], text: &str) {
    line.extend_from_slice(field);
    // Neither a string nor a `Vec` as the sink can make serialisation fail.
    let _ = serde_json::to_writer(line, text);
}

/// Which end of a fault an event marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultEdge {
    /// The fault is about to be applied.
    Start,
    /// The fault has been healed.
    Stop,
}

/// One line of a history, about a fault.
#[derive(Clone, Copy, Debug)]
pub struct FaultEvent<'a> {
    /// Start or heal.
    pub edge: FaultEdge,
    /// Pairs a start with its heal, since faults can overlap.
    pub id: u64,
    /// The kind of fault, such as `partition`.
    pub kind: &'a str,
    /// What it does, in words.
    pub description: &'a str,
    /// The nodes that it is aimed at.
    pub nodes: &'a [String],
    /// Whether the history must show an effect of it, since nothing else proves that it was applied.
    pub expect_effect: bool,
    /// At its stop, what the commands that started and healed it printed.
    pub output: &'a str,
}

impl FaultEvent<'_> {
    /// Appends the event as one line, stamped `time` nanoseconds.
    pub fn append_to(&self, line: &mut Vec<u8>, time: u64) {
        let function = if self.edge == FaultEdge::Start { "start" } else { "stop" };
        let mut value = json!({ "id": self.id, "fault": self.kind, "description": self.description });
        if !self.nodes.is_empty() {
            value["nodes"] = json!(self.nodes);
        }
        if self.expect_effect {
            value["expect_effect"] = json!(true);
        }
        if !self.output.is_empty() {
            value["output"] = json!(self.output);
        }
        append_nemesis(line, function, value, time);
    }
}

impl Fact {
    /// The `f` of every fact.
    pub(crate) const FUNCTION: &str = "run";

    /// Appends the fact as one line, stamped `time` nanoseconds.
    pub fn append_to(&self, line: &mut Vec<u8>, time: u64) {
        append_nemesis(line, Self::FUNCTION, json!(self), time);
    }
}

/// One line of a history, about the run as a whole. It reads back as a [`NemesisEvent`](crate::NemesisEvent).
#[derive(Clone, Copy, Debug)]
pub enum RunEvent<'a> {
    /// So many operations fell due, evenly from `since` on, and were still waiting when the load ended.
    #[allow(missing_docs, reason = "the variant describes its fields")]
    Unsent { count: u64, since: u64 },
    /// The final reads begin though the nodes have not caught up, for this reason.
    Unsettled(&'a str),
    /// A node has had another role `since` then. A primary of only some keys names them by its `shard`.
    #[allow(missing_docs, reason = "the variant describes its fields")]
    Role { node: &'a str, role: Role, shard: Option<&'a str>, version: Option<&'a str>, since: u64 },
    /// No later event is about these keys, so a reader can score them and drop them. It reads back as nothing.
    Retired(&'a [&'a str]),
}

impl RunEvent<'_> {
    /// The `f` of [`Unsent`](Self::Unsent).
    pub const UNSENT: &'static str = "unsent";
    /// The `f` of [`Unsettled`](Self::Unsettled).
    pub const UNSETTLED: &'static str = "unsettled";
    /// The `f` of [`Role`](Self::Role).
    pub const ROLE: &'static str = "role";
    /// The `f` of [`Retired`](Self::Retired).
    pub(crate) const RETIRED: &'static str = "retired";

    /// Appends the event as one line, stamped `time` nanoseconds.
    pub fn append_to(&self, line: &mut Vec<u8>, time: u64) {
        let (function, value) = match *self {
            Self::Unsent { count, since } => (Self::UNSENT, json!({ "count": count, "since": since })),
            Self::Unsettled(reason) => (Self::UNSETTLED, json!({ "description": reason })),
            Self::Retired(keys) => (Self::RETIRED, json!({ "keys": keys })),
            Self::Role { node, role, shard, version, since } => (
                Self::ROLE,
                json!({ "node": node, "role": role.name(), "shard": shard, "version": version, "since": since }),
            ),
        };
        append_nemesis(line, function, value, time);
    }
}

fn append_nemesis(line: &mut Vec<u8>, function: &str, value: serde_json::Value, time: u64) {
    let event = json!({ "type": "info", "f": function, "process": "nemesis", "value": value, "time": time });
    line.extend_from_slice(event.to_string().as_bytes());
    line.push(b'\n');
}
