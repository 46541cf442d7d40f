//! Helpers for the unit tests of the searches.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, contextualize_config};

use crate::Operation;
use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort};
use crate::register::Register;
use crate::zones::{self, Split};

/// The same cases every time. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override them.
pub(crate) fn seeded(cases: u32) -> Config {
    contextualize_config(Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}

pub(crate) fn unlimited() -> Effort {
    Effort::new(u64::MAX, Deadline::after(Duration::MAX))
}

/// Whole keys as one chunk each, from a few long-lived values among brief ones to a complete tangle.
pub(crate) fn chunks(most_clusters: usize) -> impl Strategy<Value = Chunk> {
    let shapes = (prop_oneof![Just(0), Just(4), Just(20i64)], 1..=8u32);
    shapes.prop_flat_map(move |(longest, long_lived_in_8)| {
        let lifetime = prop_oneof![long_lived_in_8 => Just(100), 9 - long_lived_in_8 => Just(8i64)];
        let reads = lifetime.prop_flat_map(move |lifetime| vec((0..lifetime, 0..=longest), 0..5));
        let clusters = vec((0..100i64, 0..=longest, reads), 2..=most_clusters);
        (clusters, vec(0..40i64, 0..3)).prop_map(|(clusters, initial_reads)| {
            let mut history: Vec<_> = initial_reads.iter().map(|&at| Operation::read(None, at, at)).collect();
            for (value, (start, length, reads)) in (0..).zip(clusters) {
                history.push(Operation::write(value, start, start + length));
                let read = |(delay, length)| Operation::read(value, start + delay, start + delay + length);
                history.extend(reads.into_iter().map(read));
            }
            let Ok(register) = Register::new(&history) else { unreachable!("no read precedes its write") };
            Chunk::all(&register, &Split::whole(zones::order_by_middle(&register))).remove(0)
        })
    })
}
