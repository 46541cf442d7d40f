//! Disorder, throughput, errors and latency on one time axis.

use disorder_analysis::{
    Clock, Summary,
    charts::{LatencyPoint, Series, Tally},
    units::{count, counted, duration, significant},
    words::quote,
};

use super::nodes;
use crate::chart::{
    axis::{Axis, Unit},
    plot::Plot,
};

/// A letter of a fault's caption takes about this percentage of a chart on a phone.
const LETTER_PERCENT: f64 = 2.3;
const MOST_BANDS: usize = 400;
/// Pixels for a chart that is zero throughout.
const FLAT_HEIGHT: u32 = 16;
const LANE_HEIGHT: u32 = 24;
const MOST_LANES: usize = 30;

pub(super) struct Charts {
    pub(super) figures: Vec<Figure>,
    /// What the pointer shows for each equal slice of the axis, as a JSON array of strings.
    pub(super) readouts: String,
    /// Which faults are shaded, if any are.
    pub(super) shading: Option<String>,
}

pub(super) struct Figure {
    pub(super) title: &'static str,
    pub(super) meaning: &'static str,
    pub(super) legend: Vec<(&'static str, &'static str)>,
    pub(super) plot: Plot,
}

/// One series of a chart.
struct Line {
    class: &'static str,
    name: &'static str,
    points: Vec<(f64, f64)>,
}

struct Canvas<'a> {
    series: &'a Series,
    timed: bool,
    /// The time that the axis calls 0.
    origin: u64,
    figures: Vec<Figure>,
}

impl Charts {
    pub(super) fn new(summary: &Summary, series: &Series, logged_latency: &[LatencyPoint]) -> Self {
        let timed = summary.clock == Clock::Nanoseconds;
        // A clock that began long before the history would give every tick the same label.
        let distant = series.start > series.end.abs_diff(series.start).saturating_mul(10);
        let mut canvas =
            Canvas { series, timed, origin: if distant { series.start } else { 0 }, figures: vec![] };
        let latency = if logged_latency.is_empty() { &series.latency } else { logged_latency };
        canvas.roles(summary);
        canvas.disorder(summary);
        canvas.load();
        canvas.latency(latency, !logged_latency.is_empty());
        let readouts: Vec<_> = (0..series.slices.len()).map(|slice| canvas.readout(slice, latency)).collect();
        let shading = match series.faults.len() {
            0 => None,
            1..=MOST_BANDS => Some("Faults are shaded.".into()),
            all => Some(format!("Only the last {MOST_BANDS} of {all} faults are shaded.")),
        };
        Self { figures: canvas.figures, readouts: serde_json::Value::from(readouts).to_string(), shading }
    }
}

