//! From a history to its summary.

mod convert;
mod ending;
mod faults;
mod key;
mod options;
mod scene;
mod series;
mod tally;
mod totals;
mod violation;

use std::cmp::Reverse;

use disorder_history::History;
use rayon::prelude::*;

pub use options::Options;
pub(crate) use scene::Scene;
pub(crate) use series::Series;
pub(crate) use tally::Tally;
pub(crate) use violation::{Role, TieKind};

use self::{key::Key, tally::Ledger, violation::Violation};
use crate::{RunFacts, Summary};

/// The page draws the violations of this many keys.
const SCENES: usize = 3;

/// A scored history.
///
/// ```
/// use disorder_history::ReadOptions;
/// use disorder_report::{Analysis, Limits, Options, Verdict};
///
/// let edn = "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
///            {:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value nil}";
/// let history = disorder_history::read(edn.as_bytes(), "history.edn", &ReadOptions::default())?;
/// let mut limits = Limits::default();
/// limits.max_i = Some(0);
///
/// let analysis = Analysis::new(&history, &Options::default().limits(limits));
/// assert_eq!(analysis.summary().headline(), "Not linearizable: reads were up to 1 version behind.");
/// assert_eq!(analysis.summary().verdict, Verdict::Fail);
/// # Ok::<(), disorder_history::ReadError>(())
/// ```
#[derive(Debug)]
pub struct Analysis {
    summary: Summary,
    pub(crate) series: Option<Series>,
    pub(crate) scenes: Vec<Scene>,
}

impl Analysis {
    /// Scores every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        let operations = history.registers().map(|register| register.operations().map(convert::for_verifier));
        let assessments = disorder_verifier::score_keys(operations, &options.for_verifier())
            .expect("a history's operations end after they start, and are fewer than the verifier's limit");
        let keys: Vec<Key> = (assessments.into_par_iter().enumerate())
            .map(|(index, assessment)| Key::new(history, history.register(index), assessment, options.orders))
            .collect();

        let (faults, unpaired) = faults::pair(history);
        let slices = options.charts.then(|| series::edges(history));
        let edges = faults.iter().flat_map(|fault| fault.edges()).chain(slices.iter().flatten().copied());
        let ledger = Ledger::new(&keys, edges);
        let series = slices.map(|slices| Series::new(history, &slices, &ledger, &faults));

        let violations = worst_violations(&keys, if options.charts { SCENES } else { 1 });
        let example = violations.first().map(|(_, violation)| violation.to_example());
        let scenes = violations.into_iter().filter(|_| options.charts);
        let scenes = scenes.map(|(key, violation)| Scene::new(key.register, violation)).collect();

        let mut summary = totals::summarise(history, keys);
        summary.faults = faults.iter().map(|fault| fault.window(&ledger, &summary)).collect();
        summary.notes.extend(unpaired);
        summary.example = example;
        summary.limits = options.limits.check(&summary);
        summary.verdict = summary.judge();
        Self { summary, series, scenes }
    }

    /// The scores.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Makes this the summary of a run. If the run has an error, so has the verdict.
    pub fn attach_run(&mut self, facts: RunFacts) {
        self.summary.file = None;
        // The part of the run that never happened might have exceeded them.
        for limit in &mut self.summary.limits {
            if facts.interrupted && limit.status == crate::LimitStatus::Met {
                limit.status = crate::LimitStatus::Undecided;
                limit.message += ", but the run was interrupted";
            }
        }
        self.summary.run = Some(facts);
        self.summary.verdict = self.summary.judge();
    }
}

/// The violations of the worst keys. The worst loss is among them whenever there is room for two.
fn worst_violations<'k, 'h>(keys: &'k [Key<'h>], most: usize) -> Vec<(&'k Key<'h>, Violation)> {
    let mut ranked: Vec<_> = keys.iter().collect();
    ranked.sort_by_key(|key| Reverse(key.summary.severity()));
    let disorder = ranked.iter().filter_map(|&key| Some((key, Violation::of(key)?)));
    let mut violations: Vec<_> = disorder.take(most).collect();

    ranked.sort_by_key(|key| Reverse((key.summary.lost_writes, key.summary.diverged.len())));
    if let Some(loss) = ranked.first().and_then(|&key| Some((key, Violation::at_end(key)?))) {
        violations.insert(violations.len().min(1), loss);
        violations.truncate(most);
    }
    violations
}
