//! Draws a trial's faults. Times are in multiples of the store's own failure timeout, around which its
//! behaviour changes.

use std::ops::Range;
use std::time::Duration;

use disorder_harness::fault_parts::{Direction, Kind, List, Loss, Offset, Step, Target, TimeRange};
use disorder_harness::{Ability, Fault, Time};
use disorder_workload::Workload;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::allowed::Allowed;
use super::loads;
use super::schedule::{Schedule, end_of_first, is_storm, rounded};

/// These hinder a node and leave it in its role, so that it is behind or in doubt when it is struck.
const HINDRANCES: &[Kind] = &[Kind::Delay, Kind::Loss, Kind::SlowDisk, Kind::ClockSkew];
const ON_LINKS: &[Kind] = &[Kind::Partition, Kind::Delay, Kind::Loss];
/// After these an election may begin.
const STOPS: &[Kind] = &[Kind::Kill, Kind::PowerCut, Kind::Pause];

/// In failure timeouts: no more faults are added once a trial is this long, and none is longer than the second.
const FULL: f64 = 6.0;
const LONGEST: f64 = 18.0;
/// In failure timeouts: too brief for the other nodes to notice.
const BRIEF: Range<f64> = 0.03..0.6;
/// The share of new schedules that are storms, and their length in failure timeouts.
const STORMS: f64 = 0.25;
const STORM_LENGTH: f64 = 14.0;
const SHORTEST_LOAD: Duration = Duration::from_secs(3);
/// Left for a restart, before a repeat and at the end of the load.
const SLACK: Duration = Duration::from_secs(1);
const ATTEMPTS: usize = 1000;

pub(super) struct Drawer<'a> {
    workload: &'a Workload,
    allowed: &'a Allowed,
    random: StdRng,
    /// The few kinds that this trial draws from. Some bugs need one kind often, and others hide it.
    swarm: Vec<Step>,
}

impl<'a> Drawer<'a> {
    pub(super) fn new(workload: &'a Workload, allowed: &'a Allowed, random: StdRng) -> Self {
        Self { workload, allowed, random, swarm: Vec::new() }
    }

    /// A valid and fair schedule: a new one, or a variation of `parent`.
    pub(super) fn schedule(&mut self, parent: Option<&Schedule>) -> Option<Schedule> {
        (0..ATTEMPTS).find_map(|attempt| {
            self.choose_swarm();
            let parent = parent.filter(|_| attempt < ATTEMPTS / 2);
            let faults = match parent {
                Some(parent) => self.vary(parent.faults.clone()),
                None => self.storm().unwrap_or_else(|| self.fill(Vec::new())),
            };
            let mut load = loads::draw(self.workload, &faults, self.allowed, &mut self.random);
            let least = if is_storm(&faults) { self.timeouts(STORM_LENGTH) } else { Duration::ZERO };
            let end = faults.iter().map(planned_end).max()?.max(least);
            load.duration = Time(rounded(end + self.timeouts(0.5) + SLACK).max(SHORTEST_LOAD));
            let schedule = Schedule { load, faults };
            let fits = end <= self.timeouts(LONGEST) + 6 * SLACK && Some(&schedule) != parent;
            (fits && self.allowed.is_fair(&schedule.faults) && schedule.suits(self.workload))
                .then_some(schedule)
        })
    }

    fn choose_swarm(&mut self) {
        // Links can fail in more ways than a process can.
        let weight =
            |step: &Step| if step.can_be(&[Kind::Partition, Kind::Delay, Kind::Kill]) { 3 } else { 1 };
        let size = self.random.random_range(1..=4);
        let chosen = self.allowed.steps.sample_weighted(&mut self.random, size, weight);
        self.swarm = chosen.into_iter().flatten().cloned().collect();
    }

    /// Sometimes, one brief stop over and over.
    fn storm(&mut self) -> Option<Vec<Fault>> {
        let mut step = self.step(|step| step.can_be(STOPS)).filter(|_| self.random.random_bool(STORMS))?;
        let length = self.time(BRIEF);
        step.length = Some(length.into());
        let mut fault = Fault::from_steps(vec![step]);
        fault.at = self.time(0.3..1.0).into();
        fault.every = Some(self.interval(length));
        self.aim(&mut fault, false);
        Some(vec![fault])
    }

    /// Adds faults until the trial is long enough to be worth starting the store for.
    fn fill(&mut self, mut faults: Vec<Fault>) -> Vec<Fault> {
        while faults.len() < 3 && faults.iter().all(|fault| planned_end(fault) < self.timeouts(FULL)) {
            let Some(next) = self.fault_after(faults.last()) else { break };
            faults.push(next);
            if !self.allowed.is_fair(&faults) {
                faults.pop();
                break;
            }
        }
        faults
    }

