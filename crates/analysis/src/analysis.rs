//! From a history to its summary.

use disorder_history::{History, Outcome};
use rayon::prelude::*;

use crate::{
    Clock, Limits, Options, RunFacts, Summary,
    checks::{self, Findings, Report},
    convert, hints,
    key::{Key, Scope},
    nemesis::Faults,
    series::{self, Series},
    timeline::Timeline,
    verdict,
    windows::Edges,
};

/// A scored history.
///
/// ```
/// use disorder_analysis::{Analysis, Limits, Options, Verdict};
/// use disorder_history::ReadOptions;
///
/// let edn = "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
///            {:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value nil}";
/// let history = disorder_history::read(edn.as_bytes(), "history.edn", &ReadOptions::default())?;
/// let mut limits = Limits::default();
/// limits.max_i = Some(0);
///
/// let analysis = Analysis::new(&history, &Options::default().limits(limits));
/// assert_eq!(analysis.summary().linearizable, Some(false));
/// assert_eq!(analysis.summary().verdict, Verdict::Fail);
/// # Ok::<(), disorder_history::ReadError>(())
/// ```
#[derive(Debug)]
pub struct Analysis {
    summary: Summary,
    limits: Limits,
    series: Option<Series>,
    timelines: Vec<Timeline>,
}

impl Analysis {
    /// Checks every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        let faults = Faults::new(history);
        let slices = options.charts.then(|| series::slices(history));
        let edges = Edges::new(faults.edges().chain(slices.iter().flatten().copied()));
        let scope = Scope {
            options,
            settled: faults.unsettled.is_none(),
            clock: convert::clock(history),
            edges: &edges,
            slices: slices.as_deref(),
        };

        let mut blank = Summary::of(history.name(), scope.clock, history.warnings());
        blank.unsettled = faults.unsettled.map(str::to_owned);
        let mut report = check_keys(history, &scope).report(blank, edges.clone());
        checks::across_keys(history, &faults, &mut report);

        let Report { mut summary, timelines, windows, latency, .. } = report;
        hints::add(history, &mut summary);
        verdict::decide(&mut summary, &options.limits);
        let series = slices.map(|slices| Series::new(&slices, &windows, &latency, &faults));
        Self { summary, limits: options.limits.clone(), series, timelines }
    }

    /// The scores.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Makes this the summary of a run, and judges it as one.
    pub fn attach_run(&mut self, facts: RunFacts) {
        self.summary.file = None;
        self.summary.p99_ns = None;
        self.summary.run = Some(facts);
        hints::times::trust_unit(&mut self.summary);
        verdict::decide(&mut self.summary, &self.limits);
    }

    /// Says that the history is of a run that was killed, so that it meets no limit.
    pub fn mark_unfinished(&mut self) {
        self.summary.unfinished = true;
        verdict::decide(&mut self.summary, &self.limits);
    }

    #[doc(hidden)]
    pub fn series(&self) -> Option<&Series> {
        self.series.as_ref()
    }

    #[doc(hidden)]
    pub fn timelines(&self) -> &[Timeline] {
        &self.timelines
    }
}

fn check_keys(history: &History, scope: &Scope) -> Findings {
    // A write-once key that was not acknowledged may rightly be there or not.
    let acknowledged = history.write_once_keys().filter(|key| key.operation(0).outcome() == Outcome::Ok);
    let registers: Vec<_> = history.registers().chain(acknowledged).collect();
    let operations = registers.iter().map(|register| register.operations().map(convert::for_verifier));
    let options = scope.options.for_verifier().times(scope.clock == Clock::Nanoseconds);
    let found = disorder_verifier::assess_keys(operations, &options)
        .expect("a history's operations end after they start, and are fewer than the verifier's limit");
    (found.into_par_iter().enumerate())
        .fold(Findings::default, |mut findings, (index, found)| {
            let write_once = index >= history.registers().len();
            findings.add(&Key { write_once, ..Key::new(index, registers[index], found, scope) });
            findings
        })
        .reduce(Findings::default, Findings::merge)
}
