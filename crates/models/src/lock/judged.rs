//! All that is found on one lock.

use std::collections::BinaryHeap;

use disorder_core::summary::may_be_mismatch;
use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary};
use disorder_history::{Operation, Subhistory};

use super::examples;
use super::holds::{Hold, Holds};
use super::mutex::{self, Stuck};
use super::vocabulary::{ACQUIRE, token};
use crate::MOST_QUOTED;

pub(super) const TWO_HOLDERS: &str = "two_holders";
pub(super) const TOKEN_WENT_BACK: &str = "token_went_back";

pub(super) struct Judged<'h> {
    key: Subhistory<'h>,
    pub(super) overlaps: Vec<Overlap<'h>>,
    /// Each grant whose token is no greater than that of an earlier one, with that one.
    tokens_gone_back: Vec<[Operation<'h>; 2]>,
    /// Why no order is legal, if it is not for an overlap.
    stuck: Option<Stuck<'h>>,
    pub(super) grants: u64,
    pub(super) expired: u64,
    /// Whether a process asked for it while another had it.
    pub(super) is_contended: bool,
}

/// The `later` hold began during the `earlier`, which is another process's.
#[derive(Clone, Copy)]
pub(super) struct Overlap<'h> {
    pub(super) earlier: Hold<'h>,
    pub(super) later: Hold<'h>,
    pub(super) length: u64,
    /// Whether a resource that refuses all but the greatest token it has seen would have told all the holders apart.
    /// `None` without tokens.
    pub(super) is_fenced: Option<bool>,
}

impl<'h> Judged<'h> {
    /// The history `ends` then.
    pub(super) fn new(key: Subhistory<'h>, ends: u64) -> Self {
        let holds = Holds::of(key);
        let (mut overlaps, has_waited) = overlaps(&holds, ends);
        let stuck = if holds.have_ttl { granted_within_another(&holds) } else { mutex::linearize(key).err() };
        if !holds.have_ttl && stuck.is_none() {
            // Releases by others explain them.
            overlaps.clear();
        }

        Self {
            key,
            tokens_gone_back: tokens_gone_back(&holds.all),
            stuck,
            grants: holds.all.len() as u64,
            expired: holds.all.iter().filter(|hold| hold.has_expired && hold.until < ends).count() as u64,
            is_contended: has_waited || is_refused_during_a_hold(key, &holds),
            overlaps,
        }
    }

    /// Fills in the key's `summary`.
    pub(super) fn findings(&self, summary: &mut KeySummary) -> KeyFindings<'h> {
        let overlaps = self.overlaps.iter().map(|it| (TWO_HOLDERS, [it.later.acquire, it.earlier.acquire]));
        let all = overlaps.chain(self.tokens_gone_back.iter().map(|&grants| (TOKEN_WENT_BACK, grants)));
        summary.anomalies =
            all.take(MOST_QUOTED).map(|(kind, grants)| examples::anomaly(kind, grants)).collect();
        summary.set_verdict(summary.anomalies.is_empty() && self.stuck.is_none());
        let counts = [
            (TWO_HOLDERS, self.overlaps.len() as u64),
            (TOKEN_WENT_BACK, self.tokens_gone_back.len() as u64),
        ];
        KeyFindings {
            anomalies: counts.into_iter().filter(|&(_, count)| count > 0).collect(),
            ..KeyFindings::default()
        }
    }

    /// The gravest thing that is wrong with it.
    pub(super) fn violation(&self) -> Option<Violation> {
        let longest = self.overlaps.iter().max_by_key(|overlap| overlap.length);
        (longest.map(|overlap| examples::overlap(self.key, overlap)))
            .or_else(|| Some(examples::token_gone_back(self.key, *self.tokens_gone_back.first()?)))
            .or_else(|| Some(examples::stuck(self.key, self.stuck?)))
    }
}

