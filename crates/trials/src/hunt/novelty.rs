//! Tells which trials led the store somewhere new, so that more trials start from them.

use std::collections::BTreeSet;

use disorder_analysis::Summary;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::schedule::Schedule;

/// Roles in a row that make one behaviour.
const ROLE_RUN: usize = 3;
const MOST_ERRORS: usize = 20;

/// What the store did: each short sequence of one node's roles, and each error, whatever the node.
pub(super) fn behaviours(summary: &Summary) -> BTreeSet<String> {
    let roles = summary.nodes.iter().flat_map(|node| {
        let roles: Vec<&str> = node.roles.iter().map(|period| &*period.role).collect();
        Vec::from_iter(
            roles.windows(ROLE_RUN.min(roles.len()).max(1)).map(|run| format!("roles {}", run.join(" "))),
        )
    });
    let errors = summary.errors.iter().take(MOST_ERRORS).map(|error| {
        // Numbers are ports, ids and times, which differ in every trial.
        let words =
            error.error.split_whitespace().filter(|word| !word.contains(|it: char| it.is_ascii_digit()));
        format!("error {}", Vec::from_iter(words).join(" "))
    });
    roles.chain(errors).collect()
}

#[derive(Default)]
pub(super) struct Novelty {
    seen: BTreeSet<String>,
    /// Each with how many behaviours it was the first to show.
    pioneers: Vec<(Schedule, usize)>,
}

impl Novelty {
    /// Returns how many of the `behaviours` are new.
    pub(super) fn add(&mut self, schedule: &Schedule, behaviours: &BTreeSet<String>) -> usize {
        let new = behaviours.iter().filter(|&it| self.seen.insert(it.clone())).count();
        if new > 0 && !schedule.faults.is_empty() {
            self.pioneers.push((schedule.clone(), new));
        }
        new
    }

    /// Later ones count for more: at first, everything is new.
    pub(super) fn choose(&self, random: &mut StdRng) -> Option<&Schedule> {
        let numbered: Vec<_> = self.pioneers.iter().zip(1..).collect();
        let chosen = numbered.choose_weighted(random, |((_, new), rank)| (*new).min(3) * rank).ok()?;
        Some(&chosen.0.0)
    }

    pub(super) fn count(&self, prefix: &str) -> usize {
        self.seen.iter().filter(|behaviour| behaviour.starts_with(prefix)).count()
    }
}