    /// Keeps most of a schedule that led somewhere new.
    fn vary(&mut self, mut faults: Vec<Fault>) -> Vec<Fault> {
        if faults.is_empty() {
            return self.fill(faults);
        }
        let index = self.random.random_range(0..faults.len());
        match self.random.random_range(0..4) {
            0 => {
                faults.truncate(index + 1);
                let next = self.fault_after(faults.last());
                faults.extend(next);
            }
            1 => {
                let mut steps = faults[index].to_steps();
                steps.truncate(steps.len().saturating_sub(1).max(1));
                faults[index] = self.with_another_step(steps, &faults[index]);
            }
            2 => {
                let steps = faults[index].to_steps().iter().map(|step| self.timed(step)).collect();
                let Fault { target, at, when, .. } = faults[index].clone();
                let mut fault = self.sequence(steps);
                (fault.target, fault.at, fault.when) = (target, at, when);
                faults[index] = fault;
            }
            // The same faults under another load.
            _ => {}
        }
        faults
    }

    fn fault_after(&mut self, before: Option<&Fault>) -> Option<Fault> {
        let first = self.step(|_| true)?;
        let hindrance = self.step(|step| step.can_be(HINDRANCES));
        let mut fault = match (self.random.random_range(0..10), hindrance) {
            (0..7, Some(hindrance)) => self.with_another_step(vec![hindrance], &Fault::default()),
            (0..3, None) => self.with_another_step(vec![first], &Fault::default()),
            _ => self.sequence(vec![first]),
        };

        // Into the election that the fault before began, or into the recovery from it, or after both.
        let timing = before.map(|before| (before, self.random.random_range(0..3)));
        fault.at = rounded(match timing {
            None => self.time(0.3..1.0),
            Some((before, 0)) if before.to_steps().iter().any(|step| step.can_be(STOPS)) => {
                before.at.most + self.time(0.8..2.2)
            }
            Some((before, 0 | 1)) => planned_end(before) + self.time(0.05..1.0),
            Some((before, _)) => planned_end(before) + self.time(1.0..2.5),
        })
        .into();
        let in_election = before.is_some_and(|before| fault.at.most < planned_end(before));
        self.aim(&mut fault, in_election);

        // A narrow window is hit only by trying often.
        if let Some(length) = fault.longest().filter(|length| *length < self.timeouts(3.0))
            && self.random.random_bool(0.4)
        {
            fault.every = Some(self.interval(length));
        }
        Some(fault)
    }

    /// Between the starts of a fault that lasts `length`, so that the store is back at work each time.
    fn interval(&mut self, length: Duration) -> TimeRange {
        let least = rounded(length + self.time(0.2..1.5) + SLACK);
        TimeRange { least, most: rounded(least.mul_f64(1.3)) }
    }

    /// `steps`, and then one that is no mere hindrance, to the same nodes.
    fn with_another_step(&mut self, mut steps: Vec<Step>, like: &Fault) -> Fault {
        // A node with slow links acts on old news only if it lives on, so it is mostly cut off, not stopped.
        let has_slow_links = steps.last().is_some_and(|step| step.can_be(&[Kind::Delay, Kind::Loss]));
        let cuts = has_slow_links && self.random.random_bool(0.7);
        let cut = self.step(|step| cuts && step.can_be(&[Kind::Partition]));
        steps.extend(cut.or_else(|| self.step(|step| !step.can_be(HINDRANCES))));
        let mut fault = self.sequence(steps);
        (fault.target, fault.at, fault.when) = (like.target.clone(), like.at, like.when.clone());
        fault
    }

    /// Hindrances stay in force through the steps that follow them.
    fn sequence(&mut self, mut steps: Vec<Step>) -> Fault {
        for next in 1..steps.len() {
            if steps[next - 1].can_be(HINDRANCES) {
                let hindrance = &mut steps[next - 1];
                hindrance.length = None;
                // A delay is felt only once what it holds back has arrived.
                let felt = [hindrance.ramp, hindrance.delay].into_iter().flatten().map(|time| time.0);
                let (felt, direction) = (felt.sum::<Duration>(), hindrance.direction);
                steps[next].after = Some(rounded(felt + self.time(0.3..3.0)).into());
                // A cut of the links that are hindered would only hide that.
                if steps[next].can_be(ON_LINKS) {
                    steps[next].direction = match direction {
                        Some(Direction::Inbound) => Some(Direction::Outbound),
                        Some(Direction::Outbound) => Some(Direction::Inbound),
                        _ => steps[next].direction,
                    };
                }
            }
        }
        let last_start = Step::latest_starts(&steps).last().unwrap_or_default();
        let stays = steps.len() > 1 && steps.iter().any(|step| step.can_be(HINDRANCES));
        // What was held back must have time to arrive during the last step, too.
        let held =
            steps.iter().filter(|step| step.can_be(&[Kind::Delay])).filter_map(|step| step.delay).max();
        let last_length = steps.last_mut().filter(|_| stays).map(|last| last.length.take());
        let mut fault = Fault::from_steps(steps);
        if let Some(length) = last_length {
            let length = length.map_or(SLACK, |length| length.most).max(held.unwrap_or_default().0);
            fault.length = Some((last_start + length).into());
        }
        fault
    }

