//! From a history to its summary.

use disorder_history::{Cause, History, Outcome, Register};
use disorder_verifier::Finding;
use rayon::prelude::*;

use crate::{
    Clock, Limits, Options, RunFacts, Summary,
    checks::{self, Findings, Report},
    convert, diagnosis, hints,
    key::{Key, Scope},
    nemesis::{self, Faults},
    roles::Roles,
    series::{self, Series},
    verdict,
    violation::Violation,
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
    violations: Vec<Violation>,
}

impl Analysis {
    /// Checks every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        let clock = convert::clock(history);
        // A write-once key that was not acknowledged may rightly be there or not.
        let acknowledged = history.write_once_keys().filter(|key| key.operation(0).outcome() == Outcome::Ok);
        let registers: Vec<_> = history.registers().chain(acknowledged).collect();
        let operations = registers.iter().map(|register| register.operations().map(convert::for_verifier));
        let timed = clock == Clock::Nanoseconds;
        let found = disorder_verifier::assess_keys(operations, &options.for_verifier().times(timed))
            .expect("a history's operations end after they start, and are fewer than the verifier's limit");

        let of_load = history.registers().len();
        let joint = options
            .joint
            .then(|| checks::joint::score(&registers[..of_load], &found, &options.for_verifier()));

        let (faults, roles) = (Faults::new(history), Roles::new(history));
        let slices = options.charts.then(|| series::slices(history));
        let lulls = if timed { faults.lulls() } else { Vec::new() };
        let after_heals = lulls.iter().flat_map(checks::aftermath_edges);
        let edges = Edges::new(faults.edges().chain(after_heals).chain(slices.iter().flatten().copied()));
        let scope = Scope {
            options,
            settled: faults.unsettled.is_none(),
            clock,
            edges: &edges,
            slices: slices.as_deref(),
            span: series::span(history),
            lulls: &lulls,
            last_kill: faults.all.iter().rfind(|fault| nemesis::kills(fault.kind())).map(|fault| fault.start),
            sampling: checks::Sampling::new(&found).filter(|_| timed),
        };

        let mut blank = Summary::of(history.name(), clock, history.warnings());
        blank.unsettled = faults.unsettled.map(str::to_owned);
        let is_linearizable: Vec<_> =
            found.iter().map(|key| key.assessment.linearizable() == Some(true)).collect();
        let (findings, misses) = rayon::join(
            || check_keys(&registers, of_load, found, &scope),
            || checks::guarantees::find(&registers, &is_linearizable),
        );
        let mut report = findings.report(blank, edges.clone());
        checks::guarantees::report(&misses, &registers, &options.limits, &mut report.summary);
        checks::across_keys(history, &faults, &roles, &scope, &mut report);
        joint.into_iter().for_each(|joint| checks::joint::report(joint, &mut report.summary));
        report.summary.diagnosis = diagnosis::of(history, &report, &roles);

        let Report { mut summary, violations, windows, latency, .. } = report;
        hints::add(history, &mut summary);
        verdict::decide(&mut summary, &options.limits);
        let series = slices.map(|slices| Series::new(&slices, &windows, &latency, &faults));
        Self { summary, limits: options.limits.clone(), series, violations }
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

    /// Puts the store's own advice, if it has any on the cause that was found, in place of the general one.
    pub fn advise(&mut self, advice: &[(Cause, String)]) {
        if let Some(diagnosis) = &mut self.summary.diagnosis
            && let Some((_, text)) = advice.iter().find(|(cause, _)| cause.name() == diagnosis.cause)
        {
            diagnosis.advice.clone_from(text);
        }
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
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }
}

/// The keys of the load come first, and then the write-once keys.
fn check_keys(registers: &[Register], of_load: usize, found: Vec<Finding>, scope: &Scope) -> Findings {
    (found.into_par_iter().enumerate())
        .fold(Findings::default, |mut findings, (index, found)| {
            findings.add(&Key::new(index, index >= of_load, registers[index], found, scope));
            findings
        })
        .reduce(Findings::default, Findings::merge)
}
