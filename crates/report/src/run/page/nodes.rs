//! The table of nodes, and the words for their roles.

use disorder_analysis::{
    NodeSummary, RolePeriod, Summary,
    units::{count, duration, percent},
    words::quote,
};
use disorder_history::Role;

use super::table::{Column, Table};

/// What fits beside a chart.
const SHORT_NAME: usize = 7;
const MOST_ROLES_LISTED: usize = 6;

const COLUMNS: [Column<NodeSummary>; 8] = [
    ("Operations", |node| Some(count(node.operations))),
    ("Available", |node| node.availability.map(percent)),
    ("Writes", |node| Some(count(node.writes))),
    ("p50", |node| node.p50_ns.map(|time| duration(time as f64))),
    ("p99", |node| node.p99_ns.map(|time| duration(time as f64))),
    ("Stale reads", |node| match node.stale_reads? {
        0 => Some("0".into()),
        stale => Some(format!("{} ({})", count(stale), percent(stale as f64 / node.reads.max(1) as f64))),
    }),
    ("Stalest", |node| node.staleness_ns.map(|time| duration(time as f64))),
    ("Lost writes", |node| node.lost_writes.map(count)),
];

pub(super) fn table(summary: &Summary) -> Table<'_, NodeSummary> {
    Table::new(&COLUMNS, summary.nodes.iter().collect())
}

/// The operations for which the history names no node, as when their client could not connect.
pub(super) fn unattributed(summary: &Summary) -> u64 {
    summary.nodes.iter().fold(summary.operations, |rest, node| rest.saturating_sub(node.operations))
}

/// Such as `primary, replica from 18 s`.
pub(super) fn role_history(node: &NodeSummary) -> String {
    let step = |(index, period): (usize, &RolePeriod)| match index {
        0 => role_name(period),
        _ => format!("{} from {}", role_name(period), duration(period.start_ns as f64)),
    };
    let more = (node.roles.len() > MOST_ROLES_LISTED).then(|| "…".to_owned());
    node.roles.iter().take(MOST_ROLES_LISTED).enumerate().map(step).chain(more).collect::<Vec<_>>().join(", ")
}

pub(super) fn role_name(period: &RolePeriod) -> String {
    quote(&period.role)
        + &period.shard.as_deref().map_or(String::new(), |shard| format!(" of {}", quote(shard)))
        + &period.version.as_deref().map_or(String::new(), |version| format!(" ({})", quote(version)))
}

pub(super) fn role_class(period: &RolePeriod) -> &'static str {
    match Role::named(&period.role) {
        Some(role) if role.leads() => "leads",
        Some(Role::Detached) => "detached",
        Some(role) if !role.is_healthy() => "absent",
        _ => "follows",
    }
}

/// Addresses differ at their end.
pub(super) fn short_name(name: &str) -> String {
    match name.char_indices().rev().nth(SHORT_NAME - 2) {
        Some((cut, _)) if name.chars().count() > SHORT_NAME => format!("…{}", quote(&name[cut..])),
        _ => quote(name),
    }
}
