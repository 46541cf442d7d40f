//! One chart as inline SVG.
//!
//! Positions are percentages and there is no outer `viewBox`, so a chart fills any width while its text and
//! points keep their size.

use std::fmt::{self, Write};

use askama::filters::HtmlSafe;

use super::axis::Axis;
use crate::markup::escape;

/// Marks on two axes. A `class` is one of the stylesheet's series, `s0` to `s5`, and maybe `dashed` or
/// `dotted`. Every text is escaped, so a template can show a plot as it is.
pub(crate) struct Plot {
    x: Axis,
    y: Axis,
    label: String,
    height: u32,
    marks: String,
}

impl HtmlSafe for Plot {}

impl Plot {
    /// `label` describes the chart to a screen reader; `height` is in pixels.
    pub(crate) fn new(label: &str, x: Axis, y: Axis, height: u32) -> Self {
        Self { x, y, label: escape(label), height, marks: String::new() }
    }

    /// Shades the full height between two x values, with a short caption above.
    pub(crate) fn band(&mut self, from: f64, to: f64, caption: &str) {
        let (left, right) = (self.x.percent(from), self.x.percent(to));
        let width = (right - left).max(0.2);
        self.add(format_args!(r#"<rect class="band" x="{left:.2}%" width="{width:.2}%" height="100%"/>"#));
        if !caption.is_empty() {
            let caption = escape(caption);
            self.add(format_args!(r#"<text class="caption" x="{left:.2}%" y="-5">{caption}</text>"#));
        }
    }

    /// Fills the space between two x values and two y values, with as much of `caption` as fits inside.
    pub(crate) fn block(&mut self, class: &str, [from, to]: [f64; 2], [low, high]: [f64; 2], caption: &str) {
        let (left, top) = (self.x.percent(from), 100.0 - self.y.percent(high));
        let (width, height) =
            ((self.x.percent(to) - left).max(0.2), self.y.percent(high) - self.y.percent(low));
        let caption = escape(caption);
        self.add(format_args!(
            r#"<svg class="block {class}" x="{left:.2}%" y="{top:.2}%" width="{width:.2}%" height="{height:.2}%"><rect width="100%" height="100%"/><text x="5" y="50%">{caption}</text></svg>"#
        ));
    }

    /// Joins the points. One whose y is NaN leaves a gap.
    pub(crate) fn line(&mut self, class: &str, points: &[(f64, f64)]) {
        let mut path = String::new();
        for run in unbroken(points) {
            // The final `h0` makes a lone point visible.
            let _ = write!(path, "M{}h0", self.coordinates(run));
        }
        self.path("line", class, &path);
    }

    /// Fills the space between the points and the x axis.
    pub(crate) fn area(&mut self, class: &str, points: &[(f64, f64)]) {
        let mut path = String::new();
        for run in unbroken(points) {
            let floor = [run[run.len() - 1].0, run[0].0].map(|x| (x, f64::NEG_INFINITY));
            let _ = write!(path, "M{} {}z", self.coordinates(run), self.coordinates(&floor));
        }
        self.path("area", class, &path);
    }

    fn coordinates(&self, points: &[(f64, f64)]) -> String {
        let pair =
            |&(x, y): &(f64, f64)| format!("{:.2},{:.1}", self.x.percent(x), 100.0 - self.y.percent(y));
        points.iter().map(pair).collect::<Vec<_>>().join(" ")
    }

    fn path(&mut self, shape: &str, class: &str, path: &str) {
        if !path.is_empty() {
            self.add(format_args!(
                r#"<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="{shape} {class}" d="{path}"/></svg>"#
            ));
        }
    }

    fn add(&mut self, mark: fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = self.marks.write_fmt(mark);
    }
}

impl fmt::Display for Plot {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let Self { label, height, marks, .. } = self;
        write!(
            to,
            r#"<div class="plot"><svg width="100%" height="{height}" role="group" aria-label="{label}">"#
        )?;
        for (value, text) in &self.y.ticks {
            let (y, text) = (100.0 - self.y.percent(*value), escape(text));
            write!(to, r#"<line class="grid" x2="100%" y1="{y:.2}%" y2="{y:.2}%"/>"#)?;
            write!(to, r#"<text class="y" x="-8" y="{y:.2}%">{text}</text>"#)?;
        }
        for (index, (value, text)) in self.x.ticks.iter().enumerate() {
            // A narrow page may hide every other label.
            let spare = if self.x.ticks.len() > 5 && index % 2 == 1 { " spare" } else { "" };
            let (x, text) = (self.x.percent(*value), escape(text));
            write!(to, r#"<text class="x{spare}" x="{x:.2}%" y="100%" dy="16">{text}</text>"#)?;
        }
        write!(to, "{marks}</svg></div>")
    }
}

fn unbroken(points: &[(f64, f64)]) -> impl Iterator<Item = &[(f64, f64)]> {
    points.split(|(_, y)| y.is_nan()).filter(|run| !run.is_empty())
}

#[cfg(test)]
mod tests {
    use super::{super::axis::Unit, *};

    fn plot() -> Plot {
        Plot::new("<a>", Axis::spanning(0.0, 10.0, Unit::Count), Axis::from_zero(4.0, Unit::Count), 100)
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let mut plot = plot();
        plot.line("s0", &[(0.0, 0.0), (1.0, 4.0), (2.0, f64::NAN), (3.0, 2.0)]);
        assert!(plot.to_string().contains(r#"d="M0.00,100.0 10.00,0.0h0M30.00,50.0h0""#));
    }

    #[test]
    fn markup_stays_text() {
        let mut plot = plot();
        plot.band(1.0, 2.0, "<a>");
        assert!(!plot.to_string().contains("<a>"));
    }
}
