//! The checks that every model has, one a file, and how their results become a summary.

mod anomalies;
mod coverage;
mod examples;
mod fault_effects;
mod faults;
mod key_life;
mod key_list;
mod latency;
mod losses;
mod lost_writes;
mod nodes;
mod operations;
mod p99;
mod past_writes;
mod run;
mod scores;
mod staleness;
mod unsent;
mod windows;
mod write_once;

use std::collections::BTreeMap;

use disorder_core::{Assessment, Checker, Part, quoting::scalar, violation::Violation};
use disorder_history::Subhistory;
use hdrhistogram::Histogram;
use rayon::prelude::*;

pub(crate) use self::{
    faults::aftermath_edges,
    nodes::{StaleReads, StaleTally},
};
use crate::{
    KeySummary, Summary,
    key::{Key, Scope},
    key_rows::KeyRows,
    measures::Totals,
    nemesis::Faults,
    roles::Roles,
    windows::WindowTotals,
};

/// One question about keys. A value of the type is its result for some of them, and the default for none.
///
/// A result borrows nothing, so a key's operations can be dropped as soon as it has been added.
trait Check: Clone + Default + Send + 'static {
    /// The keys that it looks at.
    const KEYS: Keys = Keys::Load;
    /// Whether a run needs it to show its scores so far.
    const IN_INTERIM_SUMMARY: bool = false;

    /// Looks at one key, and fills in this check's part of its summary.
    fn add(&mut self, key: &Key, summary: &mut KeySummary);

    /// Takes in the result for other keys. A measure needs nothing here: its row says how keys combine.
    fn merge(&mut self, _other: Self) {}

    /// Called after each part of a history that is not whole, to give up detail that would grow without end.
    fn condense(&mut self, _scope: &Scope) {}

    /// Fills in this check's part of the whole.
    fn report(self, report: &mut Report);
}

enum Keys {
    Load,
    WriteOnce,
    All,
}

impl Keys {
    fn include(self, key: &Key) -> bool {
        match self {
            Self::Load => !key.write_once,
            Self::WriteOnce => key.write_once,
            Self::All => true,
        }
    }
}

/// Makes one check of several.
macro_rules! compose {
    ($($name:ident: $check:ty,)+) => {
        #[derive(Clone, Default)]
        struct AllChecks {
            $($name: $check,)+
        }

        impl AllChecks {
            fn for_interim_summary(&self) -> Self {
                Self { $($name: if <$check>::IN_INTERIM_SUMMARY { self.$name.clone() } else { Default::default() },)+ }
            }
        }

        impl Check for AllChecks {
            fn add(&mut self, key: &Key, summary: &mut KeySummary) {
                $(if <$check>::KEYS.include(key) && (<$check>::IN_INTERIM_SUMMARY || !key.scope.is_interim) {
                    self.$name.add(key, summary);
                })+
            }

            fn merge(&mut self, other: Self) {
                $(self.$name.merge(other.$name);)+
            }

            fn condense(&mut self, scope: &Scope) {
                $(self.$name.condense(scope);)+
            }

            fn report(self, report: &mut Report) {
                $(self.$name.report(report);)+
            }
        }
    };
}

// They run in this order, and each may use what those above it have filled in.
compose! {
    operations: operations::Operations,
    coverage: coverage::Coverage,
    key_life: key_life::KeyLife,
    lost_writes: lost_writes::LostWrites,
    write_once: write_once::WriteOnce,
    losses: losses::Losses,
    anomalies: anomalies::Anomalies,
    scores: scores::Scores,
    examples: examples::Examples,
    staleness: staleness::Distribution,
    nodes: nodes::Nodes,
    windows: windows::Windows,
    latency: latency::Latency,
    p99: p99::Percentile,
    past_writes: past_writes::PastWrites,
}

