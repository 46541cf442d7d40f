//! A history's summary, with what its charts are drawn from.

use disorder_history::{Cause, History};

use crate::{
    Limits, Options, RunFacts, Scorer, Summary, hints, series::Series, verdict, violation::Violation,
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
    pub(crate) summary: Summary,
    pub(crate) limits: Limits,
    pub(crate) series: Option<Series>,
    pub(crate) violations: Vec<Violation>,
}

impl Analysis {
    /// Checks every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        Scorer::new(options.clone()).finish(history)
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

    /// Says that the history is of the run that `stored` sums up, so that it meets no limit that the run could not.
    pub fn inherit_doubts(&mut self, stored: &Summary) {
        self.summary.unfinished |= stored.cut_short().is_some();
        self.summary.inherited_blind_spots =
            stored.run.iter().flat_map(|run| run.blind_spots.clone()).collect();
        verdict::decide(&mut self.summary, &self.limits);
    }

    /// Says that the run is still going.
    pub fn mark_partial(&mut self) {
        self.summary.partial = true;
        self.mark_unfinished();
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
