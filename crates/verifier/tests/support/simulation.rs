//! Seeded histories of a simulated primary with lagging replicas.

use std::ops::Range;

use disorder_verifier::{Issued, Operation, Outcome};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// One operation takes effect in each tick, so lags and cuts are measured in operations.
const TICK: i64 = 1000;

#[derive(Clone, Debug)]
pub struct Simulation {
    pub operations: usize,
    /// About how many operations are in flight at once.
    pub concurrency: i64,
    pub write_share: f64,
    /// How far behind each node is. A read goes to any of them.
    pub lags: Vec<i64>,
    /// While this lasts, the nodes that lag learn nothing new.
    pub cut: Range<i64>,
    /// The share of writes whose reply is lost. Half of those never take effect.
    pub unknown_share: f64,
}

impl Simulation {
    pub fn linearizable(operations: usize) -> Self {
        Self { operations, concurrency: 4, write_share: 0.3, lags: vec![0], cut: 0..0, unknown_share: 0.0 }
    }

    pub fn lagging(operations: usize, lag: i64) -> Self {
        Self { lags: vec![0, lag, lag], ..Self::linearizable(operations) }
    }

    pub fn run(&self, seed: u64) -> Vec<Operation> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut applied: Vec<i64> = Vec::new();
        let operation = |tick: i64| {
            let mut latency = || random.random_range(0..=self.concurrency * TICK);
            let (start, finish) = (tick * TICK - latency(), tick * TICK + latency());
            if random.random_bool(self.write_share) {
                let is_unknown = random.random_bool(self.unknown_share);
                if !is_unknown || random.random_bool(0.5) {
                    applied.push(tick);
                }
                let outcome = if is_unknown { Outcome::Unknown } else { Outcome::Ok };
                return Operation::write(tick as u64, start, finish).with_outcome(outcome);
            }
            let lag = self.lags[random.random_range(0..self.lags.len())];
            let known_until = if lag > 0 && self.cut.contains(&tick) { self.cut.start } else { tick } - lag;
            let known = &applied[..applied.partition_point(|&write| write <= known_until)];
            Operation::read(known.last().map(|&write| write as u64), start, finish)
        };
        (0..self.operations as i64).map(operation).collect()
    }
}

/// Many keys and processes on a primary and a replica. Processes take turns, and each read goes to either node.
#[derive(Clone, Debug)]
pub struct Clients {
    pub operations: usize,
    pub keys: usize,
    pub processes: u32,
    /// How far behind the replica is.
    pub lag: i64,
    /// While this lasts, the replica learns nothing new.
    pub cut: Range<i64>,
}

impl Clients {
    pub fn run(&self, seed: u64) -> Vec<Vec<Issued>> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut keys, mut applied) = (vec![Vec::new(); self.keys], vec![Vec::<i64>::new(); self.keys]);
        for tick in 0..self.operations as i64 {
            let key = random.random_range(0..self.keys);
            let mut latency = || random.random_range(0..i64::from(self.processes.min(16)) * TICK / 2);
            let (start, finish) = (tick * TICK - latency(), tick * TICK + latency());
            let operation = if random.random_bool(0.3) {
                applied[key].push(tick);
                Operation::write(tick as u64, start, finish)
            } else {
                let replicated = if self.cut.contains(&tick) { self.cut.start } else { tick } - self.lag;
                let known_until = if random.random_bool(0.5) { replicated } else { tick };
                let known = &applied[key][..applied[key].partition_point(|&write| write <= known_until)];
                Operation::read(known.last().map(|&write| write as u64), start, finish)
            };
            keys[key].push(Issued::new(operation, tick as u32 % self.processes, tick as u64));
        }
        keys
    }
}

/// A first write that is read again only after `clusters` others, each read `reads` times, one at a time.
pub fn one_stale_read(clusters: u64, reads: impl Fn(u64) -> u64) -> Vec<Operation> {
    let mut history = vec![Operation::write(0, 0, 1)];
    for value in 1..=clusters {
        for step in 0..=reads(value) {
            let start = 2 * history.len() as i64;
            history.push(match step {
                0 => Operation::write(value, start, start + 1),
                _ => Operation::read(value, start, start + 1),
            });
        }
    }
    let start = 2 * history.len() as i64;
    history.push(Operation::read(0, start, start + 1));
    history
}
