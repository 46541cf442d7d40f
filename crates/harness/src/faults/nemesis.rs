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
use super::damage::{Damage, Harm};
use super::schedule::{Strike, strikes};
use super::spec::{Direction, Fault, Kind};
use super::target::{Roles, Target, links};
use crate::keys::FIRST_KEY;
use crate::stage::{Stage, Stream};
use crate::{Ability, Progress, Time, eventually};

/// Long enough for an election.
const PRIMARY_WAIT: Duration = Duration::from_secs(10);
const LATE: Duration = Duration::from_secs(1);
const COMMAND_TIMEOUT: Time = Time(Duration::from_secs(30));
const STANDING_DELAY_ID: u64 = u64::MAX;

enum Action {
    Harm(Harm),
    Failover,
    Command,
}

pub(crate) struct Nemesis<'a> {
    stage: &'a Stage,
    damage: Damage<'a>,
    progress: &'a (dyn Fn(Progress) + Sync),
    next_id: AtomicU64,
    active: AtomicUsize,
}

impl<'a> Nemesis<'a> {
    pub(crate) fn new(stage: &'a Stage, progress: &'a (dyn Fn(Progress) + Sync)) -> Self {
        let damage = Damage::new(&*stage.store, Arc::clone(&stage.conditions));
        Self { stage, damage, progress, next_id: AtomicU64::new(0), active: AtomicUsize::new(0) }
    }

    pub(crate) fn is_active(&self) -> bool {
        self.active.load(Relaxed) > 0
    }

    pub(crate) async fn apply_standing_delay(&self) -> Result<()> {
        let network = self.stage.plan.network;
        if network.delay.0.is_zero() {
            return Ok(());
        }
        let delay = Delay { mean: network.delay.0, jitter: network.jitter.0 };
        let harm = Harm::Slow(Link::all(self.stage.store.nodes()).collect(), delay);
        self.damage.set(STANDING_DELAY_ID, &harm, true).await.context("cannot apply `network.delay`")
    }

    /// Returns when the load has ended and every fault is healed. It must not be dropped before that.
    pub(crate) async fn run(&self, load_start: Instant) {
        let faults = self.stage.plan.faults.iter().enumerate();
        join_all(faults.map(|(index, fault)| self.follow(index, fault, load_start))).await;
    }

    async fn follow(&self, index: usize, fault: &Fault, load_start: Instant) {
        let Stage { plan, store, load_over, .. } = self.stage;
        let seed = self.stage.seed(Stream::Fault, index);
        let mut warned_of_lateness = false;
        for (count, strike) in strikes(fault, store.nodes(), plan.load.duration.0, seed).enumerate() {
            let due = load_start + strike.start;
            let name = format!("the {} fault due at {:.1?}", strike.kind.name(), strike.start);
            let aimed = load_over.run_until_cancelled(async {
                sleep_until(due).await;
                self.aim(fault, &strike).await
            });
            match aimed.await {
                _ if self.stage.halted.is_cancelled() => return,
                Some(Ok((action, description))) => {
                    if due.elapsed() > LATE && !std::mem::replace(&mut warned_of_lateness, true) {
                        self.stage.warn(format!("{name} started {:.1?} late", due.elapsed()));
                    }
                    self.strike(fault, &strike, &action, &description).await;
                }
                Some(Err(error)) => return self.stage.fail(&error.context(format!("cannot apply {name}"))),
                // A repeat that is due in the load's last moments may simply lose the race with its end.
                None if count > 0 && plan.load.duration.0 - strike.start < LATE => {
                    return self.stage.warn(format!("the load ended just before {name} could start"));
                }
                None => {
                    return self.stage.fail(&anyhow!(
                        "the load ended before {name} could start, because an earlier repeat or the search \
                         for the primary took too long; lengthen `every` or `load.duration`"
                    ));
                }
            }
        }
    }

    async fn strike(&self, fault: &Fault, strike: &Strike, action: &Action, description: &str) {
        let id = self.next_id.fetch_add(1, Relaxed);
        let record = |edge| {
            self.stage.recorder.fault(&FaultEvent { edge, id, kind: strike.kind.name(), description });
            let text = description.to_owned();
            (self.progress)(if edge == FaultEdge::Start {
                Progress::Fault(text)
            } else {
                Progress::Healed(text)
            });
        };
        self.active.fetch_add(1, Relaxed);
        record(FaultEdge::Start);
        match (self.switch(fault, action, id, true).await, strike.length) {
            (Err(error), _) => {
                self.stage.fail(&error.context(format!("cannot apply the fault ({description})")))
            }
            (Ok(()), _) if matches!(action, Action::Failover) => {}
            (Ok(()), Some(length)) => {
                self.stage.load_over.run_until_cancelled(tokio::time::sleep(length)).await;
            }
            (Ok(()), None) => self.stage.load_over.cancelled().await,
        }
        // A start that failed may have done half its work, so it is healed too.
        match self.switch(fault, action, id, false).await {
            Ok(()) => record(FaultEdge::Stop),
            Err(error) => self.stage.fail(&error.context(format!("cannot heal the fault ({description})"))),
        }
        self.active.fetch_sub(1, Relaxed);
    }

