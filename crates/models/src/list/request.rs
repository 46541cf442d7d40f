//! A transaction, and its message, which is that of Maelstrom's `txn-list-append`.

use disorder_core::message::{Message, Wire};
use disorder_core::{Access, Json, Reply, Value};
use serde_json::json;

pub(super) const SUFFIXES: &[&str] = &[".a", ".b", ".c", ".d"];

/// A transaction on the lists of one key. It answers through [`returned`](Self::returned).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub(super) key: String,
    /// In the order in which they must be taken.
    pub steps: Vec<Step>,
}

/// One step of a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Its list, by its place among the model's [`key_suffixes`](disorder_core::Model::key_suffixes).
    pub list: usize,
    /// What it appends. With `None` it reads the list, with the transaction's own appends so far.
    pub element: Option<Value>,
}

impl Request {
    /// The answer, from what each of its reads returned.
    pub fn returned(&self, reads: impl IntoIterator<Item = Vec<Value>>) -> Reply {
        Reply::Returned(self.in_history(reads))
    }

    fn in_history(&self, reads: impl IntoIterator<Item = Vec<Value>>) -> Json {
        self.to_json(|list| format!("{}{}", self.key, SUFFIXES[list]).into(), Json::from, reads)
    }

    fn to_json(
        &self,
        name: impl Fn(usize) -> Json,
        encode: impl Fn(Value) -> Json,
        reads: impl IntoIterator<Item = Vec<Value>>,
    ) -> Json {
        let mut reads = reads.into_iter();
        let step = |step: &Step| match step.element {
            Some(element) => ["append".into(), name(step.list), encode(element)],
            None => ["r".into(), name(step.list), reads.next().into()],
        };
        self.steps.iter().map(step).collect()
    }
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        "txn"
    }

    fn value(&self) -> Json {
        self.in_history([])
    }

    fn access(&self) -> Access {
        if self.steps.iter().any(|step| step.element.is_some()) { Access::Write } else { Access::Read }
    }

    fn message(&self, wire: &Wire) -> Message {
        let steps =
            self.to_json(|list| wire.key_in_group(SUFFIXES, list), |element| wire.encode(element), []);
        Message { name: self.function(), fields: json!({ "txn": steps }), result: "txn", setting: None }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        let answers = body.get("txn")?.as_array().filter(|answers| answers.len() == self.steps.len())?;
        let read = |(step, answer): (&Step, &Json)| {
            let is_its_own = answer[0] == "r" && answer[1] == wire.key_in_group(SUFFIXES, step.list);
            let list = answer.get(2).filter(|_| is_its_own)?;
            let elements = if list.is_null() { &[][..] } else { list.as_array()? };
            elements.iter().map(|element| wire.decode(element)).collect()
        };
        let reads = self.steps.iter().zip(answers).filter(|(step, _)| step.element.is_none());
        Some(self.returned(reads.map(read).collect::<Option<Vec<_>>>()?))
    }

    fn refusal(&self, _code: u64, _: &Wire) -> Option<Reply> {
        None
    }
}
