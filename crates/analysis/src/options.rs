//! What to work out, and how hard to try.

use std::time::Duration;

use disorder_verifier::Solver;

use crate::{Limits, measures};

/// Settings for an [`Analysis`](crate::Analysis).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    verifier: disorder_verifier::Options,
    budget: Option<Duration>,
    pub(crate) limits: Limits,
    pub(crate) orders: bool,
    pub(crate) joint: bool,
    pub(crate) charts: bool,
    pub(crate) condensed: bool,
    pub(crate) key_rows: bool,
}

impl Options {
    /// How long to search before settling for bounds: 10 s by default.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// The method that finds i.
    pub fn solver(self, solver: Solver) -> Self {
        Self { verifier: self.verifier.solver(solver), ..self }
    }

    /// The limits to hold the history to: none by default.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether to fill in each key's [`order`](crate::KeySummary::order).
    pub fn orders(self, orders: bool) -> Self {
        Self { orders, ..self }
    }

    /// Whether to work out [`i_joint`](crate::Summary::i_joint), which gets the budget once more.
    pub fn joint(self, joint: bool) -> Self {
        Self { joint, ..self }
    }

    /// Whether to gather what a report's charts and timelines show.
    pub fn charts(self, charts: bool) -> Self {
        Self { charts, ..self }
    }

    /// Whether a summary of very many keys or faults may list only the worst, with totals for the rest.
    pub fn condensed(self, condensed: bool) -> Self {
        Self { condensed, ..self }
    }

    /// Whether very many keys may be kept only for [`write_json_line`](crate::Analysis::write_json_line), which takes
    /// far less memory. The summary then has the worst.
    pub fn key_rows(self, key_rows: bool) -> Self {
        Self { key_rows, ..self }
    }

    /// Whether all keys must be in memory together: i_joint and causality run through them all.
    pub fn needs_whole_history(&self) -> bool {
        self.joint || measures::across_keys().any(|measure| self.limits.get(measure).is_some())
    }

    pub(crate) fn whole_budget(&self) -> Duration {
        self.budget.unwrap_or(Duration::from_secs(10))
    }

    pub(crate) fn for_verifier(&self, budget: Duration) -> disorder_verifier::Options {
        self.verifier.clone().budget(budget).max_i(self.limits.count(&measures::I))
    }
}
