//! Charts in which every trial is a point.

use disorder_analysis::{Measure, Range, measures::P99};

use super::{Series, Symbol, scale::Scale};
use crate::chart::plot::Plot;

/// One trial on a chart. Positions are percentages from the top left.
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) symbol: Symbol,
    pub(super) tip: String,
    pub(super) link: Option<String>,
}

/// One measure, with a strip for each row.
pub(super) struct Strips {
    pub(super) measure: &'static Measure,
    pub(super) logarithmic: bool,
    pub(super) ticks: Vec<(f64, String)>,
    pub(super) strips: Vec<Strip>,
}

pub(super) struct Strip {
    /// The heading that goes above it, if it is the first under one.
    pub(super) heading: Option<String>,
    pub(super) label: String,
    pub(super) points: Vec<Point>,
    /// The left edge and width of the median, and of its interval.
    pub(super) median: Option<[(f64, f64); 2]>,
    /// The left edge, width and height of each score that is known only as a range.
    pub(super) ranges: Vec<(f64, f64, f64)>,
}

/// A measure against latency, or night by night.
pub(super) struct Scatter {
    pub(super) measure: &'static Measure,
    pub(super) grid: Plot,
    pub(super) logarithmic: bool,
    pub(super) points: Vec<Point>,
    /// The left edge, top and height of each score that is known only as a range.
    pub(super) ranges: Vec<(f64, f64, f64)>,
}

fn values<'a>(measure: &'static Measure, all: &'a [Series]) -> impl Iterator<Item = Range> + 'a {
    all.iter().flat_map(|series| &series.row.trials).filter_map(move |trial| trial.value(measure))
}

/// A count of rare events that is 0 throughout needs no chart against latency.
pub(super) fn is_charted(measure: &'static Measure, all: &[Series]) -> bool {
    let is_rare = measure.comparison.as_ref().is_some_and(|rule| rule.first_fails.is_some());
    !is_rare || values(measure, all).any(|value| value.lower > 0.0)
}

impl Series<'_> {
    fn point(&self, trial: usize, (x, y): (f64, f64), measures: &[&'static Measure]) -> Point {
        let facts = &self.row.trials[trial];
        let figure = |&measure: &&'static Measure| {
            Some(format!("\n{} {}", measure.name, measure.unit.format_range(facts.value(measure)?)))
        };
        let figures: String = measures.iter().filter_map(figure).collect();
        let seed = facts.seed.map(|seed| format!("\nseed {seed}")).unwrap_or_default();
        let tip = format!("{}{figures}{seed}", self.row.title());
        Point { x, y, symbol: self.symbol, tip, link: self.links[trial].clone() }
    }
}

impl Strips {
    /// `None` when every trial has the same value, which takes no chart to say.
    pub(super) fn new(measure: &'static Measure, all: &[Series]) -> Option<Self> {
        let first = values(measure, all).next()?;
        values(measure, all).find(|&value| value != first)?;
        let scale = Scale::new(measure, values(measure, all));
        let span = |range: Range| {
            (scale.percent(range.lower), scale.percent(range.upper) - scale.percent(range.lower))
        };
        let several_blocks = all.iter().any(|series| series.row.heading != all[0].row.heading);
        let strip = |(index, series): (usize, &Series)| {
            let row = series.row;
            let starts_block = several_blocks && (index == 0 || all[index - 1].row.heading != row.heading);
            let mut strip = Strip {
                heading: starts_block.then(|| row.heading.clone()),
                label: row.label.clone(),
                points: Vec::new(),
                median: row
                    .measures
                    .get(measure)
                    .map(|estimate| [estimate.median, estimate.interval].map(span)),
                ranges: Vec::new(),
            };
            for (trial, facts) in row.trials.iter().enumerate() {
                let Some(range) = facts.value(measure) else { continue };
                // Trials with the same score would hide each other on one line.
                let y = 15.0 + 70.0 * (trial as f64 + 0.5) / row.trials.len() as f64;
                let (x, width) = span(range);
                strip.points.push(series.point(trial, (x, y), &[measure]));
                strip.ranges.extend((!range.is_exact()).then_some((x, width, y)));
            }
            strip
        };
        Some(Self {
            measure,
            logarithmic: scale.logarithmic,
            ticks: scale
                .axis
                .ticks
                .iter()
                .map(|(value, label)| (scale.axis.percent(*value), label.clone()))
                .collect(),
            strips: all.iter().enumerate().map(strip).collect(),
        })
    }
}

impl Scatter {
    /// `None` when no trial has both.
    pub(super) fn against_latency(measure: &'static Measure, all: &[Series]) -> Option<Self> {
        let [across, up] = [&P99, measure].map(|measure| Scale::new(measure, values(measure, all)));
        let (mut points, mut ranges) = (Vec::new(), Vec::new());
        for series in all {
            for (trial, facts) in series.row.trials.iter().enumerate() {
                if let (Some(latency), Some(score)) = (facts.value(&P99), facts.value(measure)) {
                    let place = (across.percent(latency.lower), 100.0 - up.percent(score.lower));
                    points.push(series.point(trial, place, &[measure, &P99]));
                    let top = 100.0 - up.percent(score.upper);
                    ranges.extend((!score.is_exact()).then_some((place.0, top, place.1 - top)));
                }
            }
        }
        let label = format!("{} against p99 latency", measure.name);
        let logarithmic = across.logarithmic || up.logarithmic;
        (!points.is_empty()).then(|| Self {
            measure,
            grid: Plot::new(&label, across.axis, up.axis, 240),
            logarithmic,
            points,
            ranges,
        })
    }
}
