//! Applies a plan's faults on their schedules, records them, and heals each whatever happens.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use disorder_cluster::{Delay, Link};
use disorder_history::{FaultEdge, FaultEvent};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;

use super::action::{Action, Resolved, Victims, resolve};
use super::command;
use super::effects::{ActiveEffects, Effect};
use super::kind::Kind;
use super::schedule::{DrawnStep, Occurrence, occurrences};
use super::settings::Fault;
use crate::context::{RunContext, Stream};
use crate::{Ability, Progress, Time, eventually};

const LATE: Duration = Duration::from_secs(1);
const COMMAND_TIMEOUT: Time = Time(Duration::from_secs(30));
const MOST_STARTS_FORESEEN: usize = 1_000_000;
const STANDING_DELAY_ID: u64 = u64::MAX;
/// Just after a failover, the nodes may not yet agree on who took over.
const AGREEMENT_WAIT: Duration = Duration::from_secs(2);
/// How often a delay that ramps is raised.
const RAMP_INTERVAL: Duration = Duration::from_millis(50);

/// What the steps of one occurrence share.
struct Sequence {
    victims: Victims,
    /// Heals the steps that are in force, and starts no more.
    over: CancellationToken,
    is_repeat: bool,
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

    /// How many faults have begun.
    pub(crate) fn begun(&self) -> u64 {
        self.next_id.load(Relaxed)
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
        starts.flat_map(Occurrence::step_starts).collect()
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
            let Some((first, later)) = occurrence.steps.split_first() else { return };
            let due = load_start + occurrence.start;
            let name = format!("the {} fault due at {:.1?}", first.kind.name(), occurrence.start);
            let resolved = load_over.run_until_cancelled(async {
                sleep_until(due).await;
                let victims = Victims::choose(self.context, fault, &occurrence.shuffled).await?;
                anyhow::Ok((resolve(self.context, first, &victims).await?, victims.without_role()))
            });
            match resolved.await {
                _ if self.context.is_cut_short() => return,
                Some(Ok((resolved, victims))) => {
                    if due.elapsed() > LATE && !std::mem::replace(&mut warned_of_lateness, true) {
                        self.context.warn(format!("{name} started {:.1?} late", due.elapsed()));
                    }
                    let sequence = Sequence { victims, over: load_over.child_token(), is_repeat: count > 0 };
                    let steps = async {
                        self.take_steps(first, &resolved, later, &sequence).await;
                        sequence.over.cancel();
                    };
                    let cut_short = async {
                        wait(occurrence.length, &sequence.over).await;
                        sequence.over.cancel();
                    };
                    tokio::join!(steps, cut_short);
                }
                // There may be no primary to aim at because the store never recovered, which is yet to be seen.
                Some(Err(error)) => {
                    return self.context.end_load(&error.context(format!("cannot apply {name}")));
                }
                // A repeat that is due in the load's last moments may simply lose the race with its end.
                None if count > 0 && plan.load.duration.0 - occurrence.start < LATE => {
                    return self.context.warn(format!("the load ended just before {name} could start"));
                }
                None if count > 0 && plan.needs().into_iter().any(Ability::waits_for_store) => {
                    return self.context.warn(format!("the load ended before {name} could start"));
                }
                None => {
                    return self.context.end_load(&anyhow!(
                        "the load ended before {name} could start, because an earlier repeat or the search \
                         for the primary took too long; lengthen `every` or `load.duration`"
                    ));
                }
            }
        }
    }

    /// Returns when `step` and all the `later` ones are healed.
    async fn take_steps(
        &self,
        step: &DrawnStep,
        resolved: &Resolved,
        later: &[DrawnStep],
        sequence: &Sequence,
    ) {
        let current = self.apply_and_heal(step, resolved, &sequence.over);
        let Some((next, later)) = later.split_first() else { return current.await };
        let rest = async {
            let resolved = sequence.over.run_until_cancelled(async {
                sleep(next.after.unwrap_or_default()).await;
                resolve(self.context, next, &sequence.victims).await
            });
            let name = format!("the {} step", next.kind.name());
            match resolved.await {
                _ if self.context.is_cut_short() => {}
                Some(Ok(resolved)) => Box::pin(self.take_steps(next, &resolved, later, sequence)).await,
                Some(Err(error)) => self.context.end_load(&error.context(format!("cannot apply {name}"))),
                None if sequence.is_repeat && self.context.load_over.is_cancelled() => {}
                None if sequence.is_repeat => {
                    self.context.warn(format!("a fault ended before {name} could start"))
                }
                None => self.context.end_load(&anyhow!(
                    "a fault ended before {name} could start, because the steps before it took too long; \
                     lengthen its `for` or `load.duration`"
                )),
            }
        };
        if next.after.is_none() && step.ends_by_itself() {
            current.await;
            rest.await;
        } else {
            tokio::join!(current, rest);
        }
    }

    async fn apply_and_heal(&self, step: &DrawnStep, resolved: &Resolved, over: &CancellationToken) {
        let Resolved { action, description, targets } = resolved;
        let id = self.next_id.fetch_add(1, Relaxed);
        let nodes: Vec<_> = targets.iter().map(|&id| self.context.store.node(id).name().to_owned()).collect();
        let expect_effect = step.kind == Kind::Command && step.settings.expect_effect != Some(false);
        let record = |edge, description: &str, output: &str| {
            let (kind, nodes) = (step.kind.name(), &nodes);
            self.context.recorder.fault(&FaultEvent {
                edge,
                id,
                kind,
                description,
                nodes,
                expect_effect,
                output,
            });
            self.context.served.fault_begins();
            let text = description.to_owned();
            (self.progress)(if edge == FaultEdge::Start {
                Progress::Fault(text)
            } else {
                Progress::Healed(text)
            });
        };
        self.active.fetch_add(1, Relaxed);
        record(FaultEdge::Start, description, "");
        let at_start = self.apply_and_hold(step, action, id, over).await.unwrap_or_else(|error| {
            self.context.fail(&error.context(format!("cannot apply the fault ({description})")));
            String::new()
        });
        // A start that failed may have done half its work, so it is healed too.
        match self.switch(step, action, id, false).await {
            Ok(at_heal) => record(
                FaultEdge::Stop,
                &self.as_it_ended(resolved).await,
                [at_start, at_heal].join("\n").trim(),
            ),
            Err(error) => self.context.fail(&error.context(format!("cannot heal the fault ({description})"))),
        }
        self.active.fetch_sub(1, Relaxed);
    }

    /// Returns what its command printed, when it is time to heal.
    async fn apply_and_hold(
        &self,
        step: &DrawnStep,
        action: &Action,
        id: u64,
        over: &CancellationToken,
    ) -> Result<String> {
        let mut left = step.length;
        if let (Action::Effect(effect), Some(Time(ramp))) = (action, step.settings.ramp)
            && effect.scaled(0.0).is_some()
        {
            let start = Instant::now();
            while start.elapsed() < ramp
                && let Some(partial) = effect.scaled(start.elapsed().div_duration_f64(ramp))
            {
                self.effects.set(id, &partial, true).await?;
                wait(Some(RAMP_INTERVAL), over).await;
                if over.is_cancelled() {
                    return Ok(String::new());
                }
            }
            left = left.map(|length| length.saturating_sub(start.elapsed()));
        }
        let output = self.switch(step, action, id, true).await?;
        if step.kind != Kind::Failover && (left.is_some() || !step.kind.ends_by_itself()) {
            wait(left, over).await;
        }
        Ok(output)
    }

    /// Only after a failover is it known who took over.
    async fn as_it_ended(&self, Resolved { action, description, targets }: &Resolved) -> String {
        let Action::Failover(key) = action else { return description.clone() };
        let new_primary = || async {
            let primary = self.context.store.primary(key).await?;
            ensure!(!targets.contains(&primary), "{primary} is still the primary");
            Ok(primary)
        };
        let new_primary = eventually(AGREEMENT_WAIT, new_primary).await;
        new_primary.map_or_else(|_| description.clone(), |node| format!("{description} to {node}"))
    }

    /// Returns what the command printed, if the action is one.
    async fn switch(&self, step: &DrawnStep, action: &Action, id: u64, on: bool) -> Result<String> {
        let RunContext { store, keys, plan, .. } = self.context;
        match action {
            Action::Effect(effect) => self.effects.set(id, effect, on).await,
            Action::Failover(key) if on => store.failover(key).await,
            Action::Failover(_) => Ok(()),
            Action::Reshard if on => store.start_reshard(&keys.live()).await,
            Action::Reshard => store.finish_reshard().await,
            Action::Command => {
                let settings = &step.settings;
                let words = if on { &settings.start } else { &settings.heal }.as_deref().unwrap_or_default();
                return command::run(words, settings.timeout.unwrap_or(COMMAND_TIMEOUT), plan).await;
            }
        }
        .map(|()| String::new())
    }
}

/// Waits for `length`, or without one for ever, but no longer than until `over`.
async fn wait(length: Option<Duration>, over: &CancellationToken) {
    match length {
        Some(length) => drop(over.run_until_cancelled(sleep(length)).await),
        None => over.cancelled().await,
    }
}
