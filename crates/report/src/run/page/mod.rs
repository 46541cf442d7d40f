//! The page of one run or one checked history.

mod charts;
mod faults;
mod keys;
mod nodes;
mod table;
mod tiles;
mod timeline;

use std::fmt;

use askama::Template;
use disorder_analysis::{
    Analysis, Clock, Description, Example, FaultWindow, NodeSummary, Summary,
    units::count,
    words::{self, plain, quote},
};

use self::{charts::Charts, keys::KeyTable, table::Table, tiles::Tile, timeline::Drawing};
use super::{
    guarantees, latency,
    wording::{self, Tone},
};
use crate::{
    chart::{plot::Plot, visibility},
    markup::with_code,
};

/// A self-contained `report.html`, which is what the page displays as.
#[derive(Clone, Copy)]
#[must_use]
pub struct Page<'a> {
    summary: &'a Summary,
    analysis: Option<&'a Analysis>,
    name: Option<&'a str>,
    workload: Option<&'a str>,
    command: Option<&'a str>,
    latency_log: &'a [u8],
    logs: &'a [String],
}

impl<'a> Page<'a> {
    /// A page with the numbers of `summary`.
    pub fn new(summary: &'a Summary) -> Self {
        let run = summary.run.as_ref();
        Self {
            summary,
            analysis: None,
            name: run.map(|run| run.name.as_str()).or(summary.file.as_deref()),
            workload: None,
            command: run.map(|run| run.command.as_str()).filter(|command| !command.is_empty()),
            latency_log: &[],
            logs: &[],
        }
    }

    /// Adds charts and timelines, from an analysis made with [`Options::charts`](disorder_analysis::Options::charts).
    pub fn charts(self, analysis: &'a Analysis) -> Self {
        Self { analysis: Some(analysis), ..self }
    }

    /// Adds the text of the workload file.
    pub fn workload(self, workload: &'a str) -> Self {
        Self { workload: Some(workload), ..self }
    }

    /// Sets the command that repeats the run or the check, if the summary has none.
    pub fn command(self, command: &'a str) -> Self {
        Self { command: self.command.or(Some(command)), ..self }
    }

    /// Charts latency from this HdrHistogram interval log, whose times are on the history's clock.
    /// Without one, latency is the time from each invocation to its completion.
    pub fn latency_log(self, latency_log: &'a [u8]) -> Self {
        Self { latency_log, ..self }
    }

    /// Links these nodes to `logs/NODE.log`, beside the page.
    pub fn logs(self, nodes: &'a [String]) -> Self {
        Self { logs: nodes, ..self }
    }
}

#[derive(Template)]
#[template(path = "run/run.html")]
struct Layout<'a> {
    page: Page<'a>,
    summary: &'a Summary,
    description: Description,
    tiles: Vec<Tile>,
    charts: Option<Charts>,
    timelines: Vec<Drawing>,
    faults: Table<'a, FaultWindow>,
    nodes: Table<'a, NodeSummary>,
    keys: KeyTable,
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let summary = self.summary;
        let logged_latency = latency::from_interval_log(self.latency_log);
        let series = self.analysis.and_then(Analysis::series);
        let violations = self.analysis.into_iter().flat_map(Analysis::violations);
        let layout = Layout {
            page: *self,
            summary,
            description: wording::description(summary),
            tiles: tiles::of(summary),
            charts: series.map(|series| Charts::new(summary, series, &logged_latency)),
            timelines: violations.map(|violation| Drawing::new(summary, violation)).collect(),
            faults: faults::table(summary),
            nodes: nodes::table(summary),
            keys: KeyTable::new(summary),
        };
        layout.fmt(to)
    }
}

impl Layout<'_> {
    fn losses(&self) -> Vec<String> {
        wording::losses(self.summary, usize::MAX)
    }

    fn has_log(&self, node: &str) -> bool {
        self.page.logs.iter().any(|other| other == node)
    }

    fn visibility(&self) -> Option<Plot> {
        let steps =
            self.summary.staleness.as_ref()?.visibility.iter().map(|range| (range.until_ns, range.chance()));
        visibility::plot(&[("s1".into(), steps.collect())], 130)
    }

    fn steps(&self, example: &Example) -> Vec<[String; 4]> {
        super::example::example_rows(self.summary.clock, example)
    }

    fn error_rows(&self) -> Vec<(String, String)> {
        self.summary.errors.iter().map(|error| (quote(&error.error), count(error.count))).collect()
    }

    /// Keeps a line from breaking between a number and its unit.
    fn bind_units(text: &str) -> String {
        ["ns", "µs", "ms", "s"]
            .iter()
            .fold(text.to_owned(), |text, unit| text.replace(&format!(" {unit} "), &format!("\u{a0}{unit} ")))
    }

    fn date(rfc_3339: &str) -> String {
        match rfc_3339.strip_suffix('Z').and_then(|utc| utc.split_once('T')) {
            Some((day, time)) => format!("{day} {time} UTC"),
            None => rfc_3339.to_owned(),
        }
    }

    fn name(&self) -> String {
        plain(self.page.name.unwrap_or("history"))
    }
}

impl Tone {
    /// The stylesheet's class for it.
    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Unsure => "unsure",
        }
    }

    /// Says the same as the colour, for those who cannot see it.
    fn symbol(self) -> &'static str {
        match self {
            Self::Good => "✓",
            Self::Bad => "✕",
            Self::Unsure => "?",
        }
    }
}