    async fn switch(&self, fault: &Fault, action: &Action, id: u64, on: bool) -> Result<()> {
        match action {
            Action::Harm(harm) => self.damage.set(id, harm, on).await,
            Action::Failover if on => self.stage.store.failover(FIRST_KEY).await,
            Action::Failover => Ok(()),
            Action::Command => {
                let words = if on { &fault.start } else { &fault.heal }.as_deref().unwrap_or_default();
                command::run(words, fault.timeout.unwrap_or(COMMAND_TIMEOUT), &self.stage.plan).await
            }
        }
    }

    async fn roles(&self) -> Result<Roles> {
        let store = &self.stage.store;
        let primary =
            eventually(PRIMARY_WAIT, || store.primary(FIRST_KEY)).await.context("found no primary")?;
        let holders = store.holders(FIRST_KEY).await?;
        Ok(Roles {
            primary,
            replicas: holders.iter().map(|node| node.id).filter(|id| *id != primary).collect(),
        })
    }

    /// Decides what a strike does, given who has which role now, and puts that in words.
    async fn aim(&self, fault: &Fault, strike: &Strike) -> Result<(Action, String)> {
        let direction = fault.direction.unwrap_or_default();
        let between = |near: &str, far: &str| match direction {
            Direction::Both => format!("{near} from {far}"),
            Direction::Inbound => format!("traffic from {far} to {near}"),
            Direction::Outbound => format!("traffic from {near} to {far}"),
        };
        if fault.targets() == [Target::Bridge] {
            let (left, middle, right) = strike.lots.bridge()?;
            let description =
                format!("cut {}, with {middle} as a bridge", between(&names(&left), &names(&right)));
            return Ok((Action::Harm(Harm::Cut(links(&left, &right, direction))), description));
        }

        let by_role = fault.needs().iter().any(|(ability, _)| *ability == Ability::Primary);
        let roles = if by_role { Some(self.roles().await?) } else { None };
        let victims = strike.lots.victims(fault.targets(), roles.as_ref())?;
        let everyone: BTreeSet<NodeId> = (0..self.stage.store.nodes()).map(NodeId).collect();
        let struck = match roles {
            Some(Roles { primary, .. }) if victims == [primary].into() => format!("{primary} (primary)"),
            _ => names(&victims),
        };
        let (harm, description) = match strike.kind {
            Kind::Failover => return Ok((Action::Failover, "force a failover".to_owned())),
            Kind::Command => {
                let words = fault.start.as_deref().unwrap_or_default().join(" ");
                return Ok((Action::Command, self.stage.plan.redact(&format!("run {words}"))));
            }
            Kind::Partition => {
                let others = &everyone - &victims;
                (
                    Harm::Cut(links(&victims, &others, direction)),
                    format!("cut {}", between(&struck, &names(&others))),
                )
            }
            Kind::Delay => {
                let (mean, jitter) = (fault.delay.unwrap_or_default(), fault.jitter.unwrap_or_default());
                let way = match direction {
                    Direction::Both => "to and from",
                    Direction::Inbound => "to",
                    Direction::Outbound => "from",
                };
                let spread = if jitter.0.is_zero() { String::new() } else { format!(" ± {jitter}") };
                let harm = Harm::Slow(
                    links(&victims, &everyone, direction),
                    Delay { mean: mean.0, jitter: jitter.0 },
                );
                (harm, format!("delay traffic {way} {struck} by {mean}{spread}"))
            }
            Kind::Pause => (Harm::Pause(victims), format!("pause {struck}")),
            Kind::Kill if fault.wipe == Some(true) => {
                (Harm::Kill(victims, Disk::Wiped), format!("kill and wipe {struck}"))
            }
            Kind::Kill => (Harm::Kill(victims, Disk::Kept), format!("kill {struck}")),
            Kind::ClockSkew => {
                let offset = fault.offset.context("`offset` is missing")?;
                (
                    Harm::Skew(victims, offset.nanos()),
                    format!("shift the clocks of clients at {struck} by {offset}"),
                )
            }
        };
        Ok((Action::Harm(harm), description))
    }
}

fn names(nodes: &BTreeSet<NodeId>) -> String {
    nodes.iter().map(NodeId::to_string).collect::<Vec<_>>().join(", ")
}
