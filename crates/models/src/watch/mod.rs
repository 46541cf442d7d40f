//! The watch: each write has a revision, and a watcher gets every write from some revision on, once and in order.
//!
//! A key of the run is a group of the store's keys, which one watch covers.

mod checker;
mod describe;
mod examples;
mod flaw;
mod generator;
mod ledger;
mod measures;
mod places;
mod request;
mod script;
mod stream;
mod tally;
mod vocabulary;
mod watcher;

use disorder_core::measures::{ANOMALIES, I};
use disorder_core::{Kind, Model};

pub use self::measures::EVENT_LAG;
pub use self::request::{Action, Request, SUFFIXES};
use self::vocabulary::{DELETE, WRITE};

/// Writes, deletes, watches and polls.
pub static MODEL: Model = Model {
    name: vocabulary::VOCABULARY.model,
    ideal: "linearizable",
    vocabulary: Some(&vocabulary::VOCABULARY),
    kinds: &[
        Kind { name: "watch", ..Kind::READS },
        Kind { includes: |it| it.function() == WRITE, ..Kind::writes(WRITE) },
        Kind {
            name: DELETE,
            setting: Some("deletes"),
            includes: |it| it.function() == DELETE,
            repeats_values: false,
            hunted_shares: &[0.0, 0.05, 0.2],
        },
    ],
    overwrites: false,
    writes_a_key: None,
    values_a_write: 1,
    pads_values: true,
    key_suffixes: SUFFIXES,
    generator: |group| Box::new(generator::WatchGenerator::new(group)),
    script: Some(&script::WriterOrWatcher),
    checker: || Box::<checker::WatchChecker>::default(),
    measures: &[&I, &EVENT_LAG, &ANOMALIES],
    measures_across_keys: &[],
    describe: describe::describe,
};
