//! The scores straight from their definitions, by brute force. Nothing here is shared with the crate.

use disorder_verifier::{Action, Operation, Outcome, Value};

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub is_write: bool,
    pub value: Value,
    pub start: i128,
    pub finish: i128,
}

impl Op {
    pub fn precedes(&self, other: &Self) -> bool {
        self.finish < other.start
    }
}

/// `None` for an operation without effect. A write of unknown outcome never finishes.
pub fn effective(operation: &Operation) -> Option<Op> {
    let (is_write, value) = match operation.action {
        Action::Write(value) => (true, value),
        Action::Read(value) => (false, value),
        _ => panic!("only reads and writes have scores"),
    };
    let finish = match operation.outcome {
        Outcome::Ok => operation.finish.into(),
        Outcome::Unknown if is_write => 1 << 100,
        Outcome::Unknown | Outcome::Failed => return None,
    };
    Some(Op { is_write, value, start: operation.start.into(), finish })
}

pub fn ops(history: &[Operation]) -> Vec<Op> {
    history.iter().filter_map(effective).collect()
}

/// Visits every permutation whose every step `allows(placed, next, rest)`.
fn permute(
    ops: &mut [Op],
    placed: usize,
    allows: &impl Fn(&[Op], &Op, &[Op]) -> bool,
    visit: &mut impl FnMut(&[Op]),
) {
    if placed == ops.len() {
        visit(ops);
    }
    for next in placed..ops.len() {
        ops.swap(placed, next);
        if allows(&ops[..placed], &ops[placed], &ops[placed + 1..]) {
            permute(ops, placed + 1, allows, visit);
        }
        ops.swap(placed, next);
    }
}

/// 1 if `next` is a write or returns the latest write, 2 if it returns the one before, and so on.
fn age(placed: &[Op], next: &Op) -> Option<u64> {
    let written = placed.iter().rev().filter(|op| op.is_write).map(|op| op.value);
    written.chain([None]).position(|value| next.is_write || value == next.value).map(|age| age as u64 + 1)
}

fn respects_time(next: &Op, rest: &[Op]) -> bool {
    !rest.iter().any(|later| later.precedes(next))
}

pub fn inversions(permutation: &[Op]) -> Vec<u64> {
    let count = |(place, op): (usize, &Op)| {
        let overtaken = permutation[place..].iter().filter(|later| later.precedes(op)).count();
        (overtaken + permutation[..place].iter().filter(|earlier| op.precedes(earlier)).count()) as u64
    };
    permutation.iter().enumerate().map(count).collect()
}

/// The permutation that an order of writes stands for, as indices into the history.
pub fn lay_out(history: &[Operation], order: &[usize]) -> Vec<usize> {
    let reads_of = |value: Value| {
        let is_read =
            |&read: &usize| effective(&history[read]).is_some_and(|op| !op.is_write && op.value == value);
        let mut reads: Vec<usize> = (0..history.len()).filter(is_read).collect();
        reads.sort_by_key(|&read| history[read].start);
        reads
    };
    let mut permutation = reads_of(None);
    for &write in order {
        permutation.push(write);
        permutation.extend(reads_of(effective(&history[write]).unwrap().value));
    }
    permutation
}

pub fn i_of_order(history: &[Operation], order: &[usize]) -> u64 {
    let permutation: Vec<Op> =
        lay_out(history, order).iter().flat_map(|&op| effective(&history[op])).collect();
    inversions(&permutation).into_iter().max().unwrap_or(0)
}

pub fn i_and_i_sum(ops: &[Op]) -> (u64, u64) {
    let mut best = (u64::MAX, u64::MAX);
    permute(&mut ops.to_vec(), 0, &|placed, next, _| age(placed, next) == Some(1), &mut |permutation| {
        let counts = inversions(permutation);
        best.0 = best.0.min(counts.iter().copied().max().unwrap_or(0));
        best.1 = best.1.min(counts.iter().sum::<u64>() / 2);
    });
    best
}

pub fn k(ops: &[Op]) -> u64 {
    let mut best = u64::MAX;
    let allows =
        |placed: &[Op], next: &Op, rest: &[Op]| respects_time(next, rest) && age(placed, next).is_some();
    permute(&mut ops.to_vec(), 0, &allows, &mut |permutation| {
        let ages = (0..permutation.len()).flat_map(|place| age(&permutation[..place], &permutation[place]));
        best = best.min(ages.max().unwrap_or(1));
    });
    best
}

