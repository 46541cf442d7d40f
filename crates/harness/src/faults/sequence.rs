//! Takes the steps of one occurrence: applies each, records it, and heals it whatever happens.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use disorder_cluster::Sighting;
use disorder_core::units::counted;
use disorder_history::{FaultEdge, FaultEvent};
use futures_util::future::join_all;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;

use super::action::{Action, Resolved, Victims, resolve};
use super::command;
use super::effects::Effect;
use super::kind::Kind;
use super::nemesis::Nemesis;
use super::schedule::DrawnStep;
use crate::context::RunContext;
use crate::{Progress, Time, eventually};

const COMMAND_TIMEOUT: Time = Time(Duration::from_secs(30));
/// Just after a failover, the nodes may not yet agree on who took over.
const AGREEMENT_WAIT: Duration = Duration::from_secs(2);
/// Long enough to outlast the other faults that keep a node from a chore.
const CHORE_WAIT: Duration = Duration::from_secs(30);
/// How often a delay that ramps is raised.
const RAMP_INTERVAL: Duration = Duration::from_millis(50);

/// What the steps of one occurrence share.
pub(super) struct Sequence<'a> {
    pub(super) victims: Victims,
    /// Heals the steps that are in force, and starts no more.
    pub(super) over: CancellationToken,
    pub(super) is_repeat: bool,
    /// The call that fired its trigger, until the first step has struck.
    pub(super) held: Mutex<Option<Sighting>>,
    /// How many calls the disk errors of all the fault's occurrences have failed. `None` before the first.
    pub(super) failed_calls: &'a Mutex<Option<u64>>,
}

impl Nemesis<'_> {
    /// Returns when `step` and all the `later` ones are healed.
    pub(super) async fn take_steps(
        &self,
        step: &DrawnStep,
        resolved: &Resolved,
        later: &[DrawnStep],
        sequence: &Sequence<'_>,
    ) {
        let current = self.apply_and_heal(step, resolved, sequence);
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

    async fn apply_and_heal(&self, step: &DrawnStep, resolved: &Resolved, sequence: &Sequence<'_>) {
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
        let at_start = self.apply_and_hold(step, resolved, id, sequence).await.unwrap_or_else(|error| {
            self.context.fail(&error.context(format!("cannot apply the fault ({description})")));
            String::new()
        });
        // A start that failed may have done half its work, so it is healed too.
        match self.switch(step, resolved, id, false).await {
            Ok(at_heal) => record(
                FaultEdge::Stop,
                &self.as_it_ended(resolved, id).await,
                [at_start, at_heal].join("\n").trim(),
            ),
            Err(error) => self.context.fail(&error.context(format!("cannot heal the fault ({description})"))),
        }
        if let Action::Effect(Effect::FailDisk(_, failing)) = action {
            *sequence.failed_calls.lock().get_or_insert(0) += failing.failed();
        }
        self.active.fetch_sub(1, Relaxed);
    }

    /// Returns what its command printed, when it is time to heal.
    async fn apply_and_hold(
        &self,
        step: &DrawnStep,
        resolved: &Resolved,
        id: u64,
        sequence: &Sequence<'_>,
    ) -> Result<String> {
        let action = &resolved.action;
        let (mut left, over, mut held) = (step.length, &sequence.over, sequence.held.lock().take());
        if let (Action::Effect(effect), Some(_)) = (action, &held) {
            self.effects.hurry(effect);
        }
        if let (Action::Effect(effect), Some(Time(ramp))) = (action, step.settings.ramp)
            && effect.scaled(0.0).is_some()
        {
            let start = Instant::now();
            while start.elapsed() < ramp
                && let Some(partial) = effect.scaled(start.elapsed().div_duration_f64(ramp))
            {
                self.effects.set(id, &partial, true).await?;
                held = None;
                wait(Some(RAMP_INTERVAL), over).await;
                if over.is_cancelled() {
                    return Ok(String::new());
                }
            }
            left = left.map(|length| length.saturating_sub(start.elapsed()));
        }
        let output = self.switch(step, resolved, id, true).await?;
        drop(held);
        if !step.kind.is_momentary() && (left.is_some() || !step.kind.ends_by_itself()) {
            wait(left, over).await;
        }
        Ok(output)
    }

    /// Its description, with what is known only now, such as who took over.
    async fn as_it_ended(&self, Resolved { action, description, targets }: &Resolved, id: u64) -> String {
        let key = match action {
            Action::Failover(key) => key,
            Action::Effect(Effect::FailDisk(_, failing)) => {
                return format!("{description}; {} failed", counted(failing.failed(), "call"));
            }
            _ => return [vec![description.clone()], self.effects.take_outcomes(id)].concat().join("; "),
        };
        let new_primary = || async {
            let primary = self.context.store.primary(key).await?;
            ensure!(!targets.contains(&primary), "{primary} is still the primary");
            Ok(primary)
        };
        let new_primary = eventually(AGREEMENT_WAIT, new_primary).await;
        new_primary.map_or_else(|_| description.clone(), |node| format!("{description} to {node}"))
    }

    /// Returns what the command printed, if the action is one.
    async fn switch(
        &self,
        step: &DrawnStep,
        Resolved { action, targets, .. }: &Resolved,
        id: u64,
        on: bool,
    ) -> Result<String> {
        let RunContext { store, keys, plan, .. } = self.context;
        match action {
            Action::Effect(effect) => self.effects.set(id, effect, on).await,
            Action::Failover(key) if on => store.failover(key).await,
            Action::Chore(chore) if on => {
                let each =
                    targets.iter().map(|node| eventually(CHORE_WAIT, || store.maintain(*node, *chore)));
                join_all(each).await.into_iter().collect()
            }
            Action::Failover(_) | Action::Chore(_) => Ok(()),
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
pub(super) async fn wait(length: Option<Duration>, over: &CancellationToken) {
    match length {
        Some(length) => drop(over.run_until_cancelled(sleep(length)).await),
        None => over.cancelled().await,
    }
}
