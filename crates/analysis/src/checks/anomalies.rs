//! Operations that no order can explain.

use std::collections::BTreeMap;

use super::{Check, Keys, Report};
use crate::{KeySummary, key::Key};
use disorder_verifier::AnomalyKind;

/// By kind.
#[derive(Clone, Default)]
pub(super) struct Anomalies(BTreeMap<&'static str, u64>);

impl Check for Anomalies {
    const IN_INTERIM_SUMMARY: bool = true;
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        key.findings.anomalies.iter().for_each(|(kind, count)| *self.0.entry(kind).or_default() += count);
    }

    fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(kind, count)| *self.0.entry(kind).or_default() += count);
    }

    fn report(self, Report { summary, .. }: &mut Report) {
        summary.anomaly_count = self.0.values().sum();
        summary.lost_updates = self.0.get(AnomalyKind::LostUpdate.name()).copied().unwrap_or(0);
        summary.anomaly_kinds = self.0.into_iter().map(|(kind, count)| (kind.to_owned(), count)).collect();
    }
}
