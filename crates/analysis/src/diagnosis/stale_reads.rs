//! Why reads were stale: by which nodes served them, and when.

use std::ops::Range;

use disorder_history::{Cause, OperationKind, Outcome, Role};

use super::{Evidence, diagnosis, harm_of, instant, losses, names, period};
use crate::{
    Diagnosis, FaultWindow, Summary,
    checks::{StaleReads, StaleTally},
    words::quote,
};

/// A fault explains stale reads only if they are on average this many times staler than at other times,
const TIMES_STALER: f64 = 5.0;
/// and one is at least this stale, which a busy machine alone does not bring about.
const LEAST_STALENESS_NS: u64 = 10_000_000;
const LEAST_READS: u64 = 3;
/// Lag is steady if a node served stale reads in so many tenths of the history.
const STEADY_TENTHS: u32 = 7;

/// Without write-once keys, a split brain shows only in what was read.
pub(super) fn of_rival_primaries(evidence: Evidence) -> Option<Diagnosis> {
    let summary = &evidence.report.summary;
    let rivalry = evidence.roles.rivalries().into_iter().max_by_key(|it| it.time.end - it.time.start)?;
    let wrote = |node| {
        let mut operations = evidence.history.keys().flat_map(|key| key.operations());
        let past = evidence.report.past_writes.during(Some(node), &(rivalry.time.start..=rivalry.time.end));
        past > 0
            || operations.any(|it| {
                it.kind() != OperationKind::Read
                    && it.outcome() == Outcome::Ok
                    && it.node() == Some(node)
                    && rivalry.time.contains(&it.start())
            })
    };
    let is_real = rivalry.time.end - rivalry.time.start > losses::ROLE_DELAY_NS
        && rivalry.periods.iter().all(|period| period.role == Role::Primary && wrote(period.node));
    let stalest = evidence.report.stale_reads.values().map(|stale| stale.stalest).max();
    let harm = if summary.lost_updates > 0 {
        "Two updates replaced the same value."
    } else if has_anomaly_across(summary, rivalry.periods.map(|period| period.node)) {
        "Each answered as if it were the only one."
    } else if stalest.is_some_and(|(staleness, start)| staleness > 0 && rivalry.time.contains(&start)) {
        "Each took writes, and reads missed the other's."
    } else {
        return None;
    };
    let text = format!("{} {harm}", losses::two_primaries(evidence, &rivalry));
    is_real.then(|| diagnosis(Cause::SplitBrain, &[rivalry.periods[0].node], text))
}

/// Whether the worst anomaly is between an operation on each of the two `nodes`.
fn has_anomaly_across(summary: &Summary, nodes: [&str; 2]) -> bool {
    let shown = summary.example.iter().flat_map(|example| &example.operations);
    summary.anomaly_count > 0
        && nodes.iter().all(|&node| shown.clone().any(|it| it.node.as_deref() == Some(node)))
}

pub(super) fn of_empty_node(evidence: Evidence) -> Option<Diagnosis> {
    evidence.report.stale_reads.iter().find_map(|(node, stale)| {
        let (node, (time, start)) = node.as_deref().zip(stale.longest_forgotten)?;
        let had = start - time;
        let down = evidence.downtimes(node).find(|down| (had..start).contains(&down.start))?;
        let text = format!(
            "{} was down {}, and came back without its data. At {} it found nothing in a key that it had held at {}.",
            quote(node),
            period(&down),
            instant(start),
            instant(had)
        );
        Some(diagnosis(Cause::EmptyRestart, &[node], text))
    })
}

pub(super) fn of_fault(evidence: Evidence) -> Option<Diagnosis> {
    let (stalest_node, time) = stalest_stretch(evidence)?;
    let faults = evidence.report.summary.faults.iter().filter(|fault| reach(fault).contains(&time));
    let is_aimed = |fault: &&FaultWindow| fault.nodes.iter().any(|node| Some(&**node) == stalest_node);
    let fault = only(faults.clone()).or_else(|| only(faults.filter(is_aimed)))?;

    let calm = Calm::new(evidence);
    let usual = evidence
        .report
        .stale_reads
        .values()
        .fold(StaleTally::default(), |all, stale| all.merge(&calm.tally(stale)));
    let mut behind = Vec::new();
    for (node, stale) in &evidence.report.stale_reads {
        let tally =
            stale.stretches.range(reach(fault)).fold(StaleTally::default(), |all, (_, it)| all.merge(it));
        if tally.reads >= LEAST_READS
            && tally.stalest >= LEAST_STALENESS_NS
            && tally.mean() >= TIMES_STALER * usual.mean()
        {
            behind.push((node.as_deref(), tally.stalest));
        }
    }
    behind.iter().any(|&(node, _)| node == stalest_node).then(|| blame(fault, &behind, usual))
}

