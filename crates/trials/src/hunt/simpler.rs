//! The schedules that are one change simpler than a given one.

use std::time::Duration;

use disorder_harness::fault_parts::{Kind, Step, TimeRange};
use disorder_harness::{Fault, Load, Time};

use super::schedule::{Schedule, end_of_first, rounded};

/// Before the first fault, and after the last heal.
const LEAD: Duration = Duration::from_millis(500);
const TAIL: Duration = Duration::from_secs(1);
/// Nobody is helped by a time that is shorter still.
const BRIEF: Duration = Duration::from_millis(500);
const FEW_CLIENTS: usize = 16;

/// A change that did not help once is not tried again, and so has a name.
pub(super) struct Change {
    pub(super) name: String,
    pub(super) schedule: Schedule,
    /// It removes a fault or a step, and so does not just make the failure rarer or leave it alone.
    pub(super) removes: bool,
}

/// The largest gains come first. Some may not be valid. `own` is the workload's load.
pub(super) fn changes(schedule: &Schedule, own: &Load) -> Vec<Change> {
    let mut changes = Vec::new();
    let mut add = |name: String, removes: bool, change: &dyn Fn(&mut Schedule)| {
        let mut changed = schedule.clone();
        change(&mut changed);
        if changed != *schedule {
            changes.push(Change { name, schedule: changed, removes });
        }
    };
    // By when it starts, which tells it from its twins, and stays as others are dropped.
    let faults = schedule.faults.iter().enumerate().map(|(index, fault)| {
        let alone = Schedule { load: own.clone(), faults: vec![fault.clone()] };
        (index, fault, format!("{} at {}", alone.outline(), fault.at))
    });

    for (index, _, name) in faults.clone().filter(|_| schedule.faults.len() > 2) {
        add(format!("only {name}"), true, &|it| {
            it.faults = vec![it.faults.swap_remove(index)];
            trim(it);
        });
    }
    for (index, _, name) in faults.clone().rev() {
        add(format!("without {name}"), true, &|it| {
            it.faults.remove(index);
            trim(it);
        });
    }
    for (index, fault, name) in faults.clone() {
        for step in 0..fault.steps.len() {
            add(format!("without step {} of {name}", step + 1), true, &|it| {
                it.faults[index] = without_step(fault, step);
                trim(it);
            });
        }
    }
    add("plain kills".to_owned(), false, &|it| it.faults.iter_mut().for_each(keep_disks));
    add("no idle time".to_owned(), false, &trim);
    add("the workload's own load".to_owned(), false, &|it| {
        let duration = it.load.duration;
        it.load = own.clone();
        it.load.duration = duration;
    });
    add("no repeats".to_owned(), false, &|it| {
        it.faults.iter_mut().for_each(|fault| fault.every = None);
        trim(it);
    });
    add("half as long a load".to_owned(), false, &|it| {
        let needed = it.faults.iter().map(end_of_first).max().unwrap_or_default() + TAIL;
        let half = rounded(it.load.duration.0 / 2);
        it.load.duration.0 = if half >= needed { half } else { it.load.duration.0 };
    });
    for (index, fault, name) in faults {
        add(format!("a shorter {name}"), false, &|it| {
            it.faults[index] = shortened(fault);
            trim(it);
        });
    }
    add("the workload's own mix".to_owned(), false, &|it| {
        own.model.kinds.iter().for_each(|kind| it.load.set_share(kind, own.share(kind)));
    });
    add("the workload's own rate".to_owned(), false, &|it| it.load.rate = own.rate);
    add("the workload's own keys".to_owned(), false, &|it| {
        (it.load.keys, it.load.retire_keys_after_operations) = (own.keys, own.retire_keys_after_operations);
    });
    add("the workload's own timeout".to_owned(), false, &|it| it.load.timeout = own.timeout);
    add("fewer clients".to_owned(), false, &|it| {
        it.load.clients = (it.load.clients / 4).max(FEW_CLIENTS).min(it.load.clients);
    });
    changes
}

