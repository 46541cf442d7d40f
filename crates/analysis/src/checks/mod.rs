//! The checks, one a file, and how their results become a summary.

mod anomalies;
mod disorder;
mod divergence;
mod examples;
mod faults;
pub(crate) mod guarantees;
pub(crate) mod joint;
mod key_life;
mod latency;
mod losses;
mod lost_writes;
mod nodes;
mod operations;
mod p99;
mod refusals;
mod staleness;
mod undecided;
mod unsent;
mod windows;
mod write_once;

use std::collections::BTreeMap;

use disorder_history::History;
use hdrhistogram::Histogram;

pub(crate) use self::{
    faults::aftermath_edges,
    nodes::{StaleReads, StaleTally},
    staleness::Sampling,
};
use crate::{
    KeySummary, Summary, convert,
    key::{Key, Scope},
    measures::Totals,
    nemesis::Faults,
    roles::Roles,
    violation::Violation,
    windows::{Edges, WindowTotals},
};

/// One question about keys. A value of the type is its result for some of them, and the default for none.
///
/// A result borrows nothing, so a key's operations can be dropped as soon as it has been added.
trait Check: Default + Send + 'static {
    /// The keys that it looks at.
    const KEYS: Keys = Keys::Load;

    /// Looks at one key, and fills in this check's part of its summary.
    fn add(&mut self, key: &Key, summary: &mut KeySummary);

    /// Takes in the result for other keys. A measure needs nothing here: its row says how keys combine.
    fn merge(&mut self, _other: Self) {}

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
        #[derive(Default)]
        struct AllChecks {
            $($name: $check,)+
        }

        impl Check for AllChecks {
            fn add(&mut self, key: &Key, summary: &mut KeySummary) {
                $(if <$check>::KEYS.include(key) {
                    self.$name.add(key, summary);
                })+
            }

            fn merge(&mut self, other: Self) {
                $(self.$name.merge(other.$name);)+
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
    key_life: key_life::KeyLife,
    lost_writes: lost_writes::LostWrites,
    divergence: divergence::Divergence,
    write_once: write_once::WriteOnce,
    losses: losses::Losses,
    anomalies: anomalies::Anomalies,
    refusals: refusals::WrongRefusals,
    disorder: disorder::Disorder,
    undecided: undecided::Undecided,
    examples: examples::Examples,
    staleness: staleness::Distribution,
    nodes: nodes::Nodes,
    windows: windows::Windows,
    latency: latency::Latency,
    p99: p99::Percentile,
}

/// The checks that no single key can answer. They run last, and see all that the others have reported.
pub(crate) fn across_keys(
    history: &History,
    faults: &Faults,
    roles: &Roles,
    scope: &Scope,
    report: &mut Report,
) {
    losses::count_unverifiable(history, report);
    unsent::report(faults, report);
    faults::report(faults, roles, scope, report);
    nodes::add_roles(roles, report);
}

/// What all the checks have found on some keys.
#[derive(Default)]
pub(crate) struct Findings {
    keys: Vec<KeySummary>,
    totals: Totals,
    checks: AllChecks,
}

/// What the checks say of a whole history.
pub(crate) struct Report {
    pub(crate) summary: Summary,
    /// Each measure, combined over the keys.
    totals: Totals,
    pub(crate) lossy_periods: losses::LossyPeriods,
    /// By node.
    pub(crate) stale_reads: BTreeMap<Option<String>, StaleReads>,
    pub(crate) violations: Vec<Violation>,
    pub(crate) windows: WindowTotals,
    /// For each stretch of the latency chart.
    pub(crate) latency: Vec<Histogram<u64>>,
}

impl Findings {
    pub(crate) fn add(&mut self, key: &Key) {
        let mut summary = KeySummary { key: convert::scalar(key.register.key()), ..KeySummary::default() };
        self.checks.add(key, &mut summary);
        self.totals.add(&summary);
        if !key.write_once {
            self.keys.push(summary);
        }
    }

    /// The keys of `later` are listed after these.
    pub(crate) fn merge(mut self, later: Self) -> Self {
        self.keys.extend(later.keys);
        self.totals.merge(&later.totals);
        self.checks.merge(later.checks);
        self
    }

    pub(crate) fn report(self, blank: Summary, edges: Edges) -> Report {
        let mut report = Report {
            summary: Summary { keys: self.keys, ..blank },
            totals: self.totals,
            lossy_periods: losses::LossyPeriods::new(),
            stale_reads: BTreeMap::new(),
            violations: Vec::new(),
            windows: WindowTotals::new(edges),
            latency: Vec::new(),
        };
        self.checks.report(&mut report);
        report
    }
}
