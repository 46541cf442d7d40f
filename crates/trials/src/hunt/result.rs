//! What a hunt found and covered, as `result.json` and in words.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use disorder_analysis::Verdict;
use disorder_analysis::units::{count, counted};
use disorder_analysis::words::{listed, quote, shell_word};
use disorder_report::terminal::{printable, rough, shown};
use disorder_report::wrap;
use serde::Serialize;

use super::allowed::WIPE;
use super::novelty::Novelty;
use super::runner::Runner;
use super::search::CONTROL;
use super::trial::{Judgement, Stage};

/// What a hunt found.
#[derive(Serialize)]
pub struct HuntResult {
    format: u32,
    /// Whether it found anything.
    pub verdict: Verdict,
    name: String,
    store: String,
    seed: u64,
    /// The limits that it tried to break.
    limits: Vec<&'static str>,
    allowed: Vec<String>,
    unfair: bool,
    #[serde(skip)]
    allowed_in_words: String,
    /// Until the first limit broke, or the end.
    search_ms: u64,
    covered: Covered,
    found: Option<Found>,
    /// Other trials in which the store crashed or never recovered, which ran beside the first to fail.
    other_findings: Vec<OtherFinding>,
}

/// Of the trials with faults.
#[derive(Default, Serialize)]
struct Covered {
    trials: u64,
    outcomes: BTreeMap<&'static str, u64>,
    operations: u64,
    /// How often each kind was applied in a trial that was judged.
    faults: BTreeMap<String, u64>,
    /// The kinds that were applied only in other trials.
    unjudged_faults: BTreeSet<String>,
    role_sequences: usize,
    errors: usize,
}

#[derive(Serialize)]
pub(super) struct Found {
    pub(super) trial: usize,
    #[serde(flatten)]
    pub(super) outcome: Judgement,
    pub(super) first_run: PathBuf,
    pub(super) smallest: PathBuf,
    pub(super) outline: String,
    pub(super) faults: usize,
    pub(super) fresh_runs: usize,
    pub(super) fresh_failures: usize,
    /// Whether the time for shrinking ran out.
    pub(super) may_shrink_further: bool,
    pub(super) report: PathBuf,
}

#[derive(Serialize)]
struct OtherFinding {
    trial: usize,
    #[serde(flatten)]
    outcome: Judgement,
    run: Option<PathBuf>,
}

impl HuntResult {
    pub(super) fn new(runner: &Runner, novelty: &Novelty, found: Option<Found>) -> Self {
        let (hunt, folder) = (runner.hunt, &runner.folder);
        let trials = folder.of(Stage::Search).filter(|trial| trial.number != CONTROL);
        let mut covered = Covered {
            role_sequences: novelty.count("roles"),
            errors: novelty.count("error"),
            ..Covered::default()
        };
        for trial in trials.clone() {
            covered.trials += 1;
            covered.operations += trial.operations;
            *covered.outcomes.entry(trial.outcome.label()).or_default() += 1;
            for kind in trial.applied.iter().cloned() {
                match trial.outcome.was_judged() {
                    true => *covered.faults.entry(kind).or_default() += 1,
                    false => drop(covered.unjudged_faults.insert(kind)),
                }
            }
        }
        covered.unjudged_faults.retain(|kind| !covered.faults.contains_key(kind));
        let others = trials.clone().filter(|it| found.as_ref().is_none_or(|found| found.trial != it.number));
        let others = others
            .filter(|it| matches!(it.outcome, Judgement::Crashed { .. } | Judgement::NeverRecovered { .. }));
        let other_findings = others.map(|trial| OtherFinding {
            trial: trial.number,
            outcome: trial.outcome.clone(),
            run: trial.kept.then(|| folder.run_path(trial.stage, trial.number)),
        });
        // To have found nothing means something only if some trial could have shown it.
        let verdict = match &found {
            Some(_) => Verdict::Fail,
            None if trials.clone().any(|trial| trial.outcome == Judgement::Clean) => Verdict::Pass,
            None if !trials.clone().any(|trial| trial.outcome.was_carried_out()) => Verdict::Error,
            None => Verdict::Undecided,
        };
        Self {
            format: 2,
            verdict,
            name: hunt.workload.name.clone(),
            store: hunt.workload.store.describe(),
            seed: runner.seed,
            limits: hunt.workload.expect.stated().map(|(_, name, _)| name).collect(),
            allowed: hunt.allowed.names(),
            unfair: hunt.allowed.unfair,
            allowed_in_words: hunt.allowed.describe(),
            search_ms: folder.of(Stage::Search).last().map_or(0, |trial| trial.ended_at_ms),
            other_findings: other_findings.collect(),
            covered,
            found,
        }
    }

