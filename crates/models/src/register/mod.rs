//! The register: a key holds one value, which a write replaces.

mod anomalous;
mod assessed;
mod checker;
mod convert;
mod describe;
mod final_reads;
mod flaw;
mod generator;
mod guarantees;
mod hints;
mod joint;
mod key;
mod latest_writes;
pub mod measures;
mod request;
mod scores;

use disorder_core::Model;
use disorder_core::measures::{
    ANOMALIES, DELTA, DIVERGED_KEYS, GAMMA, I, LOST_WRITES, MONOTONIC_READS, READ_AFTER_WRITE,
    READ_YOUR_WRITES, STALE_READS,
};
use disorder_history::REGISTER;

use self::measures::{CAUSAL, I_JOINT, I_SUM, K};
pub use self::request::Request;

/// Reads, writes, compare-and-sets and deletes.
pub static MODEL: Model = Model {
    name: REGISTER,
    ideal: "linearizable",
    vocabulary: None,
    kinds: &generator::KINDS,
    overwrites: true,
    writes_a_key: None,
    values_a_write: 1,
    pads_values: true,
    key_suffixes: &[],
    generator: |_| Box::<generator::RegisterGenerator>::default(),
    script: None,
    checker: || Box::<checker::RegisterChecker>::default(),
    measures: &[
        &I,
        &I_JOINT,
        &I_SUM,
        &K,
        &DELTA,
        &GAMMA,
        &STALE_READS,
        &READ_AFTER_WRITE,
        &CAUSAL,
        &READ_YOUR_WRITES,
        &MONOTONIC_READS,
        &LOST_WRITES,
        &DIVERGED_KEYS,
        &ANOMALIES,
    ],
    measures_across_keys: &[&CAUSAL],
    describe: describe::describe,
};
