//! Lays out one violation: a lane for each node or process, operations as bars, and arrows between them.
//!
//! Operations last microseconds while the gaps between them last seconds, so a true scale would show nothing.
//! The axis keeps the order of all events but gives every step of the violation room, at any width.

use disorder_analysis::{
    ExampleOperation, Scalar, Summary, Unit,
    charts::{ArrowKind, Role, Violation},
    words::{action, plain, quote},
};

use super::nodes::short_name;
use crate::run::{
    example::{instants, operation_period},
    wording::equals,
};

/// Heights in pixels. An operation of the violation has a row to itself, so that no two labels collide.
const ROW: u32 = 54;
const BAR_TOP: u32 = 21;
const BAR: u32 = 16;
const LABEL_ABOVE: i32 = -5;
const LABEL_BELOW: i32 = 29;

/// The share of the width that follows real time. The rest is shared equally by the steps.
const TRUE_TO_TIME: f64 = 0.3;
const LONGEST_LABEL: usize = 36;

pub(super) struct Drawing {
    pub(super) title: String,
    pub(super) score: String,
    pub(super) description: String,
    /// Each transaction that has a name, in words; and why each of a cycle precedes the next.
    pub(super) transactions: Vec<String>,
    pub(super) edges: Vec<String>,
    pub(super) height: u32,
    pub(super) lanes: Vec<Lane>,
    pub(super) bars: Vec<Bar>,
    pub(super) arrows: Vec<Arrow>,
    /// The first and the last time of the violation, each with its place.
    pub(super) ends: [(f64, String); 2],
    /// The nodes, if the lanes are theirs.
    pub(super) nodes: Vec<String>,
}

pub(super) struct Lane {
    pub(super) name: String,
    pub(super) top: u32,
    pub(super) height: u32,
    owner: String,
}

/// Across in percent, down in pixels.
pub(super) struct Bar {
    pub(super) class: String,
    pub(super) left: f64,
    pub(super) width: f64,
    pub(super) top: u32,
    pub(super) height: u32,
    pub(super) label: Label,
    /// The label's baseline, from the top of the bar.
    pub(super) label_drop: i32,
    pub(super) tip: String,
}

/// Runs level from one bar, then turns up or down into another.
pub(super) struct Arrow {
    pub(super) class: &'static str,
    pub(super) from: (f64, u32),
    pub(super) to: (f64, u32),
    pub(super) label: Label,
}

pub(super) struct Label {
    pub(super) text: String,
    pub(super) x: f64,
    pub(super) anchor: &'static str,
}

impl Label {
    /// Grows towards the middle of the picture, so that it stays inside.
    fn over(left: f64, right: f64, text: &str) -> Self {
        let (x, anchor) = match left.midpoint(right) {
            ..36.0 => (left, "start"),
            middle @ ..64.0 => (middle, "middle"),
            _ => (right, "end"),
        };
        Self { text: console::truncate_str(text, LONGEST_LABEL, "…").into_owned(), x, anchor }
    }
}

impl Drawing {
    pub(super) fn new(summary: &Summary, violation: &Violation) -> Self {
        let shown = &violation.operations;
        let scale = Scale::new(shown.iter().map(|(operation, _)| operation));
        let instant = instants(summary.clock, shown.iter().map(|(operation, _)| operation));
        let by_node = shown.iter().all(|(operation, _)| operation.node.is_some());
        let owner = |operation: &ExampleOperation| {
            operation.node.clone().filter(|_| by_node).unwrap_or_else(|| operation.process.to_string())
        };
        let lanes = lanes(shown.iter().map(|(operation, _)| owner(operation)).collect());
        let bar = |operation: &ExampleOperation, class: &str, top| {
            let (left, right) =
                (scale.percent(operation.start), operation.finish.map_or(100.0, |end| scale.percent(end)));
            let node = operation.node.as_deref().map_or(String::new(), |node| format!(" on {}", quote(node)));
            let (action, process) = (action(operation), &operation.process);
            let place = if by_node { format!(", process {process}") } else { node.clone() };
            let width = (right - left).max(0.3);
            Bar {
                class: format!("{class}{}", if operation.finish.is_none() { " open" } else { "" }),
                left: left.min(100.0 - width),
                width,
                top,
                height: BAR,
                label: match operation.finish {
                    _ if operation.name.is_some() => Label::over(
                        left,
                        right,
                        &format!("{}{place}", operation.name.as_deref().unwrap_or_default()),
                    ),
                    Some(_) => Label::over(left, right, &format!("{action}{place}")),
                    None => Label::over(left, left, &format!("{action} (unknown){place}")),
                },
                label_drop: LABEL_ABOVE,
                tip: format!("{action}\nprocess {process}{node}\n{}", operation_period(operation, &instant)),
            }
        };
        let bars = shown.iter().enumerate().map(|(index, (operation, role))| {
            let row = shown[..index].iter().filter(|(earlier, _)| owner(earlier) == owner(operation)).count();
            let lane = lanes.iter().find(|lane| lane.owner == owner(operation));
            bar(operation, class_of(*role), lane.map_or(0, |lane| lane.top) + row as u32 * ROW + BAR_TOP)
        });
        let mut bars: Vec<_> = bars.collect();
        let place = |operation: &ExampleOperation| shown.iter().position(|(member, _)| member == operation);
        let mut arrows = Vec::new();
        for arrow in &violation.arrows {
            let Some((from, to)) = place(&arrow.from).zip(place(&arrow.to)) else { continue };
            arrows.push(Arrow::new(&bars[from], &bars[to], arrow.kind, &arrow.caption));
            if bars[from].top < bars[to].top {
                bars[to].label_drop = LABEL_BELOW;
            }
        }

        let key = &violation.key;
        Self {
            title: if *key == Scalar::Null {
                format!("The {}", quote(&summary.model))
            } else {
                format!("Key {key}")
            },
            score: (summary.keys.iter().find(|other| other.key == *key).and_then(|key| key.i))
                .filter(|i| i.upper > Some(0))
                .map_or(String::new(), |i| format!("i {}", equals(Unit::Count, i))),
            description: plain(&violation.description),
            transactions: (shown.iter().filter(|(operation, _)| operation.name.is_some()))
                .map(|(operation, _)| format!("{} ({})", action(operation), operation.position))
                .collect(),
            edges: violation.edges.iter().map(|edge| plain(&edge.description)).collect(),
            height: lanes.last().map_or(0, |lane| lane.top + lane.height),
            arrows,
            ends: [scale.steps.first(), scale.steps.last()]
                .map(|step| step.map_or((0.0, String::new()), |&(time, percent)| (percent, instant(time)))),
            nodes: lanes.iter().filter(|_| by_node).map(|lane| lane.owner.clone()).collect(),
            bars,
            lanes,
        }
    }
}

