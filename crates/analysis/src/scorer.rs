//! From a history to its summary, all at once or a part at a time.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use disorder_history::{History, NemesisEvent, parts::Cut};

use crate::{
    Analysis, Bounds, Clock, Options, Summary,
    assessed::Assessed,
    checks::{self, Findings, Report, Sampling, guarantees::Breaches},
    convert, diagnosis, hints,
    key::Scope,
    nemesis::{self, Faults},
    roles::Roles,
    series::{self, Series},
    verdict,
    windows::Edges,
};

/// A condensed summary lists so many keys, unless the history is whole and has no more than the second.
const MOST_KEYS: usize = 500;
const MANY_KEYS: usize = 10_000;
/// It lists so many of the worst faults, and of the latest.
const MOST_FAULTS: usize = 250;
/// A run does not know its length, so each part gets the budget for so many operations, or its share of that.
const OPERATIONS_A_BUDGET: f64 = 1e6;
const LEAST_SHARE: f64 = 0.1;
const OVER_BUDGET: &str = "The history is too large for the budget, so some keys have only rough bounds, and the \
                           optional scores are left out. Allow a second of --budget for each million operations.";

/// Takes the [parts](disorder_history::parts) of a history in order, and keeps no operation of any.
#[derive(Clone, Default)]
pub struct Scorer {
    options: Options,
    is_interim: bool,
    is_over_budget: bool,
    findings: Findings,
    breaches: Breaches,
    joint: Option<Bounds>,
    /// Of the first part that has any.
    hints: Vec<String>,
    nemesis: Vec<NemesisEvent>,
    keys: usize,
    span: Option<Range<u64>>,
    clock_step: Option<u64>,
    searched: Duration,
    ran_out_of_time: bool,
    /// Of a history whose length is known.
    share_scored: f64,
}

/// Where the faults and the slices of the charts begin and end, as far as is known.
struct Times<'a> {
    faults: Faults<'a>,
    fault_free: Vec<Range<u64>>,
    slices: Option<Vec<u64>>,
    edges: Edges,
    span: Range<u64>,
}

impl Scorer {
    /// One that has seen nothing yet.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Scores a part that is not the last, on rayon's threads.
    pub fn add(&mut self, part: &History) {
        let budget = self.budget(part);
        let verdicts = self.score(part, budget, true);
        if self.hints.is_empty() {
            self.hints = hints::on(part, &verdicts, false);
        }
    }

    /// Whether the search on some part was ended by the clock.
    pub fn ran_out_of_time(&self) -> bool {
        self.ran_out_of_time
    }

    /// Only the main scores and the limits, if `last` were the last part. They are searched for `budget`.
    pub fn interim_summary(&self, last: &History, budget: Duration) -> Summary {
        let glancing = Self {
            options: self.options.clone().charts(false).condensed(true),
            is_interim: true,
            findings: self.findings.for_interim_summary(),
            breaches: self.breaches.clone(),
            ..Self::default()
        };
        glancing.finish_within(last, budget).summary
    }

    /// As [`finish`](Self::finish), but `last` is searched for `budget`, and more parts may be added.
    pub fn so_far(&self, last: &History, budget: Duration) -> Analysis {
        self.clone().finish_within(last, budget)
    }

    /// Scores the last part, or a whole history, and holds it all to the limits.
    pub fn finish(mut self, last: &History) -> Analysis {
        let budget = self.budget(last);
        self.finish_within(last, budget)
    }

    fn finish_within(mut self, last: &History, budget: Duration) -> Analysis {
        let verdicts = self.score(last, budget, false);
        let findings = std::mem::take(&mut self.findings);
        let times = self.times(last);
        let scope = self.scope(last, &times);
        let roles = Roles::new(&self.nemesis, scope.clock);

        let mut blank = Summary::of(last.name(), scope.clock, last.warnings());
        blank.unsettled = times.faults.unsettled.map(str::to_owned);
        blank.clock_step_ns = self.clock_step.unwrap_or(0);
        let mut report = findings.report(blank, &scope);
        self.breaches.clone().report(&mut report.summary);
        checks::across_keys(last, &times.faults, &roles, &scope, &mut report);
        if self.options.joint {
            checks::joint::report(self.joint, &mut report.summary);
        }
        report.summary.diagnosis = diagnosis::of(last, &report, &roles);

        let Report { mut summary, rows, violations, windows, latency, .. } = report;
        hints::times::add(last, &mut summary);
        if self.is_over_budget {
            summary.staleness = None;
            summary.notes.push(OVER_BUDGET.into());
        }
        summary.notes.extend_from_slice(&self.hints);
        if self.hints.is_empty() && !self.is_interim && !self.is_over_budget {
            let all_else_holds =
                !scope.is_part && summary.lost_writes <= Some(0) && summary.wrong_refusals == 0;
            summary.notes.extend(hints::on(last, &verdicts, all_else_holds));
        }
        if self.is_condensed(last) {
            summary.condense_faults(MOST_FAULTS);
        }
        verdict::decide(&mut summary, &self.options.limits);
        let slices = times.slices.as_ref().filter(|_| self.options.charts);
        let series = slices.map(|slices| Series::new(slices, &windows, &latency, &times.faults));
        Analysis { summary, rows, series, violations }
    }

