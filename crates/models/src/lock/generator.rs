//! The run's own probes of one lock, and whether it is still being granted.

use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};

use super::request::Request;

#[derive(Default)]
pub(super) struct LockGenerator {
    grants: Value,
}

impl Generator for LockGenerator {
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn disorder_core::Request> {
        let (owner, lease) = (values.fresh(), values.lease);
        Box::new(if kind == Kind::READ {
            Request::Release { owner }
        } else {
            Request::Acquire { owner, lease }
        })
    }

    fn learn(&mut self, request: &dyn disorder_core::Request, outcome: &Outcome<Reply>, _: Range<Instant>) {
        if let (Some(Request::Acquire { .. }), Outcome::Ok(Reply::Done | Reply::Returned(_))) =
            (request.of(), outcome)
        {
            self.grants += 1;
        }
    }

    fn acknowledged(&self) -> Option<Value> {
        Some(self.grants)
    }

    /// A lock that is stuck must live on, to be found out at the end.
    fn has_reached(&self, _: &Json, grants: Option<Value>) -> bool {
        Some(self.grants) > grants
    }

    fn is_intact(&self, _: &Json) -> bool {
        true
    }

    fn impossible<'a>(&self, _: &'a Json, _: &Values) -> Option<&'a Json> {
        None
    }
}
