#![allow(unreachable_pub, reason = "the benchmarks share a part")]

pub mod definitions;
pub mod recordings;
pub mod simulation;

use std::time::Duration;

use disorder_verifier::{Operation, Options, Scores, score};
use proptest::test_runner::{Config, RngSeed};

/// A budget that no test reaches, so that results do not depend on the load on the machine.
pub fn patient() -> Options {
    Options::default().budget(Duration::from_secs(300))
}

pub fn scores_with(history: &[Operation], options: &Options) -> Scores {
    score(history, options).unwrap().scores().expect("the history has scores").clone()
}

pub fn scores(history: &[Operation]) -> Scores {
    scores_with(history, &patient())
}

/// The same cases every time. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override them.
pub fn seeded(cases: u32) -> Config {
    let config =
        Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    proptest::test_runner::contextualize_config(config)
}
