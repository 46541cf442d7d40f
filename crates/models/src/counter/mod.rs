//! The counter: a key holds a total, which starts at 0. An add changes it, and an increment also returns it.

mod checker;
mod describe;
mod ending;
mod examples;
mod generator;
mod judged;
mod ledger;
mod measures;
mod order;
mod request;
mod search;
mod vocabulary;

use disorder_core::measures::{ANOMALIES, DIVERGED_KEYS, GAMMA, I, LOST_WRITES, STALE_READS};
use disorder_core::{Kind, Model};

pub use self::measures::BEHIND;
pub use self::request::{Request, returned};

/// Increments, adds and reads.
pub static MODEL: Model = Model {
    name: vocabulary::VOCABULARY.model,
    ideal: "linearizable",
    vocabulary: Some(&vocabulary::VOCABULARY),
    kinds: &[Kind::READS, Kind::writes("increment")],
    overwrites: false,
    writes_a_key: None,
    values_a_write: 1,
    pads_values: false,
    key_suffixes: &[],
    generator: |_| Box::<generator::CounterGenerator>::default(),
    script: None,
    checker: || Box::<checker::CounterChecker>::default(),
    measures: &[&I, &GAMMA, &STALE_READS, &BEHIND, &LOST_WRITES, &DIVERGED_KEYS, &ANOMALIES],
    measures_across_keys: &[],
    describe: describe::describe,
};
