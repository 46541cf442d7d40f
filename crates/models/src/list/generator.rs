//! The load on one group of lists.

use std::hash::BuildHasher;
use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::request::{Request, SUFFIXES, Step};

const MOST_STEPS: usize = 4;

pub(super) struct ListGenerator {
    key: String,
    writes: u64,
    acknowledged: Vec<Value>,
}

impl ListGenerator {
    pub(super) fn new(key: &str) -> Self {
        Self { key: key.to_owned(), writes: 0, acknowledged: Vec::new() }
    }

    /// One is an append, and each other as likely a read.
    fn mixed_steps(&mut self, values: &Values) -> Vec<Step> {
        self.writes += 1;
        let mut random = StdRng::seed_from_u64(FxBuildHasher.hash_one((values.seed, &self.key, self.writes)));
        let count = random.random_range(1..=MOST_STEPS);
        let append = random.random_range(0..count);
        let step = |place| Step {
            list: random.random_range(0..SUFFIXES.len()),
            element: (place == append || random.random_bool(0.5)).then(|| values.fresh()),
        };
        (0..count).map(step).collect()
    }
}

impl Generator for ListGenerator {
    /// A read is of all the lists, which shows the most of any other transaction.
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn disorder_core::Request> {
        let steps = match kind {
            Kind::READ => (0..SUFFIXES.len()).map(|list| Step { list, element: None }).collect(),
            _ => self.mixed_steps(values),
        };
        Box::new(Request { key: self.key.clone(), steps })
    }

    fn learn(&mut self, request: &dyn disorder_core::Request, outcome: &Outcome<Reply>, _: Range<Instant>) {
        if let (Some(Request { steps, .. }), Outcome::Ok(_)) = (request.of(), outcome) {
            self.acknowledged.extend(steps.iter().filter_map(|step| step.element));
        }
    }

    fn acknowledged(&self) -> Option<Value> {
        self.acknowledged.iter().copied().max()
    }

    fn has_reached(&self, copy: &Json, value: Option<Value>) -> bool {
        let lists = copy.as_array().into_iter().flatten().filter_map(|read| read[2].as_array());
        let held: FxHashSet<Value> = lists.flatten().filter_map(Json::as_i64).collect();
        self.acknowledged.iter().all(|element| Some(*element) > value || held.contains(element))
    }

    fn is_intact(&self, copy: &Json) -> bool {
        self.has_reached(copy, self.acknowledged())
    }
}
