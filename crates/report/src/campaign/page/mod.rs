//! A comparison as one HTML page.

mod charts;
mod link;
mod scale;
mod trend;

use std::path::Path;

use askama::Template;
use disorder_analysis::{Measure, Unit, Verdict, units};
use disorder_campaign::{
    Comparison,
    parts::{Finding, Row, Trial, gated},
};

use super::{guarantees, headline, table};
use crate::{
    chart::{plot::Plot, visibility},
    markup::with_code,
};
use charts::{Scatter, Strips, is_charted};
use trend::TrendCharts;

#[derive(Template)]
#[template(path = "campaign/comparison.html")]
struct Page<'a> {
    comparison: &'a Comparison,
    columns: Vec<&'static Measure>,
    series: Vec<Series<'a>>,
    strips: Vec<Strips>,
    scatters: Vec<Scatter>,
    /// With the class and the name of each curve.
    visibility: Option<(Plot, Vec<(String, String)>)>,
    trend: Option<TrendCharts>,
}

/// A row, and how its trials are drawn and linked.
struct Series<'a> {
    row: &'a Row,
    symbol: Symbol,
    /// For each trial, the address of its own page.
    links: Vec<Option<String>>,
}

/// Colour and shape both tell series apart, so that neither has to alone.
#[derive(Clone, Copy, Template)]
#[template(path = "campaign/symbol.html")]
struct Symbol {
    index: usize,
    hollow: bool,
}

impl askama::filters::HtmlSafe for Symbol {}

impl Symbol {
    fn colour(&self) -> String {
        format!("s{}", self.index % 6)
    }

    /// Five shapes under six colours give thirty symbols.
    fn shape(&self) -> usize {
        self.index % 5
    }
}

/// `folder` is where the page will be, which its links start from.
pub(super) fn page(comparison: &Comparison, folder: &Path) -> askama::Result<String> {
    let mut symbols: Vec<Symbol> = Vec::new();
    for row in &comparison.rows {
        let next = symbols.iter().map(|symbol| symbol.index + 1).max().unwrap_or(0);
        // In a gate a cell keeps its symbol, which is hollow for the baseline.
        let index = row.reference.filter(|_| comparison.is_gated()).map_or(next, |old| symbols[old].index);
        symbols.push(Symbol { index, hollow: comparison.is_baseline(row) });
    }
    let link = |trial: &Trial| link::between(folder, &trial.folder.as_ref()?.page());
    let series: Vec<Series> = (comparison.rows.iter().zip(symbols))
        .map(|(row, symbol)| Series { row, symbol, links: row.trials.iter().map(link).collect() })
        .collect();
    let columns = comparison.columns();
    Page {
        comparison,
        strips: columns.iter().filter_map(|measure| Strips::new(measure, &series)).collect(),
        scatters: gated()
            .filter(|measure| is_charted(measure, &series))
            .filter_map(|measure| Scatter::against_latency(measure, &series))
            .collect(),
        visibility: visibility_chart(&series),
        trend: TrendCharts::new(&comparison.trend, &series),
        series,
        columns,
    }
    .render()
}

fn visibility_chart(all: &[Series]) -> Option<(Plot, Vec<(String, String)>)> {
    let (mut curves, mut legend) = (Vec::new(), Vec::new());
    for Series { row, symbol, .. } in all {
        let Some(steps) = row.visibility() else { continue };
        // Curves often coincide, and a broken line lets the one below show.
        let class = symbol.colour()
            + ["", " dashed", " dotted"][(symbol.index + symbol.index / 6 + usize::from(symbol.hollow)) % 3];
        legend.push((class.clone(), row.title()));
        curves.push((class, steps));
    }
    Some((visibility::plot(&curves, 220)?, legend))
}

impl Page<'_> {
    fn tone(verdict: &Verdict) -> &'static str {
        match verdict {
            Verdict::Pass => "good",
            Verdict::Measured | Verdict::Undecided => "unsure",
            Verdict::Fail | Verdict::Error => "bad",
        }
    }

    fn status(verdict: &Verdict) -> &'static str {
        table::status(*verdict)
    }

    fn findings_by_cell(&self) -> impl Iterator<Item = &[Finding]> {
        self.comparison.findings.chunk_by(|a, b| (&a.cell, a.verdict) == (&b.cell, b.verdict))
    }

    fn blocks(&self) -> impl Iterator<Item = &[Series<'_>]> {
        self.series.chunk_by(|a, b| a.row.heading == b.row.heading)
    }

    /// How far a median is from the reference row's, such as `+92%` or `×40`.
    fn change(&self, row: &Row, measure: &'static Measure) -> Option<String> {
        let median = |row: &Row| Some(row.measures.get(measure)?.median).filter(|median| median.is_exact());
        let (old, new) = (median(&self.comparison.rows[row.reference?])?.lower, median(row)?.lower);
        let (sign, step) = (if new < old { "−" } else { "+" }, (new - old).abs());
        Some(match step / old {
            _ if measure.unit == Unit::Share && step >= 0.0005 => {
                format!("{sign}{:.1} points", step * 100.0)
            }
            _ if step == 0.0 || measure.unit == Unit::Share => return None,
            share if share.is_infinite() => "from 0".into(),
            _ if new == 0.0 => "to 0".into(),
            // A percentage would round to all of it.
            share if new < old && share >= 0.99 => format!("÷{}", units::significant(old / new)),
            share if share >= 1.0 => format!("×{}", units::significant((new / old * 10.0).round() / 10.0)),
            share if share >= 0.005 => format!("{sign}{:.0}%", share * 100.0),
            _ => return None,
        })
    }

    fn has_ranges(&self) -> bool {
        self.strips.iter().flat_map(|chart| &chart.strips).any(|strip| !strip.ranges.is_empty())
    }

    /// A trial's figure, and the number to sort it by.
    fn figure(trial: &Trial, measure: &'static Measure) -> (String, f64) {
        trial
            .value(measure)
            .map_or(("–".into(), -1.0), |range| (measure.unit.format_range(range), range.lower))
    }

    /// The measures that are known to have one value in every trial, such as `lost writes 0`.
    fn constants(&self) -> String {
        let constant = |measure: &'static Measure| {
            let trials = self.comparison.rows.iter().flat_map(|row| &row.trials);
            let mut values = trials.map(|trial| trial.value(measure));
            let first = values.next()?.filter(|value| value.is_exact())?;
            let is_constant = values.all(|value| value == Some(first));
            is_constant.then(|| format!("{} {}", measure.name, measure.unit.format_range(first)))
        };
        self.columns.iter().copied().filter_map(constant).collect::<Vec<_>>().join(", ")
    }
}
