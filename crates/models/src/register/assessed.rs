//! What the verifier says of each register of a part.

use std::collections::BTreeMap;
use std::time::Instant;

use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary, Part};
use disorder_history::{OperationKind, Outcome, Subhistory};
use disorder_verifier::{Assessment, Options, Scores, Verdict, WrongRefusal};
use rayon::prelude::*;

use super::convert::{self, all_for_verifier};
use super::key::{Key, wrong_refusals};
use super::{anomalous, final_reads, flaw, scores};
use crate::MOST_QUOTED;

/// A key of so few operations is often plain. Some histories have a million, and the verifier's findings on
/// them would take more memory than the operations do.
const MOST_IN_PLAIN_KEY: usize = 8;
static PLAIN: Assessment = Assessment::VerdictOnly(Verdict::Linearizable);

pub(super) struct Assessed<'a> {
    part: &'a Part<'a>,
    /// `None` for a plain key.
    found: Vec<Option<Box<Found>>>,
    /// Of the keys with an anomaly.
    least_i: BTreeMap<usize, u64>,
    is_over_budget: bool,
}

#[derive(Clone)]
struct Found {
    assessment: Assessment,
    wrong_refusals: Vec<WrongRefusal>,
}

impl<'a> Assessed<'a> {
    pub(super) fn new(part: &'a Part<'a>, options: &Options) -> Self {
        let (began, registers, every_order) = (Instant::now(), part.keys, part.orders || part.joint);
        let places = (0..registers.len()).into_par_iter().with_min_len(4096);
        let others: Vec<usize> = places.filter(|&key| every_order || !is_plain(registers[key])).collect();
        let operations = others.iter().map(|&key| registers[key].operations().map(convert::for_verifier));
        let assessments = disorder_verifier::score_keys(operations, options)
            .expect("a history's operations end after they start, and are fewer than the verifier's limit");
        let anomalous = others.iter().zip(&assessments).filter_map(|(&key, assessment)| match assessment {
            Assessment::Anomalous(anomalies) => Some((key, registers[key], &anomalies[..])),
            _ => None,
        });
        let least_i = anomalous::least_i(anomalous, options, part.budget.saturating_sub(began.elapsed()));

        let in_disorder = others.iter().zip(&assessments).filter(|(_, it)| it.linearizable() != Some(true));
        let sizes = in_disorder.map(|(&key, _)| registers[key].operations().len());
        let size = if began.elapsed() >= part.budget { sizes.sum() } else { sizes.max().unwrap_or(0) };

        let refusals: Vec<_> = others.par_iter().map(|&key| wrong_refusals(registers[key])).collect();
        let mut found = vec![None; registers.len()];
        for ((key, assessment), wrong_refusals) in others.into_iter().zip(assessments).zip(refusals) {
            found[key] = Some(Box::new(Found { assessment, wrong_refusals }));
        }
        Self { part, found, least_i, is_over_budget: options.is_too_large(size) }
    }

    /// Without the write-once keys.
    pub(super) fn of_load(&self) -> impl Iterator<Item = Key<'_>> {
        (0..self.part.history.keys().len()).map(|index| self.at(index))
    }

    /// For each of the registers, whether it is linearizable.
    pub(super) fn verdicts(&self) -> Vec<Option<bool>> {
        self.found
            .iter()
            .map(|found| found.as_ref().map_or(Some(true), |it| it.assessment.linearizable()))
            .collect()
    }

    fn at(&self, index: usize) -> Key<'_> {
        let found = self.found[index].as_deref();
        Key {
            register: self.part.keys[index],
            assessment: found.map_or(&PLAIN, |found| &found.assessment),
            least_i: self.least_i.get(&index).copied().unwrap_or(0),
            is_plain: found.is_none(),
            wrong_refusals: found.map_or(&[], |found| &found.wrong_refusals),
            part: self.part,
        }
    }

    fn scores(&self) -> impl Iterator<Item = &Scores> {
        self.found.iter().flatten().filter_map(|found| found.assessment.scores())
    }
}

impl disorder_core::Assessment for Assessed<'_> {
    fn key(&self, index: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        let (key, mut anomalies) = (self.at(index), Vec::new());
        if let Assessment::Anomalous(found) = key.assessment {
            anomalies.extend(found.iter().map(|anomaly| anomaly.kind.name()));
            summary.anomalies =
                found.iter().take(MOST_QUOTED).map(|it| convert::anomaly(key.register, it)).collect();
        }
        if index < self.part.history.keys().len() {
            scores::of_key(&key, summary);
        }
        KeyFindings {
            final_state: final_reads::judge(key.register, summary, &mut anomalies),
            anomalies: anomalies.into_iter().map(|kind| (kind, 1)).collect(),
            stale_reads: key.stale_reads(),
            seen_writes: key.seen_writes(),
            has_read_unknown_write: key.has_read_unknown_write(),
        }
    }

    fn violation(&self, key: usize, summary: &KeySummary) -> Option<Violation> {
        flaw::of(&self.at(key), summary)
    }

    fn loss(&self, key: usize, summary: &KeySummary, lost: Option<usize>) -> Option<Violation> {
        let lost = lost?;
        final_reads::loss(self.part.keys[key], summary, lost)
    }

    fn inversions(&self, key: usize) -> Option<Vec<u64>> {
        let Key { register, assessment, .. } = self.at(key);
        match assessment.scores() {
            Some(scores) => disorder_verifier::inversions(&all_for_verifier(register), &scores.order),
            None => assessment.severity()?.inversions(&all_for_verifier(register)),
        }
    }

    fn stalest(&self) -> Option<(u64, u64)> {
        // No read misses a write that is older than Δ.
        let delta = self.scores().filter(|scores| scores.stale_reads > 0).map(|scores| scores.delta).max()?;
        let plain = self.of_load().filter(|key| key.is_plain).flat_map(|key| key.register.operations());
        let plain = plain.filter(|it| (it.kind(), it.outcome()) == (OperationKind::Read, Outcome::Ok));
        Some((delta, plain.count() as u64 + self.scores().map(|scores| scores.reads).sum::<u64>()))
    }

    fn visibility(&self, key: usize, ends: &[u64], sampled: &dyn Fn(usize) -> bool) -> Vec<(u64, u64)> {
        let ranges = disorder_verifier::visibility(&all_for_verifier(self.part.keys[key]), ends, sampled);
        ranges.into_iter().flatten().map(|range| (range.pairs, range.missed)).collect()
    }

    fn is_over_budget(&self) -> bool {
        self.is_over_budget
    }
}

/// Whether values are unique, and each read returns the last write to have begun. The order of the starts is
/// then legal, and it never goes against real time.
fn is_plain(register: Subhistory) -> bool {
    let mut written = [None; MOST_IN_PLAIN_KEY + 1];
    let mut writes = 0;
    register.operations().len() <= MOST_IN_PLAIN_KEY
        && register.operations().all(|operation| match (operation.kind(), operation.outcome()) {
            (OperationKind::Read, Outcome::Ok) => operation.value_id() == written[writes],
            (OperationKind::Read, _) => true,
            (OperationKind::Write, Outcome::Ok) if !written.contains(&operation.value_id()) => {
                writes += 1;
                written[writes] = operation.value_id();
                true
            }
            _ => false,
        })
}
