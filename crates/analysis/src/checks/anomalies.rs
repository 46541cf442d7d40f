//! Reads that no order of the operations can explain.

use disorder_verifier::Assessment;

use super::{Check, Keys, Report};
use crate::{
    Anomaly, ExampleOperation, KeySummary,
    convert::{quote, quote_final_read},
    key::Key,
};

/// A corrupt store can make every read an anomaly, and a summary has to stay small.
const MOST_QUOTED: usize = 20;

#[derive(Default)]
pub(super) struct Anomalies {
    count: u64,
}

impl Check for Anomalies {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let operation = |index| quote(key.register.operation(index));
        let quoted = |anomaly: &disorder_verifier::Anomaly, read: ExampleOperation| Anomaly {
            kind: anomaly.kind.name().into(),
            read,
            write: anomaly.write.map(operation),
        };
        if let Assessment::Anomalous(anomalies) = &key.assessment {
            self.count += anomalies.len() as u64;
            for anomaly in anomalies.iter().take(MOST_QUOTED) {
                summary.anomalies.push(quoted(anomaly, operation(anomaly.read)));
            }
        }
        if let Some(reads) = &key.final_reads {
            for anomaly in reads.values.anomalies() {
                self.count += 1;
                summary.final_anomalies.push(quoted(anomaly, quote_final_read(reads.answers[anomaly.read])));
            }
        }
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
    }

    fn report(self, report: &mut Report) {
        report.summary.anomaly_count = self.count;
    }
}
