//! Why writes were lost: by what happened to the node that had acknowledged them.

use std::ops::Range;

use disorder_history::{Cause, Role};

use super::{Evidence, diagnosis, instant, names, period};
use crate::{
    Diagnosis,
    roles::{Period, Rivalry},
    units::count,
    words::quote,
};

/// A change of role can be recorded this much later than it happened.
pub(super) const ROLE_DELAY_NS: u64 = 1_500_000_000;
/// A handover that overlaps by less is no split brain.
const HANDOVER_NS: u64 = 250_000_000;
/// A node's last lost write comes at most this long before what lost it.
const JUST_BEFORE_NS: u64 = 2_000_000_000;

struct Loss<'a> {
    node: &'a str,
    time: Range<u64>,
    writes: u64,
}

pub(super) fn of_largest(evidence: Evidence) -> Option<Diagnosis> {
    let losses = evidence.report.summary.losses.iter().filter_map(|loss| {
        Some(Loss {
            node: loss.node.as_deref()?,
            time: loss.start_ns?..loss.end_ns?,
            writes: loss.lost_writes,
        })
    });
    let largest = losses.clone().max_by_key(|loss| loss.writes)?;
    // A node that comes back empty also loses what it took over from others.
    let mut later = losses.filter(|loss| {
        loss.time.end > largest.time.end && kept_none(evidence, &largest) && kept_none(evidence, loss)
    });
    let emptied =
        later.find_map(|loss| explain(evidence, &loss).filter(|it| it.cause == Cause::EmptyRestart.name()));
    emptied.or_else(|| explain(evidence, &largest))
}

/// Whether every write-once key is gone that the node had acknowledged until then.
fn kept_none(evidence: Evidence, loss: &Loss) -> bool {
    let periods = evidence.report.lossy_periods.get(&Some(loss.node.to_owned()));
    evidence.report.summary.write_once.is_some()
        && periods.into_iter().flatten().any(|period| *period.start() == 0 && period.contains(&loss.time.end))
}

fn explain(evidence: Evidence, loss: &Loss) -> Option<Diagnosis> {
    let led = evidence.roles.of(loss.node).iter().filter(|period| period.role.leads());
    let led_then =
        |delay| led.clone().rfind(|period| period.time.start <= loss.time.end.saturating_add(delay));
    let term = led_then(0).or_else(|| led_then(ROLE_DELAY_NS));
    let term = term.filter(|term| loss.time.start < term.time.end);

    let downtime = evidence
        .downtimes(loss.node)
        .find(|down| (down.start.saturating_sub(JUST_BEFORE_NS)..down.end).contains(&loss.time.end));
    let successor = term.and_then(|term| successor(evidence, term, loss));
    let came_back_in_charge = |down: &Range<u64>| {
        successor.is_none_or(|next| next.time.start > down.end.saturating_add(ROLE_DELAY_NS))
            && !was_deposed(evidence, loss, down)
    };
    (term.and_then(|term| split_brain(evidence, term, loss)))
        .or_else(|| power_cut(evidence, loss, &came_back_in_charge))
        .or_else(|| downtime.filter(came_back_in_charge).map(|down| restart(evidence, loss, &down)))
        .or_else(|| successor.map(|next| failover(evidence, loss, next)))
}

/// The next node to lead for the same keys.
fn successor<'a>(evidence: Evidence<'a>, term: &Period, loss: &Loss) -> Option<&'a Period<'a>> {
    let later = evidence
        .roles
        .leading()
        .filter(|next| next.shard == term.shard && next.time.start >= loss.time.start);
    later.filter(|next| next.node != term.node).min_by_key(|next| next.time.start)
}

/// Whether the node followed another when it was next in service.
fn was_deposed(evidence: Evidence, loss: &Loss, down: &Range<u64>) -> bool {
    let mut later = evidence.roles.of(loss.node).iter().filter(|period| period.time.start >= down.start);
    later
        .find(|period| period.role.is_healthy())
        .is_some_and(|next| matches!(next.role, Role::Replica | Role::Follower))
}

fn split_brain(evidence: Evidence, term: &Period, loss: &Loss) -> Option<Diagnosis> {
    let is_real = |Rivalry { periods, time }: &Rivalry| {
        let both_wrote = loss.time.end > time.start.saturating_add(HANDOVER_NS);
        periods.iter().any(|&period| std::ptr::eq(period, term))
            && loss.time.start < time.end
            && (both_wrote || time.end - time.start > ROLE_DELAY_NS)
    };
    let rivalry =
        evidence.roles.rivalries().into_iter().find(is_real).filter(|_| term.role == Role::Primary)?;
    let text = format!("{} {}", two_primaries(evidence, &rivalry), were_lost(evidence, loss));
    Some(diagnosis(Cause::SplitBrain, &[loss.node], text))
}

pub(super) fn two_primaries(evidence: Evidence, Rivalry { periods: [old, new], time }: &Rivalry) -> String {
    let opening = evidence.after_fault(old.node, time.start);
    format!("{opening}{} were both primary {}.", names(&[old.node, new.node]), period(time))
}

/// If other nodes stayed up and one took over, the loss is the failover's, whatever was synced.
fn power_cut(
    evidence: Evidence,
    loss: &Loss,
    came_back_in_charge: &dyn Fn(&Range<u64>) -> bool,
) -> Option<Diagnosis> {
    let summary = &evidence.report.summary;
    summary.faults.iter().filter(|fault| fault.fault == "power-cut").find_map(|fault| {
        let down = fault.start_ns?..fault.end_ns?;
        let fits = fault.nodes.iter().any(|node| node == loss.node)
            && (down.start.saturating_sub(JUST_BEFORE_NS)..down.end).contains(&loss.time.end)
            && (fault.nodes.len() >= summary.nodes.len() || came_back_in_charge(&down));
        let nodes: Vec<&str> = fault.nodes.iter().map(String::as_str).collect();
        let text = format!("{} had no power {}. {}", names(&nodes), period(&down), were_lost(evidence, loss));
        fits.then(|| diagnosis(Cause::PowerCut, &[loss.node], text))
    })
}

fn restart(evidence: Evidence, loss: &Loss, down: &Range<u64>) -> Diagnosis {
    let state = if kept_none(evidence, loss) { "empty" } else { "without its latest writes" };
    let text = format!(
        "{} was down {}, and came back {state}. {}",
        quote(loss.node),
        period(down),
        were_lost(evidence, loss)
    );
    diagnosis(Cause::EmptyRestart, &[loss.node], text)
}

fn failover(evidence: Evidence, loss: &Loss, next: &Period) -> Diagnosis {
    let text = format!(
        "{}{} took over from {} as {} by {}, without its latest writes. {}",
        evidence.after_fault(loss.node, next.time.start),
        quote(next.node),
        quote(loss.node),
        next.role.name(),
        instant(next.time.start),
        were_lost(evidence, loss)
    );
    diagnosis(Cause::Failover, &[loss.node], text)
}

fn were_lost(evidence: Evidence, Loss { node, time, writes }: &Loss) -> String {
    let (subject, verb) = if *writes == 1 {
        ("A write".into(), "was")
    } else {
        let bound = if evidence.report.summary.keeps_every_write { "" } else { "At least " };
        (format!("{bound}{} writes", count(*writes)), "were")
    };
    format!("{subject} that {} acknowledged {} {verb} lost.", quote(node), period(time))
}
