//! Compare-and-sets that were refused although the key held the value that they expected.

use super::{Check, Report};
use crate::{KeySummary, convert::quote, key::Key};

#[derive(Clone, Default)]
pub(super) struct WrongRefusals(u64);

impl Check for WrongRefusals {
    const IN_INTERIM_SUMMARY: bool = true;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        summary.wrong_refusals = key.wrong_refusals.len() as u64;
        summary.first_wrong_refusal =
            key.wrong_refusals.first().map(|wrong| Box::new(quote(key.register.operation(wrong.refusal))));
        self.0 += summary.wrong_refusals;
    }

    fn merge(&mut self, other: Self) {
        self.0 += other.0;
    }

    fn report(self, report: &mut Report) {
        report.summary.wrong_refusals = self.0;
    }
}
