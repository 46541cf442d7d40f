//! How hard to work, and on what first.

use std::time::Duration;

const OPERATIONS_A_SECOND: f64 = 1e6;

/// The method that finds i on keys with unique values and no compare-and-set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// Local search from above and proofs from below, on independent parts of the history.
    #[default]
    Full,
    /// The paper's configuration-graph search over the whole key, for i = 1, 2, … in turn.
    /// It is exponential in i, and is here for comparison.
    Paper,
}

/// Settings for [`score`](crate::score) and its relatives.
///
/// A limit changes no score. It says which question matters most, so that the budget goes there first.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) budget: Duration,
    pub(crate) solver: Solver,
    pub(crate) times: bool,
    pub(crate) max_i: Option<u64>,
    pub(crate) max_i_sum: Option<u64>,
    pub(crate) max_k: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        let budget = Duration::from_secs(10);
        Self { budget, solver: Solver::Full, times: true, max_i: None, max_i_sum: None, max_k: None }
    }
}

impl Options {
    /// The wall-clock time after which the bounds are returned as they stand: 10 s by default.
    ///
    /// The first pass, which takes O(n log n) time and gives every key with unique values its verdict
    /// and its first bounds, counts against the budget but is never cut short. On a key that
    /// [is too large](Self::is_too_large) it does little more than give the verdict, and likewise on
    /// the keys of a large history whose turn comes after the budget has ended.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget, ..self }
    }

    /// Whether the usual first pass over a key of so many operations would itself take longer than the budget:
    /// more than a million for each second, and more than two million. Its bounds on i, I_sum and k stay wide.
    pub fn is_too_large(&self, operations: usize) -> bool {
        operations as f64 > OPERATIONS_A_SECOND * self.budget.as_secs_f64().max(2.0)
    }

    /// The method that finds i: [`Solver::Full`] by default.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Whether to spend time on a gap in Γ or Δ alone, as by default. Turn it off if the times are only an order.
    pub fn times(self, times: bool) -> Self {
        Self { times, ..self }
    }

    /// Decides whether every key's i is within `limit` before doing anything else.
    pub fn max_i(self, limit: impl Into<Option<u64>>) -> Self {
        Self { max_i: limit.into(), ..self }
    }

    /// Keeps working on I_sum, added up over the keys, for as long as `limit` lies between its bounds.
    pub fn max_i_sum(self, limit: impl Into<Option<u64>>) -> Self {
        Self { max_i_sum: limit.into(), ..self }
    }

    /// Keeps working on the greatest k for as long as `limit` lies between its bounds.
    pub fn max_k(self, limit: impl Into<Option<u64>>) -> Self {
        Self { max_k: limit.into(), ..self }
    }
}
