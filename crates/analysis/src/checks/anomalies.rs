//! Reads and compare-and-sets that no order of the operations can explain.

use disorder_verifier::{AnomalyKind, Assessment};

use super::{Check, Keys, Report};
use crate::{
    Anomaly, KeySummary,
    convert::{self, quote, quote_final_read},
    key::Key,
};

/// A corrupt store can make every read an anomaly, and a summary has to stay small.
const MOST_QUOTED: usize = 20;

#[derive(Clone, Default)]
pub(super) struct Anomalies {
    count: u64,
    lost_updates: u64,
}

impl Check for Anomalies {
    const IN_INTERIM_SUMMARY: bool = true;
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        if let Assessment::Anomalous(anomalies) = &key.assessment {
            self.count += anomalies.len() as u64;
            self.lost_updates +=
                anomalies.iter().filter(|it| it.kind == AnomalyKind::LostUpdate).count() as u64;
            for anomaly in anomalies.iter().take(MOST_QUOTED) {
                summary.anomalies.push(convert::anomaly(key.register, anomaly));
            }
        }
        if let Some(reads) = &key.final_reads {
            for anomaly in reads.values.anomalies() {
                self.count += 1;
                summary.final_anomalies.push(Anomaly {
                    kind: anomaly.kind.name().into(),
                    read: quote_final_read(reads.answers[anomaly.read]),
                    write: anomaly.write.map(|write| quote(key.register.operation(write))),
                });
            }
        }
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.lost_updates += other.lost_updates;
    }

    fn report(self, report: &mut Report) {
        report.summary.anomaly_count = self.count;
        report.summary.lost_updates = self.lost_updates;
    }
}
