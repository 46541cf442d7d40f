//! Shares one budget among keys.

use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort};
use crate::register::{Register, Unscorable};
use crate::{Assessment, Bounds, Operation, Options, Scores, explain, general, zones};

pub(crate) fn assess(operations: &[Operation], options: &Options) -> Assessment {
    let register = match Register::new(operations) {
        Ok(register) => register,
        Err(Unscorable::Anomalies(anomalies)) => return Assessment::Anomalous(anomalies),
        Err(Unscorable::NoReadMapping) => {
            let mut effort = Effort::new(u64::MAX, Deadline::after(options.budget));
            return Assessment::VerdictOnly(general::check(operations, &mut effort));
        }
    };
    let by_middle = zones::order_by_middle(&register);
    let gamma = zones::gamma(&register, &by_middle);
    let split = zones::split(&register, by_middle);
    let mut order: Vec<usize> =
        split.order.iter().map(|&cluster| register.clusters[cluster as usize].write as usize).collect();
    let (mut most, mut total, mut longest) = (0, 0, 0);
    for chunk in Chunk::all(&register, &split) {
        let counts = chunk.count(&chunk.clusters().collect::<Vec<_>>());
        most = counts.iter().copied().fold(most, u32::max);
        total += counts.iter().map(|&count| u64::from(count)).sum::<u64>() / 2;
        longest = longest.max(chunk.writes.len() as u64);
        for (slot, &(write, _)) in order[chunk.position..].iter_mut().zip(&chunk.writes) {
            *slot = write as usize;
        }
    }
    let violations = explain::violations(&register);
    let least = u64::from(gamma > 0);
    Assessment::Scored(Box::new(Scores {
        i: Bounds { lower: least, upper: most.into() },
        i_sum: Bounds { lower: least, upper: total },
        k: Bounds { lower: 1 + least.max(violations.most_versions_behind), upper: 1 + longest },
        delta: violations.delta,
        gamma,
        reads: register.reads,
        stale_reads: violations.stale_reads,
        order,
        explanation: violations.explanation,
    }))
}
