//! Transactions that append to lists and read them, as in Elle (Kingsbury and Alvaro, 2020).
//!
//! An element is appended to its list once, so a read shows the order of the appends, and that gives Adya's
//! dependencies between transactions. A cycle of them breaks an isolation level. Without one, the legal orders are the
//! topological orders of the graph, which has an i.

mod anomaly;
mod checker;
mod cycles;
mod describe;
mod ending;
mod examples;
mod generator;
mod graph;
mod judged;
mod lists;
mod measures;
mod order;
mod request;
mod unread;
mod versions;
mod vocabulary;

use disorder_core::measures::{ANOMALIES, DIVERGED_KEYS, GAMMA, I, LOST_WRITES, STALE_READS};
use disorder_core::{Kind, Model};

pub use self::measures::{ON_CYCLES, READ_COMMITTED, SERIALIZABLE, SNAPSHOT_ISOLATION, STRICT_SERIALIZABLE};
pub use self::request::{Request, Step};

/// Transactions within a group of four lists.
pub static MODEL: Model = Model {
    name: vocabulary::VOCABULARY.model,
    ideal: "strictly serializable",
    vocabulary: Some(&vocabulary::VOCABULARY),
    kinds: &[Kind::READS, Kind::writes("append")],
    overwrites: false,
    // Each list then has about 32 elements.
    writes_a_key: Some(72),
    values_a_write: 2,
    pads_values: true,
    key_suffixes: request::SUFFIXES,
    generator: |key| Box::new(generator::ListGenerator::new(key)),
    script: None,
    checker: || Box::<checker::ListChecker>::default(),
    measures: &[
        &I,
        &GAMMA,
        &STALE_READS,
        &ON_CYCLES,
        &READ_COMMITTED,
        &SNAPSHOT_ISOLATION,
        &SERIALIZABLE,
        &STRICT_SERIALIZABLE,
        &LOST_WRITES,
        &DIVERGED_KEYS,
        &ANOMALIES,
    ],
    measures_across_keys: &[],
    describe: describe::describe,
};