    /// One of the swarm's kinds that `fits`.
    fn step(&mut self, fits: impl Fn(&Step) -> bool) -> Option<Step> {
        let fitting: Vec<&Step> = self.swarm.iter().filter(|step| fits(step)).collect();
        let step = Step::clone(fitting.choose(&mut self.random)?);
        Some(self.timed(&step))
    }

    /// The same step, with its times and sizes drawn anew.
    fn timed(&mut self, like: &Step) -> Step {
        let mut step =
            Step { after: None, direction: None, delay: None, jitter: None, ramp: None, ..like.clone() };
        // What is not brief is long enough for the others to act.
        let brief = step.can_be(STOPS) && self.random.random_bool(0.6);
        let length = if brief { self.time(BRIEF) } else { self.time(1.2..4.0) };
        step.length = (!step.kind.0.iter().any(|kind| kind.is_momentary())).then_some(length.into());
        if step.can_be(ON_LINKS) {
            let one_way = [Some(Direction::Inbound), Some(Direction::Outbound)];
            step.direction =
                [one_way[0], one_way[0], one_way[1], one_way[1], None][self.random.random_range(0..5)];
        }
        if step.can_be(&[Kind::Delay]) {
            let delay = if self.random.random_bool(0.4) { self.time(0.02..1.0) } else { self.time(2.0..6.0) };
            // At once, a delay beyond the timeout would be the same as a cut.
            step.ramp = (delay > self.timeouts(0.5)).then(|| Time(rounded(delay / 2)));
            step.length = Some(rounded(length + delay).into());
            step.delay = Some(Time(delay));
        } else if step.can_be(&[Kind::SlowDisk]) {
            step.delay = Some(Time(self.time(0.005..0.3)));
        } else if step.can_be(&[Kind::Loss]) {
            step.loss = [0.02, 0.1, 0.3, 0.6].choose(&mut self.random).map(|&share| Loss(share));
        } else if step.can_be(&[Kind::ClockSkew]) {
            step.offset = Some(Offset { behind: self.random.random(), size: Time(self.time(0.05..5.0)) });
        }
        step
    }

    fn aim(&mut self, fault: &mut Fault, in_election: bool) {
        let steps = fault.to_steps();
        let has_target = steps.iter().flat_map(|step| &step.kind.0).any(|kind| kind.has_target());
        if has_target && self.workload.store.nodes() > 1 {
            fault.target = Some(List(vec![self.target(&steps, in_election)]));
        }
    }

    /// During an election there is no leader to aim at.
    fn target(&mut self, steps: &[Step], in_election: bool) -> Target {
        let store = &self.workload.store;
        let has_roles = store.lacks(Ability::Primary).is_none() && store.nodes() > 1 && !in_election;
        let ends_processes = steps.iter().any(|step| step.can_be(&[Kind::Kill, Kind::PowerCut]));
        let only_cuts = steps.iter().all(|step| step.can_be(&[Kind::Partition]));
        let weights = [
            (Target::Primary, u8::from(has_roles) * if steps.len() > 1 { 16 } else { 6 }),
            (Target::Replica, u8::from(has_roles) * 2),
            (Target::Random, if has_roles { 1 } else { 4 }),
            (Target::Minority, u8::from(store.nodes() >= 5) * 2),
            (Target::Majority, u8::from(store.nodes() >= 3)),
            (Target::All, u8::from(ends_processes && store.nodes() > 1) * 6),
            (Target::Bridge, u8::from(only_cuts && store.nodes() >= 3) * 2),
        ];
        weights.choose_weighted(&mut self.random, |(_, weight)| *weight).map_or(Target::Random, |it| it.0)
    }

    fn timeouts(&self, count: f64) -> Duration {
        self.allowed.failure_timeout.mul_f64(count)
    }

    /// Each doubling within `timeouts` is as likely as any other.
    fn time(&mut self, timeouts: Range<f64>) -> Duration {
        let count = self.random.random_range(timeouts.start.ln()..timeouts.end.ln()).exp();
        rounded(self.timeouts(count))
    }
}

/// A fault that repeats is given time for four occurrences.
fn planned_end(fault: &Fault) -> Duration {
    end_of_first(fault) + fault.every.map_or(Duration::ZERO, |every| 3 * every.most)
}
