//! Applies a plan's faults on their schedules, records them, and heals each whatever happens.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use disorder_cluster::{Delay, Disk, Link, NodeId};
use disorder_history::{FaultEdge, FaultEvent};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep_until};

use super::command;
use super::effects::{ActiveEffects, Effect};
use super::schedule::{Occurrence, occurrences};
use super::spec::{Direction, Fault, Kind};
use super::target::{Roles, Target, links};
use crate::context::{RunContext, Stream};
use crate::keys::FIRST_KEY;
use crate::{Ability, Progress, Time, eventually};

/// Long enough for an election.
const PRIMARY_WAIT: Duration = Duration::from_secs(10);
const LATE: Duration = Duration::from_secs(1);
const COMMAND_TIMEOUT: Time = Time(Duration::from_secs(30));
const MOST_STARTS_FORESEEN: usize = 1_000_000;
const STANDING_DELAY_ID: u64 = u64::MAX;

enum Action {
    Effect(Effect),
    Failover,
    Command,
}

/// One occurrence of a fault, with its targets chosen.
struct Resolved {
    action: Action,
    description: String,
    targets: BTreeSet<NodeId>,
}

pub(crate) struct Nemesis<'a> {
    context: &'a RunContext,
    effects: ActiveEffects<'a>,
    progress: &'a (dyn Fn(Progress) + Sync),
    next_id: AtomicU64,
    active: AtomicUsize,
}

impl<'a> Nemesis<'a> {
    pub(crate) fn new(context: &'a RunContext, progress: &'a (dyn Fn(Progress) + Sync)) -> Self {
        let effects = ActiveEffects::new(&*context.store, Arc::clone(&context.conditions));
        Self { context, effects, progress, next_id: AtomicU64::new(0), active: AtomicUsize::new(0) }
    }

    pub(crate) fn is_active(&self) -> bool {
        self.active.load(Relaxed) > 0
    }

    pub(crate) async fn apply_standing_delay(&self) -> Result<()> {
        let network = self.context.plan.network;
        if network.delay.0.is_zero() {
            return Ok(());
        }
        let delay = Delay { mean: network.delay.0, jitter: network.jitter.0 };
        let effect = Effect::Slow(Link::all(self.context.store.nodes()).collect(), delay);
        self.effects.set(STANDING_DELAY_ID, &effect, true).await.context("cannot apply `network.delay`")
    }

    /// When the faults are due, from the start of the load.
    pub(crate) fn starts(&self) -> Vec<Duration> {
        let faults = self.context.plan.faults.iter().enumerate();
        let starts = faults.flat_map(|(index, fault)| self.schedule(index, fault).take(MOST_STARTS_FORESEEN));
        starts.map(|occurrence| occurrence.start).collect()
    }

    fn schedule(&self, index: usize, fault: &Fault) -> impl Iterator<Item = Occurrence> {
        let RunContext { plan, store, .. } = self.context;
        occurrences(fault, store.nodes(), plan.load.duration.0, self.context.seed(Stream::Fault, index))
    }

    /// Returns when the load has ended and every fault is healed. It must not be dropped before that.
    pub(crate) async fn run(&self, load_start: Instant) {
        let faults = self.context.plan.faults.iter().enumerate();
        join_all(faults.map(|(index, fault)| self.follow(index, fault, load_start))).await;
    }