/// The checks that no single key can answer. They run last, and see all that the others have reported.
pub(crate) fn across_keys(faults: &Faults, roles: &Roles, report: &mut Report) {
    let scope = report.scope;
    losses::count_unverifiable(report.last.history, report);
    unsent::report(faults, report);
    faults::report(faults, roles, scope, report);
    fault_effects::report(faults, roles, scope, report);
    run::report(scope, report);
    nodes::add_roles(roles, report);
    nodes::recount_tenths(scope, report);
}

/// What all the checks have found on some keys.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    keys: key_list::KeyList,
    rows: KeyRows,
    totals: Totals,
    checks: AllChecks,
}

/// What the checks say of a whole history.
pub(crate) struct Report<'a> {
    pub(crate) summary: Summary,
    pub(crate) rows: KeyRows,
    scope: &'a Scope<'a>,
    checker: &'a dyn Checker,
    last: &'a Part<'a>,
    /// Each measure, combined over the keys.
    totals: Totals,
    pub(crate) lossy_periods: losses::LossyPeriods,
    /// By node.
    pub(crate) stale_reads: BTreeMap<Option<String>, StaleReads>,
    pub(crate) violations: Vec<Violation>,
    pub(crate) windows: WindowTotals,
    /// By the start of a stretch of the latency chart.
    pub(crate) latency: BTreeMap<u64, Histogram<u64>>,
    pub(crate) past_writes: past_writes::PastWrites,
}

impl Findings {
    /// Runs the checks on each of the part's keys, in parallel. So many keys came before these.
    pub(crate) fn of(part: &Part, assessment: &dyn Assessment, keys_before: usize, scope: &Scope) -> Self {
        let add = |mut all: Box<Self>, (place, &history): (usize, &Subhistory)| {
            let mut summary = KeySummary { key: scalar(history.key()), ..KeySummary::default() };
            let (findings, write_once) =
                (assessment.key(place, &mut summary), place >= part.history.keys().len());
            let key =
                Key { index: keys_before + place, place, write_once, history, findings, assessment, scope };
            all.add(&key, summary);
            all
        };
        let findings = part.keys.par_iter().enumerate().fold(Box::default, add);
        findings.map(|findings| *findings).reduce(Self::default, Self::merge)
    }

    fn add(&mut self, key: &Key, mut summary: KeySummary) {
        self.checks.add(key, &mut summary);
        self.totals.add(key.scope.model.measures, &summary);
        if !key.write_once {
            if key.scope.keeps_rows {
                self.rows.add(&mut summary);
            }
            self.keys.add(summary, key.scope.most_keys);
        }
    }

    /// The keys of `later` are listed after these.
    pub(crate) fn merge(mut self, later: Self) -> Self {
        self.keys.merge(later.keys);
        self.rows.merge(later.rows);
        self.totals.merge(&later.totals);
        self.checks.merge(later.checks);
        self
    }

    pub(crate) fn condense(&mut self, scope: &Scope) {
        self.checks.condense(scope);
    }

    /// A copy of only what an interim summary needs.
    pub(crate) fn for_interim_summary(&self) -> Self {
        Self {
            keys: self.keys.clone(),
            totals: self.totals.clone(),
            checks: self.checks.for_interim_summary(),
            rows: KeyRows::default(),
        }
    }

    pub(crate) fn report<'a>(
        mut self,
        blank: Summary,
        checker: &'a dyn Checker,
        last: &'a Part,
        scope: &'a Scope,
    ) -> Report<'a> {
        if scope.is_part {
            self.rows.rows.sort_by(|a, b| key_list::name(&a.0).cmp(&key_list::name(&b.0)));
        }
        let (keys, other_keys) = self.keys.finish(scope.is_part);
        let mut report = Report {
            summary: Summary { keys, other_keys, ..blank },
            rows: self.rows,
            scope,
            checker,
            last,
            totals: self.totals,
            lossy_periods: losses::LossyPeriods::new(),
            stale_reads: BTreeMap::new(),
            violations: Vec::new(),
            windows: WindowTotals::new(scope.edges.clone()),
            latency: BTreeMap::new(),
            past_writes: past_writes::PastWrites::default(),
        };
        self.checks.report(&mut report);
        report
    }
}
