//! What the verifier says of each key of a history, before the checks look at it.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use disorder_history::{History, OperationKind, Outcome, Register};
use disorder_verifier::{Assessment, Scores};
use rayon::prelude::*;

use crate::{
    anomalous,
    checks::Findings,
    convert,
    key::{Key, Scope},
};

/// A key of so few operations is often plain. Some histories have a million, and the verifier's findings on
/// them would take more memory than the operations do.
const MOST_IN_PLAIN_KEY: usize = 8;

pub(crate) struct Assessed<'h> {
    /// The keys of the load, and then the write-once keys.
    registers: Vec<Register<'h>>,
    of_load: usize,
    /// `None` for a plain key.
    found: Vec<Option<Box<Assessment>>>,
    /// Of the keys with an anomaly.
    least_i: BTreeMap<usize, u64>,
}

impl<'h> Assessed<'h> {
    /// With `every_order`, no key is taken as plain.
    pub(crate) fn new(
        history: &'h History,
        options: &disorder_verifier::Options,
        budget: Duration,
        every_order: bool,
    ) -> Self {
        let began = Instant::now();
        // A write-once key that was not acknowledged may rightly be there or not.
        let acknowledged =
            history.write_once_keys().filter(|key| key.operations().any(|it| it.outcome() == Outcome::Ok));
        let registers: Vec<_> = history.registers().chain(acknowledged).collect();
        let places = (0..registers.len()).into_par_iter().with_min_len(4096);
        let others: Vec<usize> = places.filter(|&key| every_order || !is_plain(registers[key])).collect();
        let operations = others.iter().map(|&key| registers[key].operations().map(convert::for_verifier));
        let findings = disorder_verifier::score_keys(operations, options)
            .expect("a history's operations end after they start, and are fewer than the verifier's limit");
        let anomalous = others.iter().zip(&findings).filter_map(|(&key, finding)| match finding {
            Assessment::Anomalous(anomalies) => Some((key, registers[key], &anomalies[..])),
            _ => None,
        });
        let least_i = anomalous::least_i(anomalous, options, budget.saturating_sub(began.elapsed()));
        let mut found = vec![None; registers.len()];
        others.into_iter().zip(findings).for_each(|(key, finding)| found[key] = Some(Box::new(finding)));
        Self { registers, of_load: history.registers().len(), found, least_i }
    }

    pub(crate) fn of_load(&self) -> impl Iterator<Item = (Register<'h>, Option<&Assessment>)> {
        self.registers.iter().copied().zip(self.found.iter().map(Option::as_deref)).take(self.of_load)
    }

    pub(crate) fn registers(&self) -> &[Register<'h>] {
        &self.registers
    }

    /// For each of the registers, whether it is linearizable.
    pub(crate) fn verdicts(&self) -> Vec<Option<bool>> {
        self.found.iter().map(|found| found.as_ref().map_or(Some(true), |it| it.linearizable())).collect()
    }

    pub(crate) fn scores(&self) -> impl Iterator<Item = &Scores> {
        self.found.iter().flatten().filter_map(|finding| finding.scores())
    }

    /// The successful reads of the keys with unique values.
    pub(crate) fn scored_reads(&self) -> u64 {
        let plain = self.of_load().filter(|(_, found)| found.is_none()).flat_map(|(key, _)| key.operations());
        let plain = plain.filter(|it| (it.kind(), it.outcome()) == (OperationKind::Read, Outcome::Ok));
        plain.count() as u64 + self.scores().map(|scores| scores.reads).sum::<u64>()
    }

    /// Runs the checks beside `meanwhile`. So many keys came before these.
    pub(crate) fn check<T: Send>(
        self,
        keys_before: usize,
        scope: &Scope,
        meanwhile: impl FnOnce(&[Register]) -> T + Send,
    ) -> (Findings, T) {
        let Self { registers, of_load, found, least_i } = self;
        let add = |mut findings: Box<Findings>, (index, found): (usize, Option<Box<Assessment>>)| {
            let found = found.map(|found| *found);
            let mut key = Key::new(keys_before + index, index >= of_load, registers[index], found, scope);
            key.least_i = least_i.get(&index).copied().unwrap_or(0);
            findings.add(&key);
            findings
        };
        let check = || {
            let findings = found.into_par_iter().enumerate().fold(Box::default, add);
            findings.map(|findings| *findings).reduce(Findings::default, Findings::merge)
        };
        rayon::join(check, || meanwhile(&registers))
    }
}

/// Whether values are unique, and each read returns the last write to have begun. The order of the starts is
/// then legal, and it never goes against real time.
fn is_plain(register: Register) -> bool {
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
