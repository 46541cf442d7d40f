//! A history's summary, with what its charts are drawn from.

use std::io;

use disorder_core::violation::Violation;
use disorder_history::Cause;

use crate::{Summary, key_rows::KeyRows, series::Series};

/// A scored history.
///
/// ```
/// use disorder_analysis::{Analysis, Limit, Limits, Options, Verdict, measures};
/// use disorder_history::ReadOptions;
///
/// let edn = "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
///            {:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value nil}";
/// let history = disorder_history::read(edn.as_bytes(), "history.edn", &ReadOptions::default())?;
/// let mut limits = Limits::default();
/// limits.set(&measures::I, Limit::Count(0));
///
/// let analysis = Analysis::new(&history, &Options::default().limits(limits));
/// assert_eq!(analysis.summary().linearizable, Some(false));
/// assert_eq!(analysis.summary().verdict, Verdict::Fail);
/// # Ok::<(), disorder_history::ReadError>(())
/// ```
#[derive(Debug)]
pub struct Analysis {
    pub(crate) summary: Summary,
    pub(crate) rows: KeyRows,
    pub(crate) series: Option<Series>,
    pub(crate) violations: Vec<Violation>,
}

impl Analysis {
    /// The scores.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Writes the scores as one line of JSON, with its newline.
    pub fn write_json_line(&self, to: &mut dyn io::Write) -> io::Result<()> {
        match self.rows.rows[..] {
            [] => to.write_all(self.summary.to_json_line().as_bytes()),
            _ => self.rows.write(&self.summary, to),
        }
    }

    /// Makes this what a run stores: it names no file, has the command that repeats the run, and says whether the
    /// run is still going. None of that bears on the verdict.
    pub fn label_as_run(&mut self, command: String, is_partial: bool) {
        (self.summary.file, self.summary.partial) = (None, is_partial);
        if let Some(run) = &mut self.summary.run {
            run.command = command;
        }
    }

    /// Puts the store's own advice, if it has any on the cause that was found, in place of the general one.
    pub fn advise(&mut self, advice: &[(Cause, String)]) {
        if let Some(diagnosis) = &mut self.summary.diagnosis
            && let Some((_, text)) = advice.iter().find(|(cause, _)| cause.name() == diagnosis.cause)
        {
            diagnosis.advice.clone_from(text);
        }
    }

    /// What the charts are drawn from, if they were asked for.
    pub fn series(&self) -> Option<&Series> {
        self.series.as_ref()
    }

    /// The examples, for timelines.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }
}
