//! What the final reads of a counter show.

use disorder_core::FinalState;
use disorder_history::{Operation, Subhistory};

use super::ledger::{Entry, Ledger, entries};

pub(super) struct Ending<'h> {
    pub(super) answers: Vec<(Operation<'h>, Entry)>,
    /// The place among them of the one that lacks least.
    best: usize,
    /// Whether some node gave no answer.
    partial: bool,
    /// What was acknowledged only after some answer had begun, which therefore cannot tell of it.
    uncovered: u64,
    /// By how much each falls short of the acknowledged adds.
    lacking: Vec<u64>,
    /// The increments that are known to be among those lacking, in order.
    gone: Vec<usize>,
}

impl<'h> Ending<'h> {
    pub(super) fn new(key: Subhistory<'h>, ledger: &Ledger, by_total: &[(i64, bool, usize)]) -> Option<Self> {
        let FinalState { answers, partial, .. } = FinalState::of(key)?;
        let answers = Vec::from_iter(answers.into_iter().filter_map(|read| Some((read, Entry::of(read)?))));
        let increments = by_total.iter().filter(|(_, is_read, _)| !is_read && ledger.only_rises());
        let increments =
            Vec::from_iter(increments.map(|&(total, _, index)| (total, key.operation(index), index)));
        let lacking = |&(_, read): &(Operation, Entry)| {
            let total =
                read.total.unwrap_or(0).clamp(*ledger.possible(read).start(), *ledger.possible(read).end());
            let (least, most) = ledger.due(read).into_inner();
            // Adds of unknown outcome can make up the sum, but not a total that was returned and is gone.
            let above = increments[increments.partition_point(|it| it.0 <= total)..].iter();
            let above = above.filter(|(_, increment, _)| increment.finish() < Some(read.start)).count();
            total.abs_diff(total.clamp(least, most)).max(above as u64)
        };
        let lacking = Vec::from_iter(answers.iter().map(lacking));
        // An answer that lacks nothing only because it came early says nothing of the later adds.
        let last_add = entries(key).filter(|(_, it)| it.amount != 0).filter_map(|(_, it)| it.finish).max();
        let is_early = |(_, read): &(Operation, Entry)| Some(read.start) <= last_add;
        let has_nodes = answers.iter().any(|(read, _)| read.node().is_some());
        let mut answers = Vec::from_iter(answers.into_iter().zip(lacking));
        if !has_nodes && !answers.iter().all(|(answer, _)| is_early(answer)) {
            answers.retain(|(answer, _)| !is_early(answer));
        }
        let (answers, lacking): (Vec<_>, Vec<_>) = answers.into_iter().unzip();
        let first_start = answers.iter().map(|(_, read)| read.start).min();
        let late = entries(key).filter(|(_, it)| it.finish >= first_start);
        let uncovered = late.map(|(_, it)| it.amount.unsigned_abs()).sum();

        let best = (0..answers.len()).min_by_key(|&place| lacking[place])?;
        let mut gone =
            if lacking[best] == 0 { Vec::new() } else { gone(&increments, answers[best].1.total?) };
        gone.truncate(usize::try_from(lacking[best]).unwrap_or(usize::MAX));
        gone.sort_unstable();
        Some(Self { answers, best, partial, uncovered, lacking, gone })
    }

    pub(super) fn best(&self) -> Operation<'h> {
        self.answers[self.best].0
    }

    pub(super) fn lacks_adds(&self) -> bool {
        self.lacking[self.best] > 0
    }

    pub(super) fn has_diverged(&self) -> bool {
        let differ = self.answers.iter().any(|(_, read)| read.total != self.answers[0].1.total);
        differ && self.uncovered == 0
    }

    pub(super) fn can_prove_loss(&self, is_settled: bool) -> bool {
        is_settled && !self.partial && self.uncovered == 0
    }

    pub(super) fn state(&self) -> FinalState<'h> {
        FinalState {
            answers: self.answers.iter().map(|&(read, _)| read).collect(),
            partial: self.partial || self.uncovered > 0,
            missing: Some(self.gone.clone()),
            unplaced: self.lacking[self.best] - self.gone.len() as u64 + self.uncovered,
            missing_somewhere: self.lacking.iter().copied().max().unwrap_or(0),
        }
    }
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