impl Arrow {
    fn new(from: &Bar, to: &Bar, kind: ArrowKind, caption: &str) -> Self {
        // A missed write points at the start of the read, so the level stretch is the time it was missed by.
        let (class, turn) = match kind {
            ArrowKind::Returned => ("returned", to.left + to.width / 2.0),
            ArrowKind::Missed => ("missed", to.left),
            // Off centre, so that the two arrows between a pair do not meet.
            ArrowKind::Precedes => {
                ("precedes", to.left + to.width * if to.top > from.top { 0.3 } else { 0.7 })
            }
        };
        let leave = turn.clamp(from.left, from.left + from.width);
        let mut label = Label::over(leave.min(turn), leave.max(turn), caption);
        if leave < turn && turn > 60.0 {
            // Ending just short of the turn, it clears the upright at any width.
            (label.x, label.anchor) = (turn - 2.0, "end");
        }
        Self {
            class,
            from: (leave, from.top + BAR / 2),
            to: (turn, if to.top > from.top { to.top } else { to.top + BAR }),
            label,
        }
    }
}

fn class_of(role: Role) -> &'static str {
    match role {
        Role::Culprit => "culprit",
        Role::Returned => "returned",
        Role::Missed => "missed",
        Role::Background => "background",
    }
}

/// A lane for each owner, with a row for each of its operations.
fn lanes(mut owners: Vec<String>) -> Vec<Lane> {
    owners.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let mut lanes: Vec<Lane> = Vec::new();
    for rows in owners.chunk_by(|a, b| a == b) {
        lanes.push(Lane {
            name: short_name(&rows[0]),
            top: lanes.last().map_or(0, |lane| lane.top + lane.height),
            height: rows.len() as u32 * ROW,
            owner: rows[0].clone(),
        });
    }
    lanes
}

/// The times at which an operation of the violation starts or ends, each with its place.
struct Scale {
    steps: Vec<(u64, f64)>,
}

impl Scale {
    const MARGIN: f64 = 1.5;

    fn new<'a>(operations: impl Iterator<Item = &'a ExampleOperation>) -> Self {
        let mut times: Vec<_> =
            operations.flat_map(|operation| [Some(operation.start), operation.finish]).flatten().collect();
        times.sort_unstable();
        times.dedup();
        let first = times.first().copied().unwrap_or(0);
        let span = times.last().map_or(1, |last| last.abs_diff(first).max(1)) as f64;
        let gaps = times.len().saturating_sub(1).max(1) as f64;
        let steps = times.iter().enumerate().map(|(index, &time)| {
            let along = TRUE_TO_TIME * time.abs_diff(first) as f64 / span
                + (1.0 - TRUE_TO_TIME) * index as f64 / gaps;
            (time, Self::MARGIN + along * (100.0 - 2.0 * Self::MARGIN))
        });
        Self { steps: steps.collect() }
    }

    /// The place of a time at which one of the operations starts or ends.
    fn percent(&self, time: u64) -> f64 {
        self.steps.iter().find(|&&(step, _)| step == time).map_or(0.0, |&(_, percent)| percent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brief_operations_an_hour_apart_stay_wide_and_in_order() {
        let hour = 3_600_000_000_000;
        let operations = [10, 20, hour].map(|start| {
            let mut operation = ExampleOperation::default();
            (operation.start, operation.finish) = (start, Some(start + 1));
            operation
        });
        let scale = Scale::new(operations.iter());
        for operation in &operations {
            assert!(scale.percent(operation.start + 1) - scale.percent(operation.start) > 10.0);
        }
        let places = [10, 11, 20, 21, hour, hour + 1].map(|time| scale.percent(time));
        assert!(places.is_sorted_by(|left, right| left < right), "{places:?}");
        assert!(places[0] > 0.0 && places[5] < 100.0, "{places:?}");
    }
}
