//! The load on one set.

use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};
use rustc_hash::FxHashSet;

use super::request::Request;

#[derive(Default)]
pub(super) struct SetGenerator {
    acknowledged: Vec<Value>,
}

impl Generator for SetGenerator {
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn disorder_core::Request> {
        Box::new(if kind == Kind::READ { Request::Read } else { Request::Add(values.fresh()) })
    }

    fn learn(&mut self, request: &dyn disorder_core::Request, outcome: &Outcome<Reply>, _: Range<Instant>) {
        if let (Some(&Request::Add(element)), Outcome::Ok(_)) = (request.of(), outcome) {
            self.acknowledged.push(element);
        }
    }

    fn acknowledged(&self) -> Option<Value> {
        self.acknowledged.iter().copied().max()
    }

    fn has_reached(&self, copy: &Json, value: Option<Value>) -> bool {
        let held: FxHashSet<Value> = copy.as_array().into_iter().flatten().filter_map(Json::as_i64).collect();
        self.acknowledged.iter().all(|element| Some(*element) > value || held.contains(element))
    }

    fn is_intact(&self, copy: &Json) -> bool {
        self.has_reached(copy, self.acknowledged())
    }
}