/// `behind` has the nodes that served far staler reads than usual, each with its stalest.
fn blame(fault: &FaultWindow, behind: &[(Option<&str>, u64)], usual: StaleTally) -> Diagnosis {
    let targets: Vec<&str> = fault.nodes.iter().map(String::as_str).collect();
    let time = period(&(fault.start_ns.unwrap_or(0)..fault.end_ns.unwrap_or(u64::MAX)));
    let group = |aimed_at: Option<bool>| {
        let is_member = |(node, _): &&(Option<&str>, u64)| {
            aimed_at.is_none_or(|aimed_at| node.is_some_and(|node| targets.contains(&node)) == aimed_at)
        };
        let members = behind.iter().filter(is_member);
        let stalest = instant(members.clone().map(|&(_, stalest)| stalest).max()?);
        Some((members.filter_map(|&(node, _)| node).collect::<Vec<_>>(), stalest))
    };
    let otherwise = match usual.reads {
        0 => "No read was stale apart from the faults.".to_owned(),
        _ => format!(
            "Apart from the faults, a stale read was {} behind on average.",
            instant(usual.mean() as u64)
        ),
    };
    let cause = match &*fault.fault {
        "partition" => Cause::CutOff,
        "clock-skew" => Cause::SkewedClocks,
        _ => Cause::FellBehind,
    };

    if let (Some(harm), Some((victims, stalest))) = (harm_of(&fault.fault), group(Some(true))) {
        let verb = if victims.len() == 1 { "was" } else { "were" };
        let others = group(Some(false))
            .map(|(others, stalest)| format!("Reads on {} were up to {stalest} behind too.", names(&others)));
        let text = format!(
            "{} {verb} {harm} {time}, and served reads that were up to {stalest} behind. {}",
            names(&victims),
            others.unwrap_or(otherwise)
        );
        return diagnosis(cause, &victims, text);
    }
    let (nodes, stalest) = group(None).unwrap_or_default();
    let place = if nodes.is_empty() { String::new() } else { format!(" on {}", names(&nodes)) };
    if cause == Cause::SkewedClocks && !targets.is_empty() {
        let text = format!(
            "The clients at {} had skewed clocks {time}, and reads{place} then missed acknowledged writes, by up to \
             {stalest}. {otherwise}",
            names(&targets)
        );
        return diagnosis(cause, &targets, text);
    }
    let what = quote(&fault.title());
    diagnosis(
        cause,
        &nodes,
        format!("With the fault {time} ({what}), reads{place} were up to {stalest} behind. {otherwise}"),
    )
}

pub(super) fn of_lag(evidence: Evidence) -> Option<Diagnosis> {
    let (summary, calm) = (&evidence.report.summary, Calm::new(evidence));
    let (mut lagging, mut all) = (Vec::new(), StaleTally::default());
    for node in &summary.nodes {
        let Some(stale) = evidence.report.stale_reads.get(&Some(node.node.clone())) else { continue };
        let tally = calm.tally(stale);
        if stale.tenths.count_ones() >= STEADY_TENTHS && tally.reads >= LEAST_READS {
            lagging.push(&*node.node);
            all = all.merge(&tally);
        }
    }
    if lagging.is_empty() || summary.nodes.iter().filter(|node| node.operations > 0).count() < 2 {
        return None;
    }
    let faults = if summary.faults.is_empty() { "" } else { " apart from the faults" };
    let mut text = format!(
        "{} served stale reads throughout, {} behind on average and {} at most{faults}.",
        names(&lagging),
        instant(all.mean() as u64),
        instant(all.stalest)
    );
    if let Some(writer) =
        only(summary.nodes.iter().filter(|node| node.writes > 0)).filter(|it| it.stale_reads == Some(0))
    {
        text += &format!(" {} took the writes, and served no stale read.", quote(&writer.node));
    }
    Some(diagnosis(Cause::ReplicaLag, &lagging, text))
}

/// The node that served the stalest read, and the start of that read's stretch of time.
fn stalest_stretch(evidence: Evidence<'_>) -> Option<(Option<&str>, u64)> {
    let stretches = evidence.report.stale_reads.iter().flat_map(|(node, stale)| {
        stale.stretches.iter().map(move |(&start, tally)| (tally.stalest, node.as_deref(), start))
    });
    stretches.max().map(|(_, node, start)| (node, start))
}

/// A fault with its aftermath.
fn reach(fault: &FaultWindow) -> Range<u64> {
    let recovery = fault.aftermath.map_or(0, |after| after.recovery_ns + u64::from(after.recovery_ns > 0));
    let start = fault.start_ns.unwrap_or(0);
    start..fault.end_ns.map_or(u64::MAX, |end| end.saturating_add(recovery).max(start))
}

/// The time that no fault reaches.
struct Calm {
    /// The start of each fault, and the furthest reach of those so far.
    reaches: Vec<Range<u64>>,
}

impl Calm {
    fn new(evidence: Evidence) -> Self {
        let furthest = |end: &mut u64, reach: Range<u64>| {
            *end = reach.end.max(*end);
            Some(reach.start..*end)
        };
        Self { reaches: evidence.report.summary.faults.iter().map(reach).scan(0, furthest).collect() }
    }

    fn tally(&self, stale: &StaleReads) -> StaleTally {
        let is_calm = |time: u64| {
            let begun = &self.reaches[..self.reaches.partition_point(|reach| reach.start <= time)];
            begun.last().is_none_or(|reach| reach.end <= time)
        };
        let calm = stale.stretches.iter().filter(|&(&start, _)| is_calm(start));
        calm.fold(StaleTally::default(), |all, (_, tally)| all.merge(tally))
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