    async fn follow(&self, index: usize, fault: &Fault, load_start: Instant) {
        let RunContext { plan, load_over, .. } = self.context;
        let mut warned_of_lateness = false;
        for (count, occurrence) in self.schedule(index, fault).enumerate() {
            let due = load_start + occurrence.start;
            let name = format!("the {} fault due at {:.1?}", occurrence.kind.name(), occurrence.start);
            let resolved = load_over.run_until_cancelled(async {
                sleep_until(due).await;
                self.resolve(fault, &occurrence).await
            });
            match resolved.await {
                _ if self.context.halted.is_cancelled() => return,
                Some(Ok(resolved)) => {
                    if due.elapsed() > LATE && !std::mem::replace(&mut warned_of_lateness, true) {
                        self.context.warn(format!("{name} started {:.1?} late", due.elapsed()));
                    }
                    self.apply_and_heal(fault, &occurrence, &resolved).await;
                }
                Some(Err(error)) => return self.context.fail(&error.context(format!("cannot apply {name}"))),
                // A repeat that is due in the load's last moments may simply lose the race with its end.
                None if count > 0 && plan.load.duration.0 - occurrence.start < LATE => {
                    return self.context.warn(format!("the load ended just before {name} could start"));
                }
                None => {
                    return self.context.fail(&anyhow!(
                        "the load ended before {name} could start, because an earlier repeat or the search \
                         for the primary took too long; lengthen `every` or `load.duration`"
                    ));
                }
            }
        }
    }

    async fn apply_and_heal(&self, fault: &Fault, occurrence: &Occurrence, resolved: &Resolved) {
        let Resolved { action, description, targets } = resolved;
        let id = self.next_id.fetch_add(1, Relaxed);
        let nodes: Vec<_> = targets.iter().map(|&id| self.context.store.node(id).name().to_owned()).collect();
        let record = |edge, description: &str| {
            let event = FaultEvent { edge, id, kind: occurrence.kind.name(), description };
            self.context.recorder.fault(&event, &nodes);
            let text = description.to_owned();
            (self.progress)(if edge == FaultEdge::Start {
                Progress::Fault(text)
            } else {
                Progress::Healed(text)
            });
        };
        self.active.fetch_add(1, Relaxed);
        record(FaultEdge::Start, description);
        match (self.switch(fault, action, id, true).await, occurrence.length) {
            (Err(error), _) => {
                self.context.fail(&error.context(format!("cannot apply the fault ({description})")))
            }
            (Ok(()), _) if matches!(action, Action::Failover) => {}
            (Ok(()), Some(length)) => {
                self.context.load_over.run_until_cancelled(tokio::time::sleep(length)).await;
            }
            (Ok(()), None) => self.context.load_over.cancelled().await,
        }
        // A start that failed may have done half its work, so it is healed too.
        match self.switch(fault, action, id, false).await {
            Ok(()) => record(FaultEdge::Stop, &self.as_it_ended(resolved).await),
            Err(error) => self.context.fail(&error.context(format!("cannot heal the fault ({description})"))),
        }
        self.active.fetch_sub(1, Relaxed);
    }

    /// Only after a failover is it known who took over.
    async fn as_it_ended(&self, Resolved { action, description, targets }: &Resolved) -> String {
        let new_primary = match action {
            Action::Failover => self.context.store.primary(FIRST_KEY).await.ok(),
            _ => None,
        };
        match new_primary.filter(|node| !targets.contains(node)) {
            Some(node) => format!("{description} to {node}"),
            None => description.clone(),
        }
    }

    async fn switch(&self, fault: &Fault, action: &Action, id: u64, on: bool) -> Result<()> {
        match action {
            Action::Effect(effect) => self.effects.set(id, effect, on).await,
            Action::Failover if on => self.context.store.failover(FIRST_KEY).await,
            Action::Failover => Ok(()),
            Action::Command => {
                let words = if on { &fault.start } else { &fault.heal }.as_deref().unwrap_or_default();
                command::run(words, fault.timeout.unwrap_or(COMMAND_TIMEOUT), &self.context.plan).await
            }
        }
    }

    async fn roles(&self) -> Result<Roles> {
        let store = &self.context.store;
        let primary =
            eventually(PRIMARY_WAIT, || store.primary(FIRST_KEY)).await.context("found no primary")?;
        let holders = store.holders(FIRST_KEY).await?;
        Ok(Roles {
            primary,
            replicas: holders.iter().map(|node| node.id).filter(|id| *id != primary).collect(),
        })
    }

