//! Scores how far a register's history is from linearizable.
//!
//! The main score is the *i* of i-atomicity, from "Inversion-based Measurement of Data Consistency for
//! Read/Write Registers" by Yu Huang, Hengfeng Wei, Maosen Huang and Lingzhi Ouyang. Put the operations in
//! an order in which every read returns the latest write. A pair that this order puts against real time is
//! an *inversion*, and i is the most inversions that any one operation has in the best such order.
//!
//! ```
//! use disorder_verifier::{Operation, Options, score};
//!
//! let history = [
//!     Operation::write(1, 0, 10),
//!     Operation::write(2, 20, 30),
//!     Operation::read(1, 40, 50), // 2 was acknowledged at 30
//! ];
//! let assessment = score(&history, &Options::default())?;
//! let scores = assessment.scores().expect("the values are unique");
//! assert_eq!(scores.i.exact(), Some(1));
//! assert_eq!((scores.k.exact(), scores.delta), (Some(2), 10));
//! # Ok::<(), disorder_verifier::Error>(())
//! ```
//!
//! Finding i is NP-hard, so it comes as proven [`Bounds`], which nearly always meet on real histories.
//! Unless the time budget runs out, the same input and options give the same result on every machine.
//! Results name operations by their index in the input, which may be in any order.
//!
//! Two functions look at all keys together: [`guarantees()`] counts the reads that break causality and its
//! relatives, and [`score_jointly`] finds i for one order of all operations. [`precedence`] scores other data types.

mod anomalies;
mod assessment;
mod bits;
mod bounds;
mod chunk;
mod count;
mod effect;
mod effort;
mod example;
mod explain;
mod final_values;
mod general;
mod guarantees;
mod i_max;
mod i_sum;
mod joint;
mod k;
mod key;
mod legal;
mod operation;
mod options;
pub mod precedence;
mod refusals;
mod register;
mod schedule;
mod severity;
mod stale;
mod supply;
mod tally;
#[cfg(test)]
mod testing;
mod unmapped;
mod visibility;
mod zones;

use std::borrow::Borrow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::key::Key;
use crate::register::Register;
use crate::schedule::Schedule;

pub use assessment::{Anomaly, AnomalyKind, Assessment, Resource, Scores, Severity, Verdict};
pub use bounds::{Bounds, OpenBounds};
pub use example::{Example, Flaw, example};
pub use explain::{Explanation, Version};
pub use final_values::{FinalValue, FinalValues};
pub use guarantees::{Guarantee, Guarantees, Incomplete, Issued, Miss, Misses, guarantees};
pub use joint::{JointScore, score_jointly};
pub use operation::{Action, Error, Operation, OperationId, Outcome, Value};
pub use options::{Options, Solver};
pub use refusals::{WrongRefusal, wrong_refusals};
pub use stale::Staleness;
pub use visibility::{Visibility, visibility};

/// Scores the operations on one key.
pub fn score(operations: &[Operation], options: &Options) -> Result<Assessment, Error> {
    let schedule = Schedule::starting_now(options);
    let key = Key::new(0, operations.into(), options, false)?;
    Ok(schedule.run(vec![key]).remove(0).into_assessment())
}

/// Scores many keys, each on its own, in parallel and within one budget. The worst keys are served first.
///
/// A key's operations are pulled from its iterator only when its turn comes, so a caller that converts from
/// its own type never holds two copies of the whole history.
///
/// ```
/// use disorder_verifier::{Operation, Options, score_keys};
///
/// let fresh = vec![Operation::write(1, 0, 10), Operation::read(1, 20, 30)];
/// let stale = vec![Operation::write(1, 0, 10), Operation::read(None, 20, 30)];
/// let keys = score_keys([fresh, stale], &Options::default())?;
/// assert_eq!(keys[0].linearizable(), Some(true));
/// assert_eq!(keys[1].linearizable(), Some(false));
/// # Ok::<(), disorder_verifier::Error>(())
/// ```
pub fn score_keys<K>(keys: impl IntoIterator<Item = K>, options: &Options) -> Result<Vec<Assessment>, Error>
where
    K: IntoIterator<Item: Borrow<Operation>> + Send,
{
    let schedule = Schedule::starting_now(options);
    let in_disorder = AtomicUsize::new(0);
    let first_pass = |(index, operations): (usize, K)| {
        let operations: Vec<Operation> = operations.into_iter().map(|op| *op.borrow()).collect();
        let (size, is_late) = (operations.len(), schedule.is_too_late_for(in_disorder.load(Relaxed)));
        let key = Key::new(index, operations.into(), options, is_late)?;
        in_disorder.fetch_add(if key.i().is_some() { size } else { 0 }, Relaxed);
        Ok(key)
    };
    let keys: Vec<K> = keys.into_iter().collect();
    let keys: Vec<Result<Key, Error>> = keys.into_par_iter().enumerate().map(first_pass).collect();

    Ok(schedule
        .run(keys.into_iter().collect::<Result<_, _>>()?)
        .into_iter()
        .map(Key::into_assessment)
        .collect())
}

/// The paper's question: is this history i-atomic, for this `i`? It stops as soon as it knows.
///
/// The answer is `None` if the budget ends first. A key with an [`Anomaly`] is not i-atomic for any `i`.
///
/// ```
/// use disorder_verifier::{Operation, Options, is_i_atomic};
///
/// let history = [Operation::write(1, 0, 1), Operation::write(2, 2, 3), Operation::read(None, 4, 5)];
/// assert_eq!(is_i_atomic(&history, 1, &Options::default())?, Some(false));
/// assert_eq!(is_i_atomic(&history, 2, &Options::default())?, Some(true));
/// # Ok::<(), disorder_verifier::Error>(())
/// ```
pub fn is_i_atomic(operations: &[Operation], i: u64, options: &Options) -> Result<Option<bool>, Error> {
    let schedule = Schedule::starting_now(options);
    let mut keys = [Key::new(0, operations.into(), options, false)?];
    schedule.decide_i(&mut keys, i);
    let [key] = keys;
    Ok(match key.into_assessment() {
        Assessment::Scored(scores) => scores.i.at_most(i),
        Assessment::VerdictOnly(Verdict::NotLinearizable { severity, .. }) => severity.i.at_most(i),
        other => other.linearizable(),
    })
}

/// The inversions that each operation takes part in when the writes go in `order`, as in [`Scores::order`].
///
/// `None` if the key has no score, or `order` is not a permutation of the writes that count.
pub fn inversions(operations: &[Operation], order: &[usize]) -> Option<Vec<u64>> {
    operation::validate(0, operations).ok()?;
    count::under_order(&Register::new(operations).ok()?, order)
}

/// The stale reads, by start, each with how far behind it is. `None` if the key has no score.
pub fn stale_reads(operations: &[Operation]) -> Option<Vec<(usize, Staleness)>> {
    operation::validate(0, operations).ok()?;
    let register = Register::new(operations).ok()?;
    let by_age = stale::ValuesByAge::new(&register);
    let measured = by_age.measure(by_age.stale_reads());
    Some(measured.into_iter().map(|(read, staleness)| (read as usize, staleness)).collect())
}

/// As [`stale_reads`], in order of index and with only the time, which is cheaper.
pub fn stale_times(operations: &[Operation]) -> Option<Vec<(usize, u64)>> {
    operation::validate(0, operations).ok()?;
    let register = Register::new(operations).ok()?;
    let by_age = stale::ValuesByAge::new(&register);
    Some(by_age.stale_reads().filter_map(|read| Some((read as usize, by_age.missed_by(read)?.1))).collect())
}
