//! i across keys: one order of all operations, legal on every key.

mod arrangement;
mod branching;
mod first_pass;
mod key;
mod local_search;
mod members;
mod part;
mod placed_sets;
mod recount;
mod refute;
mod remerge;
mod reorder;
mod solver;
#[cfg(test)]
mod tests;
mod unit_jobs;
mod vacancy;
mod windows;

use std::borrow::Borrow;

use rayon::prelude::*;

use self::key::Key;
use crate::effort::Deadline;
use crate::operation::MAX_OPERATIONS;
use crate::{Assessment, Bounds, Error, OpenBounds, Operation, OperationId, Options};

/// How far all keys together are from linearizable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JointScore {
    /// The most inversions that one operation takes part in, with operations of any key, under the best order
    /// that is legal on every key. It is 0 exactly when every key's i is, and never less than any of them.
    /// There is no upper bound while some key has no known legal order.
    pub i: OpenBounds,
    /// An order that attains `i.upper`: every successful operation, and the unknown ones that it uses.
    /// `None` if there is no upper bound, and for a linearizable history, which is not looked at.
    pub order: Option<Vec<OperationId>>,
}

/// Scores all keys together, from each key's operations and the assessment of exactly those.
///
/// `None` if some key has an [`Anomaly`](crate::Anomaly), and so no score. Of the options only the budget
/// counts. If every key is linearizable, no operation is pulled from `keys`.
///
/// ```
/// use disorder_verifier::{Operation, Options, score_jointly, score_keys};
///
/// let x = vec![Operation::write(1, 0, 10), Operation::read(None, 40, 50)];
/// let y = vec![Operation::write(1, 20, 30)];
/// let (keys, options) = ([x, y], Options::default());
/// let assessments = score_keys(&keys, &options)?;
/// assert_eq!(assessments[0].scores().unwrap().i.exact(), Some(1));
/// let joint = score_jointly(keys.iter().zip(&assessments), &options)?.expect("no anomaly");
/// assert_eq!(joint.i.exact(), Some(2));
/// # Ok::<(), disorder_verifier::Error>(())
/// ```
pub fn score_jointly<'a, K>(
    keys: impl IntoIterator<Item = (K, &'a Assessment)>,
    options: &Options,
) -> Result<Option<JointScore>, Error>
where
    K: IntoIterator<Item: Borrow<Operation>> + Send,
{
    let deadline = Deadline::after(options.budget);
    let keys: Vec<_> = keys.into_iter().collect();
    let assessments = || keys.iter().map(|&(_, assessment)| assessment);
    if assessments().any(|assessment| matches!(assessment, Assessment::Anomalous(_))) {
        return Ok(None);
    }
    if assessments().all(|assessment| assessment.linearizable() == Some(true)) {
        return Ok(Some(JointScore { i: Bounds::exactly(0).into(), order: None }));
    }
    let least_i =
        |key: &Assessment| key.scores().map(|it| it.i.lower).or(key.severity().map(|it| it.i.lower));
    let worst_key = assessments().filter_map(least_i).max().unwrap_or(0);

    let read = |(index, (operations, assessment)): (usize, (K, _))| {
        Key::new(index, operations.into_iter().map(|op| *op.borrow()).collect(), assessment, deadline)
    };
    let keys: Vec<_> = keys.into_par_iter().enumerate().map(read).collect();
    let keys: Vec<Key> = keys.into_iter().collect::<Result<_, _>>()?;
    if keys.iter().map(|key| key.operations.len()).sum::<usize>().max(keys.len()) > MAX_OPERATIONS {
        return Err(Error::HistoryTooLarge);
    }
    Ok(Some(solver::solve(keys, worst_key, deadline)))
}