    /// Decides what an occurrence does, given who has which role now, and puts that in words.
    async fn resolve(&self, fault: &Fault, occurrence: &Occurrence) -> Result<Resolved> {
        let direction = fault.direction.unwrap_or_default();
        let between = |near: &str, far: &str| match direction {
            Direction::Both => format!("{near} from {far}"),
            Direction::Inbound => format!("traffic from {far} to {near}"),
            Direction::Outbound => format!("traffic from {near} to {far}"),
        };
        if fault.targets() == [Target::Bridge] {
            let (left, middle, right) = occurrence.shuffled.bridge()?;
            let description =
                format!("cut {}, with {middle} as a bridge", between(&names(&left), &names(&right)));
            let action = Action::Effect(Effect::Cut(links(&left, &right, direction)));
            return Ok(Resolved { action, description, targets: BTreeSet::new() });
        }

        let by_role = fault.needs().iter().any(|(ability, _)| *ability == Ability::Primary);
        let roles = if by_role { Some(self.roles().await?) } else { None };
        let affected = occurrence.shuffled.select(fault.targets(), roles.as_ref())?;
        let everyone: BTreeSet<NodeId> = (0..self.context.store.nodes()).map(NodeId).collect();
        let affected_names = match roles {
            Some(Roles { primary, .. }) if affected == [primary].into() => format!("{primary} (primary)"),
            _ => names(&affected),
        };
        let targets = affected.clone();
        let way = match direction {
            Direction::Both => "to and from",
            Direction::Inbound => "to",
            Direction::Outbound => "from",
        };
        let (effect, description) = match occurrence.kind {
            Kind::Failover => {
                let primary = self.roles().await?.primary;
                let description = format!("force a failover from {primary}");
                return Ok(Resolved { action: Action::Failover, description, targets: [primary].into() });
            }
            Kind::Command => {
                let words = fault.start.as_deref().unwrap_or_default().join(" ");
                let description = self.context.plan.redact(&format!("run {words}"));
                return Ok(Resolved { action: Action::Command, description, targets: BTreeSet::new() });
            }
            Kind::Partition => {
                let others = &everyone - &affected;
                (
                    Effect::Cut(links(&affected, &others, direction)),
                    format!("cut {}", between(&affected_names, &names(&others))),
                )
            }
            Kind::Delay => {
                let (mean, jitter) = (fault.delay.unwrap_or_default(), fault.jitter.unwrap_or_default());
                let spread = if jitter.0.is_zero() { String::new() } else { format!(" ± {jitter}") };
                let effect = Effect::Slow(
                    links(&affected, &everyone, direction),
                    Delay { mean: mean.0, jitter: jitter.0 },
                );
                (effect, format!("delay traffic {way} {affected_names} by {mean}{spread}"))
            }
            Kind::Loss => {
                let loss = fault.loss.context("`loss` is missing")?;
                let effect = Effect::Lose(links(&affected, &everyone, direction), loss.share());
                (effect, format!("lose {loss} of the traffic {way} {affected_names}"))
            }
            Kind::Pause => (Effect::Pause(affected), format!("pause {affected_names}")),
            Kind::Kill if fault.wipe == Some(true) => {
                (Effect::Kill(affected, Disk::Wiped), format!("kill and wipe {affected_names}"))
            }
            Kind::Kill => (Effect::Kill(affected, Disk::Kept), format!("kill {affected_names}")),
            Kind::ClockSkew => {
                let offset = fault.offset.context("`offset` is missing")?;
                (
                    Effect::Skew(affected, offset.nanos()),
                    format!("shift the clocks of clients at {affected_names} by {offset}"),
                )
            }
        };
        Ok(Resolved { action: Action::Effect(effect), description, targets })
    }
}

fn names(nodes: &BTreeSet<NodeId>) -> String {
    nodes.iter().map(NodeId::to_string).collect::<Vec<_>>().join(", ")
}
