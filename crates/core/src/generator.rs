//! Where a run's requests come from.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde_json::Value as Json;

use crate::payload::Value;
use crate::request::{Outcome, Reply, Request};

/// Makes the requests of one key, and remembers what became of them. All clients share it, under a lock.
///
/// A long run reads each node's copy of a key before it lets go of it, and asks the generator about that. A model with a
/// [`Script`](crate::Script) has no copies to read, and is asked about null.
pub trait Generator: Send {
    /// The next request, of the kind at this place in [`Model::kinds`](crate::Model::kinds). It is about to be sent.
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn Request>;

    /// Notes how one of its requests ended, and when it ran.
    fn learn(&mut self, request: &dyn Request, outcome: &Outcome<Reply>, time: Range<Instant>);

    /// The greatest value whose write has been acknowledged.
    fn acknowledged(&self) -> Option<Value>;

    /// Whether a node with this `copy` has caught up with the write of `value`, which was once that value.
    fn has_reached(&self, copy: &Json, value: Option<Value>) -> bool;

    /// Whether a node with this `copy` has missed no acknowledged write.
    fn is_intact(&self, copy: &Json) -> bool;

    /// A part of what a read `returned` that nobody can have written. By default, a number that is none of `values`.
    fn impossible<'a>(&self, returned: &'a Json, values: &Values) -> Option<&'a Json> {
        match returned {
            Json::Array(parts) => parts.iter().find_map(|part| self.impossible(part, values)),
            _ => returned.as_i64().filter(|&value| !values.has_given_out(value)).map(|_| returned),
        }
    }
}

/// A key of a run. Whoever has an operation in flight on it holds a reference to it.
pub struct Key {
    /// What the history calls it.
    pub name: String,
    /// Makes its requests.
    pub generator: Mutex<Box<dyn Generator>>,
    /// Whether it is in the list by which a killed run is cleaned up.
    pub is_listed: AtomicBool,
}

impl Key {
    /// One that nothing has been done to.
    pub fn new(name: String, generator: fn(&str) -> Box<dyn Generator>) -> Self {
        Self { generator: Mutex::new(generator(&name)), name, is_listed: AtomicBool::new(false) }
    }
}

/// Gives out each value once in a run, counting up from 1.
#[derive(Debug, Default)]
pub struct Values {
    last: AtomicI64,
    /// The run's seed, for a generator that makes choices of its own.
    pub seed: u64,
    /// For how long the run asks for a lock.
    pub lease: Duration,
}

impl Values {
    /// Those of a run.
    pub fn new(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// The same, for a run of locks.
    #[must_use]
    pub fn with_lease(self, lease: Duration) -> Self {
        Self { lease, ..self }
    }

    /// For writes that must not be taken for a run's own.
    pub fn above(value: Value) -> Self {
        Self { last: value.into(), ..Self::default() }
    }

    /// One that has not been given out.
    pub fn fresh(&self) -> Value {
        self.last.fetch_add(1, Relaxed) + 1
    }

    fn has_given_out(&self, value: Value) -> bool {
        (1..=self.last.load(Relaxed)).contains(&value)
    }
}
