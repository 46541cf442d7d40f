//! An analysis whose summary can draw itself, and its page.

use std::fmt;

use disorder_analysis::Options;
use disorder_history::History;

use super::Summary;
use crate::run::Page;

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
    inner: disorder_analysis::Analysis,
    summary: Summary,
}

impl Analysis {
    /// Scores every key, on rayon's threads, and holds the history to its limits.
    pub fn new(history: &History, options: &Options) -> Self {
        let inner = disorder_analysis::Analysis::new(history, options);
        Self { summary: inner.summary().clone().into(), inner }
    }

    /// The scores.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

/// A self-contained `report.html`, which is what the page displays as.
#[derive(Clone, Copy)]
#[must_use]
pub struct RunPage<'a> {
    summary: &'a Summary,
    analysis: Option<&'a Analysis>,
    workload: Option<&'a str>,
    command: Option<&'a str>,
    latency_log: &'a [u8],
}

impl<'a> RunPage<'a> {
    /// A page with the numbers of `summary`.
    pub fn new(summary: &'a Summary) -> Self {
        Self { summary, analysis: None, workload: None, command: None, latency_log: &[] }
    }

    /// As [`Page::charts`].
    pub fn charts(self, analysis: &'a Analysis) -> Self {
        Self { analysis: Some(analysis), ..self }
    }

    /// As [`Page::workload`].
    pub fn workload(self, workload: &'a str) -> Self {
        Self { workload: Some(workload), ..self }
    }

    /// As [`Page::command`].
    pub fn command(self, command: &'a str) -> Self {
        Self { command: self.command.or(Some(command)), ..self }
    }

    /// As [`Page::latency_log`].
    pub fn latency_log(self, latency_log: &'a [u8]) -> Self {
        Self { latency_log, ..self }
    }
}

impl fmt::Display for RunPage<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let summary = self.summary.whole();
        let mut page = Page::new(&summary).latency_log(self.latency_log);
        if let Some(analysis) = self.analysis {
            page = page.charts(&analysis.inner);
        }
        if let Some(workload) = self.workload {
            page = page.workload(workload);
        }
        if let Some(command) = self.command {
            page = page.command(command);
        }
        page.fmt(to)
    }
}
