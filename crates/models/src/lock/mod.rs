//! The lock: a key is held by one process at a time, until it is released or its lease runs out.

mod checker;
mod describe;
mod examples;
mod generator;
mod holds;
mod judged;
mod measures;
mod mutex;
mod request;
mod script;
mod vocabulary;

use disorder_core::measures::{ANOMALIES, I};
use disorder_core::{Kind, Model};

pub use self::measures::OVERLAP;
pub use self::request::{Request, promised};
use self::vocabulary::{ACQUIRE, RELEASE};

/// Acquires and releases.
pub static MODEL: Model = Model {
    name: vocabulary::VOCABULARY.model,
    ideal: "linearizable",
    vocabulary: Some(&vocabulary::VOCABULARY),
    // The release of a lock that one does not hold changes nothing, and so serves probes as a read.
    kinds: &[
        Kind { name: RELEASE, includes: |it| it.function() == RELEASE, ..Kind::READS },
        Kind { name: ACQUIRE, includes: |it| it.function() == ACQUIRE, ..Kind::READS },
    ],
    overwrites: false,
    writes_a_key: None,
    values_a_write: 1,
    pads_values: false,
    key_suffixes: &[],
    generator: |_| Box::<generator::LockGenerator>::default(),
    script: Some(&script::Contender),
    checker: || Box::<checker::LockChecker>::default(),
    measures: &[&I, &OVERLAP, &ANOMALIES],
    measures_across_keys: &[],
    describe: describe::describe,
};