/// Also returns whether some grant was asked for during another's hold.
fn overlaps<'h>(holds: &Holds<'h>, ends: u64) -> (Vec<Overlap<'h>>, bool) {
    let (mut overlaps, mut has_waited) = (Vec::new(), false);
    let mut strays = holds.strays_in_doubt.iter().peekable();
    // The hold that lasts longest, and that of any other process.
    let mut longest: [Option<Hold>; 2] = [None; 2];
    // By token, with the places of the holds. Those that are over are dropped when they come to the top.
    let mut tokens: BinaryHeap<(i64, usize)> = BinaryHeap::new();
    for (place, &later) in holds.all.iter().enumerate().filter(|(_, hold)| hold.is_certain()) {
        while tokens.peek().is_some_and(|&(_, top)| holds.all[top].until <= later.from) {
            tokens.pop();
        }
        let greatest = tokens.peek().map(|&(_, top)| holds.all[top]);
        tokens.extend(token(later.acquire).map(|token| (token, place)));
        let rival = longest.into_iter().flatten().find(|hold| hold.process() != later.process());
        has_waited |= rival.is_some_and(|rival| later.acquire.start() < rival.until);
        if let Some(earlier) = rival.filter(|rival| later.from < rival.until && rival.from < later.until) {
            if strays.next_if(|&&start| start <= later.from).is_some() {
                // Nothing tells which of them it ended.
                longest = [None; 2];
                continue;
            }
            let length = earlier.until.min(later.until).min(ends).saturating_sub(later.from);
            let is_fenced = is_fenced(earlier, later)
                .map(|it| it && greatest.and_then(|top| is_fenced(top, later)) != Some(false));
            overlaps.push(Overlap { earlier, later, length, is_fenced });
        }
        let own = longest
            .into_iter()
            .flatten()
            .find(|it| it.process() == later.process() && it.until > later.until);
        longest = [own.or(Some(later)), rival];
        longest.sort_by_key(|hold| std::cmp::Reverse(hold.map(|hold| hold.until)));
    }
    (overlaps, has_waited)
}

fn is_fenced(earlier: Hold, later: Hold) -> Option<bool> {
    let (first, second) = token(earlier.acquire).zip(token(later.acquire))?;
    // Of two that were asked for at once, either may have been granted first.
    Some(second > first || (second < first && later.acquire.start() <= earlier.from))
}

/// Only then could a grant in its place have shown.
fn is_refused_during_a_hold(key: Subhistory, holds: &Holds) -> bool {
    let certain = Vec::from_iter(holds.all.iter().filter(|hold| hold.is_certain()));
    let mut refusals =
        key.operations().filter(|&it| it.function() == ACQUIRE && (it.is_mismatch() || may_be_mismatch(it)));
    refusals.any(|refusal| {
        let last = certain[..certain.partition_point(|hold| Some(hold.from) < refusal.finish())].last();
        last.is_some_and(|hold| refusal.start() < hold.until && hold.process() != refusal.process_id())
    })
}

/// A grant that came too late to be of use was still made at some moment, which cannot be within another's hold.
fn granted_within_another<'h>(holds: &Holds<'h>) -> Option<Stuck<'h>> {
    let certain = Vec::from_iter(holds.all.iter().filter(|hold| hold.is_certain()));
    let mut brief = holds.all.iter().filter(|hold| !hold.is_certain() && holds.strays_in_doubt.is_empty());
    brief.find_map(|hold| {
        let earliest_end = hold.until.max(hold.acquire.start());
        let other = certain[..certain.partition_point(|other| other.from < earliest_end)].last()?;
        (hold.from < other.until && other.process() != hold.process())
            .then_some(Stuck { operation: hold.acquire, previous: Some(other.acquire) })
    })
}

fn tokens_gone_back<'h>(holds: &[Hold<'h>]) -> Vec<[Operation<'h>; 2]> {
    // Each grant with a greater token than all that ended before it.
    let (mut records, mut gone_back): (Vec<(&Hold, i64)>, _) = (Vec::new(), Vec::new());
    for (hold, token) in holds.iter().filter_map(|hold| Some((hold, token(hold.acquire)?))) {
        let before =
            records[..records.partition_point(|(record, _)| record.from < hold.acquire.start())].last();
        if let Some(&(record, greatest)) = before.filter(|&&(_, greatest)| token <= greatest) {
            let is_same_grant = token == greatest && hold.is_renewal && record.process() == hold.process();
            gone_back.extend((!is_same_grant).then_some([hold.acquire, record.acquire]));
        }
        records.extend(records.last().is_none_or(|&(_, greatest)| token > greatest).then_some((hold, token)));
    }
    gone_back
}
