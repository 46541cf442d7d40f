//! The set: a key holds elements, each of which is added once, and a read returns them all.

mod checker;
mod contents;
mod describe;
mod ending;
mod examples;
mod generator;
mod guarantees;
mod judged;
mod measures;
mod order;
mod request;
mod staleness;
mod vocabulary;

use disorder_core::measures::{
    ANOMALIES, DELTA, DIVERGED_KEYS, GAMMA, I, LOST_WRITES, MONOTONIC_READS, READ_AFTER_WRITE,
    READ_YOUR_WRITES, STALE_READS,
};
use disorder_core::{Kind, Model};

pub use self::measures::STABLE_LATENCY;
pub use self::request::{Request, returned};

/// Adds and reads.
pub static MODEL: Model = Model {
    name: vocabulary::VOCABULARY.model,
    ideal: "linearizable",
    vocabulary: Some(&vocabulary::VOCABULARY),
    kinds: &[Kind::READS, Kind::writes("add")],
    overwrites: false,
    writes_a_key: Some(200),
    values_a_write: 1,
    pads_values: true,
    key_suffixes: &[],
    generator: |_| Box::<generator::SetGenerator>::default(),
    script: None,
    checker: || Box::<checker::SetChecker>::default(),
    measures: &[
        &I,
        &DELTA,
        &GAMMA,
        &STALE_READS,
        &STABLE_LATENCY,
        &READ_AFTER_WRITE,
        &READ_YOUR_WRITES,
        &MONOTONIC_READS,
        &LOST_WRITES,
        &DIVERGED_KEYS,
        &ANOMALIES,
    ],
    measures_across_keys: &[],
    describe: describe::describe,
};
