//! From a history to its summary, all at once or a part at a time.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use disorder_core::{Assessment, Checker, Part};
use disorder_history::{History, NemesisEvent, Outcome, Subhistory, parts::Cut};

use crate::{
    Analysis, Clock, Measure, Options, Summary,
    checks::{self, Findings, Report},
    diagnosis,
    key::{Sampling, Scope},
    models,
    nemesis::{self, Faults},
    roles::Roles,
    series::{self, Series},
    times, verdict,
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
    /// The model's, from the first part on.
    checker: Option<Box<dyn Checker>>,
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

impl Analysis {
    /// Checks every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        Scorer::new(options.clone()).finish(history)
    }
}

impl Scorer {
    /// One that has seen nothing yet.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Scores a part that is not the last, on rayon's threads.
    pub fn add(&mut self, part: &History) {
        let budget = self.budget(part);
        self.score(part, &keys_of(part), budget, true);
    }

    /// Whether the search on some part was ended by the clock.
    pub fn ran_out_of_time(&self) -> bool {
        self.ran_out_of_time
    }

    /// Only the main scores and the limits, if `last` were the last part. They are searched for `budget`.
    pub fn interim_summary(&self, last: &History, budget: Duration) -> Summary {
        let interim = Self {
            options: self.options.clone().charts(false).condensed(true),
            is_interim: true,
            findings: self.findings.for_interim_summary(),
            checker: self.checker.clone(),
            ..Self::default()
        };
        interim.finish_within(last, budget).summary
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
        let keys = keys_of(last);
        self.score(last, &keys, budget, false);
        let (findings, checker) = (std::mem::take(&mut self.findings), self.take_checker(last));
        let times = self.times(last);
        let scope = self.scope(last, &times);
        let roles = Roles::new(&self.nemesis, scope.clock);

        let blank = Summary {
            unsettled: times.faults.unsettled.map(str::to_owned),
            clock_step_ns: self.clock_step.unwrap_or(0),
            keeps_every_write: !scope.model.overwrites,
            ..Summary::of(last)
        };
        let limit = |measure: &Measure| self.options.limits.count(measure);
        let part = Self::part(last, &keys, budget, &limit, &scope);
        let mut report = findings.report(blank, &*checker, &part, &scope);
        checks::across_keys(&times.faults, &roles, &mut report);
        report.summary.diagnosis = diagnosis::of(last, &report, &roles);

        let Report { mut summary, rows, violations, windows, latency, .. } = report;
        times::add(last, &mut summary);
        if self.is_over_budget {
            summary.staleness = None;
            summary.notes.push(OVER_BUDGET.into());
        }
        if self.is_condensed(last) {
            summary.condense_faults(MOST_FAULTS);
        }
        verdict::decide(&mut summary, scope.model, &self.options.limits);
        let slices = times.slices.as_ref().filter(|_| self.options.charts);
        let series = slices.map(|slices| Series::new(slices, &windows, &latency, &times.faults));
        Analysis { summary, rows, series, violations }
    }

    fn score(&mut self, part: &History, keys: &[Subhistory], budget: Duration, goes_on: bool) {
        if !self.is_interim {
            self.nemesis.extend_from_slice(part.nemesis());
        }
        if let Some(span) = series::span(part) {
            self.span = self.span.take().into_iter().chain([span]).reduce(series::join);
            self.clock_step = Some(times::clock_step(part).min(self.clock_step.unwrap_or(u64::MAX)));
        }

        let (mut findings, mut checker) = (std::mem::take(&mut self.findings), self.take_checker(part));
        let (mut searched, mut is_over_budget) = (Duration::ZERO, self.is_over_budget);
        let times = self.times(part);
        let scope = Scope { goes_on, ..self.scope(part, &times) };
        let limit = |measure: &Measure| self.options.limits.count(measure);
        let (for_model, began) = (Self::part(part, keys, budget, &limit, &scope), Instant::now());
        checker.check(&for_model, &mut |assessment: &dyn Assessment| {
            searched = began.elapsed();
            is_over_budget |= assessment.is_over_budget();
            let sampling = if scope.is_part { Some(Sampling::OF_PARTS) } else { Sampling::new(assessment) };
            let sampling = sampling.filter(|_| scope.clock == Clock::Nanoseconds && !is_over_budget);
            let more = Findings::of(&for_model, assessment, self.keys, &Scope { sampling, ..scope.clone() });
            findings = std::mem::take(&mut findings).merge(more);
        });
        if scope.is_part {
            findings.condense(&scope);
        }
        (self.findings, self.checker, self.is_over_budget) = (findings, Some(checker), is_over_budget);
        self.keys += keys.len();
        self.searched += searched;
        self.ran_out_of_time |= searched >= budget;
    }

    fn take_checker(&mut self, part: &History) -> Box<dyn Checker> {
        self.checker.take().unwrap_or_else(models::of(part.model()).checker)
    }

    fn part<'a>(
        history: &'a History,
        keys: &'a [Subhistory<'a>],
        budget: Duration,
        limit: &'a (dyn Fn(&Measure) -> Option<u64> + Sync),
        &Scope { options, is_interim, settled, goes_on, .. }: &Scope,
    ) -> Part<'a> {
        let (search, orders, joint) = (options.for_verifier(budget), options.orders, options.joint);
        Part { history, keys, budget, search, limit, orders, joint, is_interim, is_settled: settled, goes_on }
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
        let fault_free =
            if Clock::of(part) == Clock::Nanoseconds { faults.fault_free_intervals() } else { Vec::new() };
        let after_heals = fault_free.iter().flat_map(checks::aftermath_edges);
        let edges = Edges::new(faults.edges().chain(after_heals).chain(slices.iter().flatten().copied()));
        Times { faults, fault_free, slices, edges, span }
    }

    fn scope<'a>(&'a self, part: &'a History, times: &'a Times) -> Scope<'a> {
        let Times { faults, fault_free, slices, edges, span } = times;
        let is_part = part.cut() != Cut::Whole;
        let has_many_keys = is_part || part.keys().len() > MANY_KEYS;
        let keeps_rows =
            self.options.key_rows && has_many_keys && !self.is_condensed(part) && !self.options.orders;
        Scope {
            keeps_rows,
            model: models::of(part.model()),
            options: &self.options,
            clock: Clock::of(part),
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

            most_keys: (keeps_rows || (self.is_condensed(part) && has_many_keys)).then_some(MOST_KEYS),
        }
    }
}

/// The keys of the load, and then the write-once keys. One that was not acknowledged may rightly be there or not.
fn keys_of(part: &History) -> Vec<Subhistory<'_>> {
    let acknowledged =
        part.write_once_keys().filter(|key| key.operations().any(|it| it.outcome() == Outcome::Ok));
    part.keys().chain(acknowledged).collect()
}
