//! Charts of the medians, night by night.

use disorder_analysis::{Measure, Range, Verdict, measures};
use disorder_campaign::{
    Trend,
    parts::{Night, is_gated},
};

use super::{
    Series, Symbol,
    charts::{Point, Scatter},
    scale::Scale,
};
use crate::chart::{
    axis::{Axis, Unit},
    plot::Plot,
};

/// More would not fit the width of a phone. The file keeps them all.
const MOST_NIGHTS: usize = 60;
const MOST_DATES: usize = 4;

pub(super) struct TrendCharts {
    pub(super) nights: usize,
    pub(super) cells: Vec<(String, Symbol)>,
    pub(super) charts: Vec<Scatter>,
}

impl TrendCharts {
    /// Draws the cells that the comparison has; those of earlier plans are left out.
    pub(super) fn new(trend: &Trend, all: &[Series]) -> Option<Self> {
        let nights = &trend.nights()[trend.nights().len().saturating_sub(MOST_NIGHTS)..];
        let current = all.iter().filter(|series| !series.symbol.hollow);
        let cells: Vec<_> = current.map(|series| (series.row.name.clone(), series.symbol)).collect();
        let charts: Vec<_> =
            measures::compared().filter_map(|measure| chart(measure, nights, &cells)).collect();
        (!charts.is_empty()).then_some(Self { nights: nights.len(), cells, charts })
    }

    pub(super) fn has_ranges(&self) -> bool {
        self.charts.iter().any(|chart| !chart.ranges.is_empty())
    }
}

fn chart(measure: &'static Measure, nights: &[Night], cells: &[(String, Symbol)]) -> Option<Scatter> {
    let median = |night: &Night, name: &str| night.cells.iter().find(|cell| cell.name == name)?.of(measure);
    let medians: Vec<Range> =
        nights.iter().flat_map(|night| cells.iter().filter_map(|(name, _)| median(night, name))).collect();
    let first = medians.first()?;
    if !is_gated(measure) && medians.iter().all(|median| median == first) {
        return None;
    }
    let (dates, scale) = (dates(nights), Scale::new(measure, medians.iter().copied()));
    let mut plot = Plot::new(&format!("{} by night", measure.name), dates.clone(), scale.axis.clone(), 150);
    for (index, _) in nights.iter().enumerate().filter(|(_, night)| night.verdict > Verdict::Measured) {
        plot.band(index as f64 - 0.5, index as f64 + 0.5, "");
    }
    let (mut points, mut ranges) = (Vec::new(), Vec::new());
    for (name, symbol) in cells {
        let mut line = Vec::new();
        for (index, night) in nights.iter().enumerate() {
            let value = median(night, name);
            line.push((index as f64, value.map_or(f64::NAN, |value| scale.place(value.lower))));
            let Some(value) = value else { continue };
            let x = dates.percent(index as f64);
            let [y, top] = [value.lower, value.upper].map(|end| 100.0 - scale.percent(end));
            let figure = measure.unit.format_range(value);
            let tip = format!("{name}\n{} {figure}\n{}", measure.name, night.started_at);
            points.push(Point { x, y, symbol: *symbol, tip, link: None });
            ranges.extend((!value.is_exact()).then_some((x, top, y - top)));
        }
        plot.line(&symbol.colour(), &line);
    }
    Some(Scatter { measure, grid: plot, logarithmic: scale.logarithmic, points, ranges })
}

/// Nights are evenly spaced, and the latest always has its date.
fn dates(nights: &[Night]) -> Axis {
    let mut axis = Axis::spanning(-0.5, nights.len() as f64 - 0.5, Unit::Count);
    let labelled = nights.iter().enumerate().rev().step_by(nights.len().div_ceil(MOST_DATES).max(1));
    axis.ticks =
        labelled.map(|(index, night)| (index as f64, month_and_day(night).unwrap_or_default())).collect();
    axis
}

/// Such as `Dec 5`.
fn month_and_day(night: &Night) -> Option<String> {
    let number = |digits: std::ops::Range<usize>| night.started_at.get(digits)?.parse::<usize>().ok();
    let month =
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(' ').nth(number(5..7)?.checked_sub(1)?)?;
    Some(format!("{month} {}", number(8..10)?))
}
