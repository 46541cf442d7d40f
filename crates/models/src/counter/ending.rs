//! What the final reads of a counter show.

use disorder_core::FinalState;
use disorder_history::{Operation, Subhistory};

use super::ledger::{Entry, Ledger, entries};

pub(super) struct Ending<'h> {
    pub(super) answers: Vec<Answer<'h>>,
    /// The place among them of the one that lacks least.
    best: usize,
    /// Whether some node gave no answer, or one that a later add may have outdated.
    partial: bool,
    /// Whether the search for adds that make the best answer gave up, so that one may be missing.
    pub(super) is_unexplained: bool,
    pub(super) has_diverged: bool,
    /// The increments that are known to be among those lacking, in order.
    gone: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Answer<'h> {
    pub(super) read: Operation<'h>,
    pub(super) entry: Entry,
    pub(super) total: i64,
    /// By how much it falls short of the acknowledged adds. One that is impossible tells nothing of them.
    pub(super) lacking: u64,
}

impl<'h> Ending<'h> {
    pub(super) fn new(key: Subhistory<'h>, ledger: &Ledger, by_total: &[(i64, bool, usize)]) -> Option<Self> {
        let FinalState { answers: mut reads, partial, .. } = FinalState::of(key)?;
        let last_add = entries(key).filter(|(_, it)| it.amount != 0).filter_map(|(_, it)| it.finish).max();
        let is_early = |read: &Operation| Some(read.start()) <= last_add;
        // Without nodes, a later answer stands for the same copy.
        if reads.iter().all(|read| read.node().is_none()) && !reads.iter().all(is_early) {
            reads.retain(|read| !is_early(read));
        }

        let increments = by_total.iter().filter(|(_, is_read, _)| !is_read && ledger.only_rises());
        let increments = increments.map(|&(total, _, index)| (total, key.operation(index), index));
        let increments =
            Vec::from_iter(increments.filter(|it| Entry::of(it.1).is_some_and(|entry| ledger.allows(entry))));
        let due = ledger.due_at_end();
        let answer = |&read: &Operation<'h>| {
            let (entry, total) = Entry::of(read).and_then(|entry| Some((entry, entry.total?)))?;
            // Adds of unknown outcome can make up the sum, but not a total that was returned and is gone.
            let above = increments.len() - increments.partition_point(|it| it.0 <= total);
            let lacking = total.abs_diff(total.clamp(*due.start(), *due.end())).max(above as u64);
            Some(Answer { read, entry, total, lacking: if ledger.allows(entry) { lacking } else { 0 } })
        };
        let answers = Vec::from_iter(reads.iter().filter_map(answer));
        let best = (0..answers.len()).min_by_key(|&place| answers[place].lacking)?;
        let Answer { total, lacking, .. } = answers[best];
        let mut gone = if lacking == 0 { Vec::new() } else { gone(&increments, total) };
        gone.truncate(usize::try_from(lacking).unwrap_or(usize::MAX));
        gone.sort_unstable();

        let differ = answers.iter().any(|answer| answer.total != total);
        // An early answer that seems to have a later add may have one of unknown outcome instead.
        let has_unknown_adds = || entries(key).any(|(_, entry)| entry.finish.is_none());
        let is_open = (reads.iter().any(is_early) && (differ || lacking > 0 || has_unknown_adds()))
            || (differ && may_be_one_copy(&answers, ledger));
        Some(Self {
            answers,
            best,
            partial: partial || is_open,
            is_unexplained: false,
            has_diverged: differ && !is_open,
            gone,
        })
    }

    pub(super) fn best(&self) -> Answer<'h> {
        self.answers[self.best]
    }

    pub(super) fn can_prove_loss(&self, is_settled: bool) -> bool {
        is_settled && !self.partial
    }

    pub(super) fn state(&self) -> FinalState<'h> {
        FinalState {
            answers: self.answers.iter().map(|answer| answer.read).collect(),
            partial: self.partial || self.is_unexplained,
            missing: Some(self.gone.clone()),
            unplaced: self.best().lacking - self.gone.len() as u64 + u64::from(self.is_unexplained),
            missing_somewhere: self.answers.iter().map(|answer| answer.lacking).max().unwrap_or(0),
        }
    }
}

/// Whether adds of unknown outcome that landed between the `answers` can explain how they differ.
fn may_be_one_copy(answers: &[Answer], ledger: &Ledger) -> bool {
    let mut answers = answers.to_vec();
    answers.sort_unstable_by_key(|answer| (answer.total, answer.entry.start));
    let mut last_start = 0;
    answers.iter().all(|&Answer { entry, lacking, .. }| {
        last_start = last_start.max(entry.start);
        let has_fallen = ledger.only_rises() && entry.finish < Some(last_start);
        lacking == 0 && !has_fallen && ledger.allows(entry) && ledger.lag(entry).is_none()
    })
}

/// Follows the `increments` down from the `last` total. Those above it are gone, and of several that returned one total,
/// all but the one that led on to it. Where time and the node point to different ones, none is named.
fn gone(increments: &[(i64, Operation, usize)], last: i64) -> Vec<usize> {
    let (mut gone, mut deadline, mut node) = (Vec::new(), Some(u64::MAX), None);
    for rivals in increments.chunk_by(|a, b| a.0 == b.0).rev() {
        let in_time =
            rivals.iter().filter(|(total, rival, _)| *total <= last && Some(rival.start()) <= deadline);
        let latest = in_time.clone().max_by_key(|(_, rival, _)| rival.finish());
        let on_node = in_time.filter(|it| Some(it.1.node_id()) == node).max_by_key(|it| it.1.finish());
        deadline = latest.map_or(deadline, |(_, latest, _)| latest.finish());
        match latest {
            None if rivals[0].0 > last => gone.extend(rivals.iter().map(|it| it.2)),
            Some(&(_, kept, index)) if on_node.is_none_or(|it| it.2 == index) => {
                gone.extend(rivals.iter().map(|it| it.2).filter(|&other| other != index));
                node = Some(kept.node_id());
            }
            _ => {}
        }
    }
    gone
}