    fn advice(&self) -> &'static str {
        match self.covered.outcomes.get(Judgement::NOT_CARRIED_OUT) {
            _ if self.found.as_ref().is_some_and(|found| found.trial == CONTROL) => {
                "no fault was tried; to hunt, start from a workload that meets its limits, or say in [expect] \
                 what this one may do"
            }
            Some(wasted) if 4 * wasted > self.covered.trials => {
                "if faults came before the store had recovered, raise --failure-timeout; if the machine was busy, \
                 lower --jobs"
            }
            _ if self.verdict == Verdict::Pass => {
                "to search on, repeat this with the same --out and a longer --for"
            }
            _ => "",
        }
    }

    fn headline(&self) -> String {
        let (time, trials) =
            (rough(Duration::from_millis(self.search_ms)), counted(self.covered.trials, "trial"));
        match (&self.found, self.verdict) {
            (Some(Found { trial: CONTROL, outcome, .. }), _) => {
                format!("A limit broke with no fault: {}.", outcome.detail())
            }
            (Some(Found { trial, outcome, .. }), _) => {
                let what = match outcome {
                    Judgement::Crashed { .. } => "A node crashed",
                    Judgement::NeverRecovered { .. } => "The store never recovered",
                    _ => "A limit broke",
                };
                let stop = if outcome.detail().contains('\n') { "" } else { "." };
                format!("{what} after {time}, in trial {trial}: {}{stop}", outcome.detail())
            }
            (None, Verdict::Pass) => format!("No limit broke in {time} and {trials}."),
            (None, Verdict::Error) => format!("Of {trials} in {time}, none could be carried out."),
            (None, _) => format!("Undecided: of {trials} in {time}, none was judged on every limit."),
        }
    }

    /// For a terminal of so many `columns`.
    pub fn to_text(&self, columns: usize) -> String {
        let prefix = |label: &str| format!("  {label:<13}");
        let row = |label: &str, text: &str| match text {
            "" => Vec::new(),
            _ => wrap::paragraph(&prefix(label), text, columns),
        };
        // A path that is too long for its place starts a line of its own.
        let path = |label: &str, path: &Path| vec![wrap::hanging(&(prefix(label) + &shown(path)), columns)];

        let mut lines = vec![vec![wrap::hanging(&printable(&self.headline()), columns), String::new()]];
        if let Some(found) = &self.found {
            let further = if found.may_shrink_further { "; a longer --for shrinks it further" } else { "" };
            let repeat = format!("disorder run {}", shell_word(&shown(&found.smallest)));
            lines.extend([
                row("Smallest", &found.outline),
                row(
                    "",
                    &format!("fails in {} of {} fresh runs{further}", found.fresh_failures, found.fresh_runs),
                ),
                wrap::command(&prefix("Repeat"), &repeat, columns),
                path("Report", &found.report),
                path("First run", &found.first_run),
            ]);
        }
        for OtherFinding { trial, outcome, run } in &self.other_findings {
            if let Some(run) = run {
                let detail = quote(outcome.detail().lines().next().unwrap_or_default());
                lines.extend([
                    row("Finding", &format!("trial {trial} {}: {detail}", outcome.label())),
                    path("Its run", run),
                ]);
            }
        }
        lines.extend(self.coverage().iter().map(|(label, text)| row(label, text)));
        lines.concat().join("\n") + "\n"
    }

    /// Each row's label and its text, which is empty if there is nothing to say.
    fn coverage(&self) -> [(&'static str, String); 9] {
        let Covered { outcomes, operations, faults, unjudged_faults, role_sequences, errors, .. } =
            &self.covered;
        let tally = |number: u64, what: &str| format!("{} {what}", count(number));
        // A wipe is recorded as a kill.
        let was_applied = |kind: &String| faults.contains_key(kind) || unjudged_faults.contains(kind);
        let unused = self.allowed.iter().filter(|kind| *kind != WIPE && !was_applied(kind));
        let seen = (*operations > 0).then(|| {
            format!(
                "{}, {} of roles and {} of error",
                counted(*operations, "operation"),
                counted(*role_sequences as u64, "sequence"),
                counted(*errors as u64, "kind")
            )
        });
        [
            ("Limits", listed(self.limits.clone(), ", ")),
            ("Allowed", self.allowed_in_words.clone()),
            ("Trials", listed(outcomes.iter().map(|(label, number)| tally(*number, label)), ", ")),
            ("Advice", self.advice().to_owned()),
            ("Applied", listed(faults.iter().map(|(kind, number)| tally(*number, kind)), ", ")),
            ("Not judged", listed(unjudged_faults.clone(), ", ")),
            ("Not reached", listed(unused.filter(|_| self.found.is_none()), ", ")),
            ("Seen", seen.unwrap_or_default()),
            ("Seed", self.seed.to_string()),
        ]
    }
}