/// The same faults over again, which gives a rare failure a second chance in each run.
pub(super) fn twice(schedule: &Schedule) -> Schedule {
    let mut twice = schedule.clone();
    let period = schedule.load.duration.0;
    for fault in twice.faults.iter_mut().filter(|fault| fault.every.is_none()) {
        if fault.longest().is_none() {
            fault.length = Some(period.saturating_sub(fault.at.most).into());
        }
        fault.every = Some(period.into());
    }
    twice.load.duration = Time(2 * period);
    twice
}

/// Drops the time before the first fault, and after the last unless one repeats or stays.
fn trim(schedule: &mut Schedule) {
    let first = schedule.faults.iter().map(|fault| fault.at.least).min().unwrap_or_default();
    let idle = Some(first.saturating_sub(LEAD)).filter(|idle| *idle > BRIEF).unwrap_or_default();
    for Fault { at, .. } in &mut schedule.faults {
        *at = TimeRange { least: at.least - idle, most: at.most - idle };
    }
    let duration = &mut schedule.load.duration.0;
    *duration = duration.saturating_sub(idle);
    if schedule.faults.iter().all(|fault| fault.every.is_none() && fault.longest().is_some()) {
        let needed = schedule.faults.iter().map(end_of_first).max().unwrap_or_default() + TAIL;
        if needed + BRIEF < *duration {
            *duration = needed;
        }
    }
}

/// Makes each wipe and power cut a kill, so that one stays only if the failure needs data to be lost.
fn keep_disks(fault: &mut Fault) {
    let kinds = fault.steps.iter_mut().map(|step| &mut step.kind).chain([&mut fault.kind]);
    for kind in kinds.flat_map(|kinds| &mut kinds.0).filter(|kind| **kind == Kind::PowerCut) {
        *kind = Kind::Kill;
    }
    fault.steps.iter_mut().for_each(|step| (step.wipe, step.harsh) = (None, None));
    (fault.wipe, fault.harsh) = (None, None);
}

/// The other steps keep their times.
fn without_step(fault: &Fault, index: usize) -> Fault {
    let starts: Vec<Duration> = Step::latest_starts(&fault.steps).collect();
    let mut kept: Vec<(Step, Duration)> = fault.steps.iter().cloned().zip(starts).collect();
    kept.remove(index);
    let lead = kept.first().map_or(Duration::ZERO, |(_, start)| *start);
    if let Some(&(_, before)) = index.checked_sub(1).and_then(|before| kept.get(before))
        && let Some((step, start)) = kept.get_mut(index)
    {
        step.after = Some((*start - before).into());
    }
    let mut steps: Vec<Step> = kept.into_iter().map(|(step, _)| step).collect();
    if let Some(first) = steps.first_mut() {
        first.after = None;
    }
    let mut kinds = steps.iter().flat_map(|step| &step.kind.0);
    let (has_target, is_momentary) =
        (kinds.clone().any(|kind| kind.has_target()), kinds.all(|kind| kind.ends_by_itself()));

    let mut smaller = Fault::from_steps(steps);
    smaller.target = fault.target.clone().filter(|_| has_target || fault.when.is_some());
    smaller.when = fault.when.clone();
    smaller.at = TimeRange { least: fault.at.least + lead, most: fault.at.most + lead };
    smaller.every = fault.every;
    let rest = fault.length.filter(|_| !is_momentary).map(|length| length.most.saturating_sub(lead).into());
    smaller.length = smaller.length.or(rest);
    smaller
}

/// With half of each length and of each wait between steps. Delays stay, since they make the fault what it is.
fn shortened(fault: &Fault) -> Fault {
    let halve = |time: &mut Option<TimeRange>| {
        if let Some(time) = time.as_mut().filter(|time| time.most > BRIEF) {
            *time = TimeRange { least: rounded(time.least / 2), most: rounded(time.most / 2) };
        }
    };
    let mut shorter = fault.clone();
    halve(&mut shorter.length);
    for step in &mut shorter.steps {
        halve(&mut step.length);
        halve(&mut step.after);
    }
    shorter
}