pub fn is_linearizable(ops: &[Op]) -> bool {
    let mut found = false;
    let allows =
        |placed: &[Op], next: &Op, rest: &[Op]| respects_time(next, rest) && age(placed, next) == Some(1);
    permute(&mut ops.to_vec(), 0, &allows, &mut |_| found = true);
    found
}

pub fn is_linearizable_with_reads_earlier(ops: &[Op], by: u64) -> bool {
    let stretch = |&op: &Op| Op { start: op.start - if op.is_write { 0 } else { by.into() }, ..op };
    is_linearizable(&ops.iter().map(stretch).collect::<Vec<_>>())
}

/// Time is doubled, so that half of `by` is whole.
pub fn is_linearizable_widened(ops: &[Op], by: u64) -> bool {
    let by = i128::from(by);
    let widen = |&op: &Op| Op { start: 2 * op.start - by, finish: 2 * op.finish + by, ..op };
    is_linearizable(&ops.iter().map(widen).collect::<Vec<_>>())
}

/// How long, and by how many versions, a read is behind.
pub fn staleness(ops: &[Op], read: &Op) -> Option<(u64, u64)> {
    let confirmed =
        |value: Value| ops.iter().filter(|op| op.value == value).map(|op| op.finish).min().unwrap();
    let newer =
        ops.iter().filter(|op| op.is_write && (read.value.is_none() || confirmed(read.value) < op.start));
    let missed: Vec<i128> =
        newer.map(|write| confirmed(write.value)).filter(|&time| time < read.start).collect();
    Some(((read.start - missed.iter().min()?) as u64, missed.len() as u64))
}

/// The operations of each value, for the searches below, which reach a dozen writes or so.
fn clusters(ops: &[Op]) -> Vec<Vec<Op>> {
    let of_value = |value: Value| ops.iter().copied().filter(|op| op.value == value).collect();
    [None].into_iter().chain(ops.iter().filter(|op| op.is_write).map(|op| op.value)).map(of_value).collect()
}

/// Dynamic programming over the sets of clusters that can begin a permutation.
pub fn i_and_i_sum_by_subsets(ops: &[Op]) -> (u64, u64) {
    let clusters = clusters(ops);
    let mut best = vec![(u64::MAX, u64::MAX); 1 << clusters.len()];
    best[0] = (0, 0);
    for placed in (0..best.len()).filter(|placed| placed & 1 == 1 || *placed == 0) {
        for next in (0..clusters.len()).filter(|next| placed >> next & 1 == 0 && (placed > 0 || *next == 0)) {
            let (mut most, mut total) = best[placed];
            for op in &clusters[next] {
                let mut count = 0;
                for (index, cluster) in clusters.iter().enumerate().filter(|&(index, _)| index != next) {
                    let is_placed = placed >> index & 1 == 1;
                    let inverted =
                        |other: &&Op| if is_placed { op.precedes(other) } else { other.precedes(op) };
                    count += cluster.iter().filter(inverted).count() as u64;
                }
                (most, total) = (most.max(count), total + count);
            }
            let entry = &mut best[placed | 1 << next];
            *entry = (entry.0.min(most), entry.1.min(total));
        }
    }
    best.last().map(|&(most, total)| (most, total / 2)).unwrap()
}

/// Tries every order of writes that real time allows. A read is at least as old as the number of places
/// from its write to that of any operation that precedes it.
pub fn k_by_write_orders(ops: &[Op]) -> u64 {
    fn extend(clusters: &[Vec<Op>], order: &mut Vec<usize>, so_far: u64, best: &mut u64) {
        if order.len() == clusters.len() {
            *best = so_far;
        }
        let rest: Vec<usize> = (1..clusters.len()).filter(|cluster| !order.contains(cluster)).collect();
        let any_precedes = |cluster: usize, op: &Op| clusters[cluster].iter().any(|other| other.precedes(op));
        for &next in &rest {
            let write = clusters[next].iter().find(|op| op.is_write).unwrap();
            let oldest =
                order.iter().position(|&old| clusters[old].iter().any(|read| any_precedes(next, read)));
            let k = so_far.max(oldest.map_or(1, |oldest| (1 + order.len() - oldest) as u64));
            if k < *best && !rest.iter().any(|&other| any_precedes(other, write)) {
                order.push(next);
                extend(clusters, order, k, best);
                order.pop();
            }
        }
    }
    let mut best = u64::MAX;
    extend(&clusters(ops), &mut vec![0], 1, &mut best);
    best
}