impl Canvas<'_> {
    /// A lane for each node, the first on top.
    fn roles(&mut self, summary: &Summary) {
        let nodes: Vec<_> =
            summary.nodes.iter().filter(|node| !node.roles.is_empty()).take(MOST_LANES).collect();
        if nodes.is_empty() {
            return;
        }
        let middle = |index: usize| (nodes.len() - index) as f64 - 0.5;
        let mut y = Axis::spanning(0.0, nodes.len() as f64, Unit::Count);
        y.ticks = nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (middle(index), nodes::short_name(&node.node)))
            .collect();
        let (shown, origin) = (self.series.start..self.series.end, self.origin);
        let plot = self.add(
            "Roles",
            "as each node reported its own, until the load ended",
            y,
            LANE_HEIGHT * nodes.len() as u32,
            &[],
        );
        for (index, node) in nodes.iter().enumerate() {
            for period in &node.roles {
                let times = [period.start_ns, period.end_ns.unwrap_or(u64::MAX)];
                if times[0] < shown.end && times[1] > shown.start {
                    let across = times.map(|time| time.saturating_sub(origin) as f64);
                    let lane = [middle(index) - 0.4, middle(index) + 0.4];
                    plot.block(nodes::role_class(period), across, lane, &nodes::role_name(period));
                }
            }
            for fault in latest(&summary.faults).iter().filter(|fault| fault.nodes.contains(&node.node)) {
                let times = [fault.start_ns.unwrap_or(0), fault.end_ns.unwrap_or(u64::MAX)];
                let across = times.map(|time| time.saturating_sub(origin) as f64);
                plot.block("aimed", across, [middle(index) - 0.46, middle(index) - 0.32], "");
            }
        }
        if summary.faults.iter().any(|fault| !fault.nodes.is_empty()) {
            self.figures[0].legend.push(("s1", "target of a fault"));
        }
    }

    fn disorder(&mut self, summary: &Summary) {
        if self.any(|slice| slice.disorder().is_some()) {
            let (class, meaning) = match self.any(|slice| slice.disorder() > Some(0)) {
                true => ("s1", "how far out of order the worst operation was, in the best order found"),
                // An anomaly, a wrong refusal and an undecided key have no inversions to draw.
                false if summary.load_is_linearizable() != Some(true) => {
                    ("s5", "none among the operations that could be scored")
                }
                false if self.any(|slice| slice.lost_writes > 0) => {
                    ("s0", "none, apart from the lost writes")
                }
                false => ("s0", "none"),
            };
            let inversions =
                self.steps(class, "", |slice| slice.disorder().map_or(f64::NAN, |most| most as f64));
            self.filled("Disorder", meaning, Unit::Count, 130, vec![inversions]);
        }
        if self.timed && self.any(|slice| slice.stale_reads > 0) {
            let staleness = self.steps("s1", "", |slice| slice.staleness as f64);
            self.filled(
                "Staleness",
                "how far behind the stalest read was",
                Unit::Nanoseconds,
                80,
                vec![staleness],
            );
        }
        if self.any(|slice| slice.lost_writes > 0) {
            let lost = self.steps("s1", "", |slice| self.rate(slice.lost_writes));
            let meaning = if self.timed {
                "writes a second that were acknowledged, then lost"
            } else {
                "writes that were acknowledged, then lost"
            };
            self.filled("Lost writes", meaning, Unit::Count, 60, vec![lost]);
        }
    }

    fn load(&mut self) {
        let (successes, others) = match self.timed {
            true => ("successful operations a second", "operations a second that did not succeed"),
            false => ("successful operations", "operations that did not succeed"),
        };
        let ok = self.steps("s0", "", |slice| self.rate(slice.outcomes.answered()));
        self.filled("Throughput", successes, Unit::Count, 80, vec![ok]);
        if self.any(|slice| slice.outcomes.refused() + slice.outcomes.info > 0) {
            let failed = self.steps("s2", "failed", |slice| self.rate(slice.outcomes.refused()));
            let unknown = self.steps("s4 dashed", "outcome unknown", |slice| self.rate(slice.outcomes.info));
            let seen = [failed, unknown].into_iter().filter(|line| line.points.iter().any(|&(_, y)| y > 0.0));
            self.filled("Errors", others, Unit::Count, 60, seen.collect());
        } else {
            self.filled("Errors", "none", Unit::Count, 60, vec![self.steps("s0", "", |_| 0.0)]);
        }
    }

    fn latency(&mut self, points: &[LatencyPoint], from_schedule: bool) {
        let values = || points.iter().filter_map(|point| point.percentiles).flatten();
        let (Some(least), Some(greatest)) = (values().min(), values().max()) else { return };
        let names = [("s0", "p50"), ("s2 dashed", "p99"), ("s5 dotted", "p99.9")];
        let lines = names.into_iter().enumerate().map(|(index, (class, name))| {
            let place = |point: &LatencyPoint| {
                let value = point.percentiles.map_or(f64::NAN, |percentiles| percentiles[index] as f64);
                (point.from.midpoint(point.to) - self.origin as f64, value)
            };
            Line { class, name, points: points.iter().map(place).collect() }
        });
        let lines: Vec<_> = lines.collect();
        let meaning =
            if from_schedule { "from each operation’s intended start" } else { "from request to reply" };
        let axis = Axis::logarithmic(least as f64, greatest as f64, Unit::Nanoseconds);
        self.add("Latency", meaning, axis, 100, &lines);
    }

    fn filled(
        &mut self,
        title: &'static str,
        meaning: &'static str,
        unit: Unit,
        height: u32,
        lines: Vec<Line>,
    ) {
        let greatest = lines.iter().flat_map(|line| &line.points).map(|&(_, y)| y).fold(0.0, f64::max);
        let mut axis = Axis::from_zero(greatest, unit);
        let height = if greatest == 0.0 { FLAT_HEIGHT } else { height };
        if greatest == 0.0 {
            axis.ticks.truncate(1);
        }
        let plot = self.add(title, meaning, axis, height, &lines);
        for line in &lines {
            plot.area(line.class, &line.points);
        }
    }

    fn add(
        &mut self,
        title: &'static str,
        meaning: &'static str,
        y: Axis,
        height: u32,
        lines: &[Line],
    ) -> &mut Plot {
        let unit = if self.timed { Unit::Nanoseconds } else { Unit::Count };
        let x = Axis::spanning(self.shifted(self.series.start), self.shifted(self.series.end), unit);
        let mut plot = Plot::new(&format!("{title}: {meaning}"), x.clone(), y, height);
        let mut free_from = 0.0;
        for (period, name) in latest(&self.series.faults) {
            let (from, to, name) = (self.shifted(period.start), self.shifted(period.end), quote(name));
            let caption_end = x.percent(from) + LETTER_PERCENT * (name.chars().count() + 1) as f64;
            let captioned = self.figures.is_empty() && x.percent(from) >= free_from && caption_end <= 108.0;
            if captioned {
                free_from = caption_end;
            }
            plot.band(from, to, if captioned { &name } else { "" });
        }
        for line in lines {
            plot.line(line.class, &line.points);
        }
        let legend = lines.iter().filter(|line| !line.name.is_empty()).map(|line| (line.class, line.name));
        let index = self.figures.len();
        self.figures.push(Figure { title, meaning, legend: legend.collect(), plot });
        &mut self.figures[index].plot
    }

    /// A level across each slice.
    fn steps(&self, class: &'static str, name: &'static str, value: impl Fn(&Tally) -> f64) -> Line {
        let slices = self.series.slices.iter().enumerate();
        let points =
            slices.flat_map(|(index, slice)| [index, index + 1].map(|edge| (self.edge(edge), value(slice))));
        Line { class, name, points: points.collect() }
    }

    fn readout(&self, index: usize, latency: &[LatencyPoint]) -> String {
        let slice = &self.series.slices[index];
        let middle = self.edge(index).midpoint(self.edge(index + 1));
        let time = middle + self.origin as f64;
        let mut lines = vec![if self.timed { duration(middle) } else { format!("event {middle:.0}") }];
        let faults = self.series.faults.iter().filter(|(period, _)| period.contains(&(time as u64)));
        lines.extend(faults.take(3).map(|(_, name)| format!("during {}", quote(name))));
        lines.extend(slice.disorder().map(|inversions| format!("disorder {}", count(inversions))));
        if self.timed && slice.stale_reads > 0 {
            lines.push(format!("reads up to {} behind", duration(slice.staleness as f64)));
        }
        if slice.lost_writes > 0 {
            lines.push(counted(slice.lost_writes, "lost write"));
        }
        let outcomes = [
            ("succeeded", slice.outcomes.answered()),
            ("failed", slice.outcomes.refused()),
            ("unknown", slice.outcomes.info),
        ];
        for (outcome, number) in outcomes.into_iter().filter(|&(_, number)| number > 0) {
            lines.push(format!(
                "{}{} {outcome}",
                significant(self.rate(number)),
                if self.timed { "/s" } else { "" }
            ));
        }
        let point = latency.iter().find(|point| (point.from..point.to).contains(&time));
        if let Some([p50, p99, _]) = point.and_then(|point| point.percentiles) {
            lines.push(format!("p50 {}, p99 {}", duration(p50 as f64), duration(p99 as f64)));
        }
        lines.join("\n")
    }

    fn any(&self, test: impl Fn(&Tally) -> bool) -> bool {
        self.series.slices.iter().any(test)
    }

    /// A slice's count as a number a second, if there is a clock.
    fn rate(&self, number: u64) -> f64 {
        if self.timed { number as f64 * 1e9 / (self.edge(1) - self.edge(0)) } else { number as f64 }
    }

    fn edge(&self, index: usize) -> f64 {
        let span = self.series.end.abs_diff(self.series.start) as f64;
        self.shifted(self.series.start) + span * index as f64 / self.series.slices.len() as f64
    }

    fn shifted(&self, time: u64) -> f64 {
        time.saturating_sub(self.origin) as f64
    }
}

fn latest<T>(faults: &[T]) -> &[T] {
    &faults[faults.len().saturating_sub(MOST_BANDS)..]
}
