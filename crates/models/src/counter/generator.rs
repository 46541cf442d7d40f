//! The load on one counter.

use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};

use super::request::Request;

#[derive(Default)]
pub(super) struct CounterGenerator {
    acknowledged: Value,
    highest_returned: Value,
}

impl Generator for CounterGenerator {
    fn request(&mut self, kind: usize, _: &Values) -> Box<dyn disorder_core::Request> {
        Box::new(if kind == Kind::READ { Request::Read } else { Request::Increment })
    }

    fn learn(&mut self, request: &dyn disorder_core::Request, outcome: &Outcome<Reply>, _: Range<Instant>) {
        if let (Some(Request::Increment), Outcome::Ok(reply)) = (request.of(), outcome) {
            self.acknowledged += 1;
            self.highest_returned = self.highest_returned.max(total(&reply.clone().into_returned()));
        }
    }

    fn acknowledged(&self) -> Option<Value> {
        Some(self.acknowledged.max(self.highest_returned)).filter(|&total| total > 0)
    }

    fn has_reached(&self, copy: &Json, value: Option<Value>) -> bool {
        Some(total(copy)) >= value
    }

    fn is_intact(&self, copy: &Json) -> bool {
        self.has_reached(copy, self.acknowledged())
    }

    /// An earlier probe of the same key may have added any number.
    fn impossible<'a>(&self, returned: &'a Json, _: &Values) -> Option<&'a Json> {
        (total(returned) < 0).then_some(returned)
    }
}

fn total(copy: &Json) -> Value {
    copy.as_i64().unwrap_or(0)
}
