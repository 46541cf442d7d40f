//! Names the cause of the gravest inconsistency, where the evidence shows one.

mod losses;
mod stale_reads;

use std::ops::Range;

use disorder_history::{Cause, History, Role};

use crate::{
    Clock, Diagnosis,
    checks::Report,
    roles::Roles,
    units,
    words::{listed, quote},
};

const MOST_NAMED: usize = 5;

/// All that a diagnosis may draw on.
#[derive(Clone, Copy)]
struct Evidence<'a> {
    history: &'a History,
    report: &'a Report<'a>,
    roles: &'a Roles<'a>,
}

/// A lost write is graver than a stale read, and a fault explains more than steady lag does.
pub(crate) fn of(history: &History, report: &Report, roles: &Roles) -> Option<Diagnosis> {
    let summary = &report.summary;
    if summary.linearizable != Some(false) || summary.clock != Clock::Nanoseconds {
        return None;
    }
    let rules = [
        losses::of_largest,
        stale_reads::of_rival_primaries,
        stale_reads::of_empty_node,
        stale_reads::of_fault,
        stale_reads::of_lag,
    ];
    rules
        .into_iter()
        .find_map(|rule: fn(Evidence) -> Option<Diagnosis>| rule(Evidence { history, report, roles }))
}

impl<'a> Evidence<'a> {
    /// When `node` was not running. The record of a kill is more exact than the node's own role, so it is first.
    fn downtimes(self, node: &'a str) -> impl Iterator<Item = Range<u64>> {
        let faults = self.report.summary.faults.iter();
        let kills = faults.filter(move |fault| {
            crate::nemesis::kills(&fault.fault) && fault.nodes.iter().any(|it| it == node)
        });
        let seen = self.roles.of(node).iter().filter(|period| period.role == Role::Down);
        let kills = kills.filter_map(|fault| Some(fault.start_ns?..fault.end_ns?));
        kills.chain(seen.map(|period| period.time.clone()).filter(|time| time.end < u64::MAX))
    }

    /// Such as "After n1 was cut off at 2 s, ", if a fault was aimed at `node` at `time`.
    fn after_fault(self, node: &str, time: u64) -> String {
        let opening = self.report.summary.faults.iter().rev().find_map(|fault| {
            let start = fault.start_ns.filter(|&start| start <= time)?;
            let holds = fault.end_ns.is_none_or(|end| time <= end) && fault.nodes.iter().any(|it| it == node);
            let harm = harm_of(&fault.fault).filter(|_| holds)?;
            Some(format!("After {} was {harm} at {}, ", quote(node), instant(start)))
        });
        opening.unwrap_or_default()
    }
}

/// What a fault of this kind does to a node, after "was".
fn harm_of(kind: &str) -> Option<&'static str> {
    match kind {
        "partition" => Some("cut off"),
        "kill" => Some("killed"),
        "power-cut" => Some("cut from power"),
        "restart" => Some("restarted"),
        "replace" => Some("replaced"),
        "slow-disk" => Some("given a slow disk"),
        "disk-error" => Some("given a failing disk"),
        "pause" => Some("paused"),
        "delay" => Some("slowed"),
        "loss" => Some("losing packets"),
        _ => None,
    }
}

fn diagnosis(cause: Cause, nodes: &[&str], evidence: String) -> Diagnosis {
    let (title, advice) = match cause {
        Cause::SplitBrain => (
            "Split brain",
            "A primary must stop taking writes before another may start, as with a quorum or a lease.",
        ),
        Cause::Failover => {
            ("Failover lost writes", "Acknowledge a write only once the nodes that could take over have it.")
        }
        Cause::EmptyRestart => (
            "Restart without data",
            "Sync writes to a disk that outlives the node, and keep the node out of service until it has caught up.",
        ),
        Cause::PowerCut => ("Power cut", "Sync a write to the disk before acknowledging it."),
        Cause::CutOff => (
            "Node cut off",
            "Read through the primary or a quorum, or have a node refuse reads when it loses contact.",
        ),
        Cause::SkewedClocks => {
            ("Skewed clocks", "Where the last timestamp wins, order the writes by one clock or by consensus.")
        }
        Cause::ReplicaLag => {
            ("Replica lag", "Read through the primary or a quorum where a read must be current.")
        }
        _ => ("Node fell behind", "Read through the primary or a quorum where a read must be current."),
    };
    Diagnosis {
        cause: cause.name().to_owned(),
        title: title.to_owned(),
        nodes: nodes.iter().map(|&node| node.to_owned()).collect(),
        evidence,
        advice: advice.to_owned(),
    }
}

fn names(nodes: &[&str]) -> String {
    let others =
        (nodes.len() > MOST_NAMED).then(|| units::counted((nodes.len() - MOST_NAMED) as u64, "other"));
    listed(nodes.iter().take(MOST_NAMED).map(|node| quote(node)).chain(others), ", ")
}

fn instant(time: u64) -> String {
    units::duration(time as f64)
}

fn period(time: &Range<u64>) -> String {
    match (instant(time.start), instant(time.end)) {
        (start, _) if time.end == u64::MAX => format!("from {start} on"),
        (start, end) if start == end => format!("at {start}"),
        (start, end) => format!("from {start} to {end}"),
    }
}
