//! The verifier's hot paths: `cargo bench -p disorder-verifier`.

#![allow(missing_docs, reason = "criterion's macros generate public items")]

#[path = "../tests/support/simulation.rs"]
#[allow(unreachable_pub, reason = "shared with the tests")]
mod simulation;

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use disorder_verifier::{
    Operation, Options, Solver, guarantees, inversions, is_i_atomic, score, score_jointly, score_keys,
    stale_reads,
};
use simulation::{Clients, Simulation, one_stale_read};

fn first_pass(criterion: &mut Criterion) {
    const OPERATIONS: usize = 100_000;
    let mut group = criterion.benchmark_group("first pass");
    group.throughput(Throughput::Elements(OPERATIONS as u64));
    let no_search = Options::default().budget(Duration::ZERO);

    let keys: Vec<_> = (0..100).map(|seed| Simulation::linearizable(OPERATIONS / 100).run(seed)).collect();
    group.bench_function("linearizable, 100 keys", |b| b.iter(|| score_keys(&keys, &no_search)));
    let crowded = Simulation { concurrency: 64, ..Simulation::linearizable(OPERATIONS) }.run(0);
    group.bench_function("linearizable, 64 clients", |b| b.iter(|| score(&crowded, &no_search)));

    let lagging = Simulation::lagging(OPERATIONS, 40).run(0);
    group.bench_function("steady lag", |b| b.iter(|| score(&lagging, &no_search)));
    let order = score(&lagging, &no_search).unwrap().scores().unwrap().order.clone();
    group.bench_function("inversions", |b| b.iter(|| inversions(&lagging, &order)));
    group.bench_function("stale reads", |b| b.iter(|| stale_reads(&lagging)));
}

fn searches(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("search");
    group.sample_size(10);
    let options = Options::default();
    let partition = Simulation { lags: vec![0, 5, 20], cut: 1000..2500, ..Simulation::linearizable(3000) };
    for (name, history) in [
        ("steady lag", Simulation::lagging(20_000, 40).run(0)),
        ("partition", partition.run(0)),
        ("one stale read", one_stale_read(100_001, |_| 1)),
    ] {
        group.bench_function(format!("{name}, all scores"), |b| b.iter(|| score(&history, &options)));
        let i = score(&history, &options).unwrap().scores().unwrap().i.lower;
        group.bench_function(format!("{name}, refute i - 1"), |b| {
            b.iter(|| is_i_atomic(&history, i - 1, &options))
        });
    }
    let (slight_lag, paper) = (Simulation::lagging(2000, 6).run(0), Options::default().solver(Solver::Paper));
    group.bench_function("slight lag, the paper's search", |b| b.iter(|| score(&slight_lag, &paper)));
}

fn across_keys(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("across keys");
    group.sample_size(10);
    let lag = Clients { operations: 1_000_000, keys: 100, processes: 16, lag: 400, cut: 0..0 };
    let cut = Clients { cut: 250_000..750_000, ..lag.clone() };
    for (name, clients) in [
        ("one key", Clients { keys: 1, lag: 40, ..lag.clone() }),
        ("100 keys", lag.clone()),
        ("10,000 processes", Clients { keys: 1000, processes: 10_000, ..cut.clone() }),
        ("1 M keys", Clients { keys: 1_000_000, ..cut }),
    ] {
        let keys = clients.run(0);
        group.bench_function(format!("guarantees, {name}"), |b| b.iter(|| guarantees(&keys, |_| false)));
    }

    let keys = Clients { operations: 20_000, keys: 8, lag: 100, ..lag }.run(0);
    let keys: Vec<Vec<Operation>> =
        keys.iter().map(|key| key.iter().map(|it| it.operation).collect()).collect();
    let options = Options::default();
    let assessments = score_keys(&keys, &options).unwrap();
    group.bench_function("i_joint, lag", |b| {
        b.iter(|| score_jointly(keys.iter().zip(&assessments), &options))
    });
}

criterion_group!(benches, first_pass, searches, across_keys);
criterion_main!(benches);
