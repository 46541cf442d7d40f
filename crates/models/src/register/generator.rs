//! The load on one register.

use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};
use disorder_history::{self as history, OperationKind};

use super::latest_writes::LatestWrites;
use super::request::Request;

const COMPARE_AND_SET: usize = 2;

pub(super) static KINDS: [Kind; 4] = [
    Kind::READS,
    Kind {
        includes: |it| it.kind() == OperationKind::Write && it.value() != history::Value::Nil,
        ..Kind::writes("write")
    },
    Kind {
        name: "compare-and-set",
        setting: Some("cas"),
        includes: |it| it.kind() == OperationKind::CompareAndSet,
        repeats_values: false,
        hunted_shares: &[0.0, 0.2],
    },
    Kind {
        name: "delete",
        setting: Some("deletes"),
        includes: |it| it.kind() == OperationKind::Write && it.value() == history::Value::Nil,
        repeats_values: true,
        hunted_shares: &[0.0, 0.0, 0.05],
    },
];

#[derive(Default)]
pub(super) struct RegisterGenerator {
    /// What a compare-and-set expects. It is only a guess, as it would be for an application.
    last_seen: Option<Value>,
    latest: LatestWrites,
}

impl Generator for RegisterGenerator {
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn disorder_core::Request> {
        let request = match kind {
            Kind::READ => Request::Read,
            Kind::WRITE => Request::Write(values.fresh()),
            COMPARE_AND_SET => Request::CompareAndSet { expected: self.last_seen, value: values.fresh() },
            _ => Request::Delete,
        };
        request.stored().into_iter().for_each(|value| self.latest.begin(value));
        Box::new(request)
    }

    fn learn(
        &mut self,
        request: &dyn disorder_core::Request,
        outcome: &Outcome<Reply>,
        time: Range<Instant>,
    ) {
        let Some(&request) = request.of::<Request>() else { return };
        match (request.stored(), outcome) {
            (Some(stored), Outcome::Ok(Reply::Done)) => {
                self.latest.acknowledge(stored, time.start, time.end);
                self.last_seen = stored;
                if let Request::CompareAndSet { expected: Some(found), .. } = request {
                    self.latest.read(found, time.end);
                }
            }
            (Some(stored), Outcome::Ok(_) | Outcome::Fail(_)) => self.latest.fail(stored),
            _ => {}
        }
        if let Outcome::Ok(Reply::Returned(value) | Reply::Found(value)) = outcome {
            self.last_seen = value.as_i64();
            self.last_seen.into_iter().for_each(|value| self.latest.read(value, time.end));
        }
    }

    fn acknowledged(&self) -> Option<Value> {
        self.latest.greatest()
    }

    fn has_reached(&self, copy: &Json, value: Option<Value>) -> bool {
        copy.as_i64() >= value || self.is_intact(copy)
    }

    fn is_intact(&self, copy: &Json) -> bool {
        self.latest.allows(copy.as_i64())
    }
}