    /// Returns whether each of the part's keys is linearizable.
    fn score(&mut self, part: &History, budget: Duration, goes_on: bool) -> Vec<Option<bool>> {
        if !self.is_interim {
            self.nemesis.extend_from_slice(part.nemesis());
        }
        if let Some(span) = series::span(part) {
            self.span = self.span.take().into_iter().chain([span]).reduce(series::join);
            self.clock_step = Some(hints::times::clock_step(part).min(self.clock_step.unwrap_or(u64::MAX)));
        }

        let (timed, began) = (convert::clock(part) == Clock::Nanoseconds, Instant::now());
        let search = self.options.for_verifier(budget);
        let keys = Assessed::new(
            part,
            &search.clone().times(timed),
            budget,
            self.options.orders || self.options.joint,
        );
        self.searched += began.elapsed();
        self.ran_out_of_time |= began.elapsed() >= budget;
        if self.options.joint && part.cut() == Cut::Whole {
            self.joint = checks::joint::score(&keys, &search);
        }

        let (mut findings, verdicts) = (std::mem::take(&mut self.findings), keys.verdicts());
        let in_disorder =
            (keys.registers().iter().zip(&verdicts)).filter(|(_, verdict)| **verdict != Some(true));
        let sizes = in_disorder.map(|(key, _)| key.operations().len());
        let size = if began.elapsed() >= budget { sizes.sum() } else { sizes.max().unwrap_or(0) };
        self.is_over_budget |= search.is_too_large(size);
        let times = self.times(part);
        let sampling = if part.cut() == Cut::Whole { Sampling::new(&keys) } else { Some(Sampling::OF_PARTS) };
        let sampling = sampling.filter(|_| timed && !self.is_over_budget);
        let scope = Scope { sampling, goes_on, ..self.scope(part, &times) };
        let count = keys.registers().len();
        let (more, breaches) = keys.check(self.keys, &scope, |keys| Breaches::find(keys, &verdicts, &scope));
        findings = findings.merge(more);
        if scope.is_part {
            findings.condense(&scope);
        }
        (self.findings, self.keys) = (findings, self.keys + count);
        self.breaches.merge(breaches);
        verdicts
    }

    /// The part's share of the whole budget.
    fn budget(&mut self, part: &History) -> Duration {
        let whole = self.options.whole_budget();
        let share_of = |budget: Duration, share: f64| {
            Duration::try_from_secs_f64(budget.as_secs_f64() * share).map_or(budget, |it| it.min(budget))
        };
        match part.cut() {
            Cut::Retired => {
                share_of(whole, (part.operation_count() as f64 / OPERATIONS_A_BUDGET).max(LEAST_SHARE))
            }
            // What one part does not need is left to the rest.
            Cut::Spilled(share) => {
                let left = 1.0 - self.share_scored;
                self.share_scored += share;
                share_of(whole.saturating_sub(self.searched), share / left)
            }
            Cut::Whole => whole,
        }
    }

    fn is_condensed(&self, part: &History) -> bool {
        (self.options.condensed || part.cut() == Cut::Retired) && !self.options.orders
    }

    fn times(&self, part: &History) -> Times<'_> {
        let (faults, span) = (Faults::new(&self.nemesis), self.span.clone().unwrap_or(0..1));
        let slices = match part.cut() {
            Cut::Whole => self.options.charts.then(|| series::slices(part, &span)),
            _ => Some(series::growing_slices(&span)),
        };
        let fault_free = if convert::clock(part) == Clock::Nanoseconds {
            faults.fault_free_intervals()
        } else {
            Vec::new()
        };
        let after_heals = fault_free.iter().flat_map(checks::aftermath_edges);
        let edges = Edges::new(faults.edges().chain(after_heals).chain(slices.iter().flatten().copied()));
        Times { faults, fault_free, slices, edges, span }
    }

    fn scope<'a>(&'a self, part: &'a History, times: &'a Times) -> Scope<'a> {
        let Times { faults, fault_free, slices, edges, span } = times;
        let is_part = part.cut() != Cut::Whole;
        let has_many_keys = is_part || part.registers().len() > MANY_KEYS;
        let keeps_rows =
            self.options.key_rows && has_many_keys && !self.is_condensed(part) && !self.options.orders;
        Scope {
            keeps_rows,
            options: &self.options,
            clock: convert::clock(part),
            run: part.run(),
            settled: faults.unsettled.is_none(),
            edges,
            slices: slices.as_deref(),
            span: span.clone(),
            fault_free,
            last_kill: faults.all.iter().rfind(|fault| nemesis::kills(fault.kind())).map(|fault| fault.start),
            sampling: None,
            is_part,
            goes_on: false,
            is_interim: self.is_interim,
            is_over_budget: self.is_over_budget,
            most_keys: (keeps_rows || (self.is_condensed(part) && has_many_keys)).then_some(MOST_KEYS),
        }
    }
}
