//! Starts a plan's faults on their schedules and at their triggers.

use std::convert::Infallible;
use std::iter::repeat_n;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use disorder_cluster::{Delay, Link, NodeId, Sighting};
use futures_util::future::join_all;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep, sleep_until};

use super::action::{Resolved, Victims, resolve};
use super::effects::{ActiveEffects, Effect};
use super::rolling;
use super::schedule::{Occurrence, occurrences};
use super::sequence::{Sequence, wait};
use super::settings::Fault;
use super::trigger::Fired;
use crate::context::{RunContext, Stream};
use crate::drive::TICK;
use crate::{Ability, Progress};

const LATE: Duration = Duration::from_secs(1);
const MOST_STARTS_FORESEEN: usize = 1_000_000;
const STANDING_DELAY_ID: u64 = u64::MAX;

pub(crate) struct Nemesis<'a> {
    pub(super) context: &'a RunContext,
    pub(super) effects: ActiveEffects<'a>,
    pub(super) progress: &'a (dyn Fn(Progress) + Sync),
    pub(super) next_id: AtomicU64,
    pub(super) active: AtomicUsize,
}

impl<'a> Nemesis<'a> {
    pub(crate) fn new(context: &'a RunContext, progress: &'a (dyn Fn(Progress) + Sync)) -> Self {
        let effects = ActiveEffects::new(context);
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

    /// When the faults without a trigger are due, from the start of the load.
    pub(crate) fn starts(&self) -> Vec<Duration> {
        let faults = self.context.plan.faults.iter().enumerate().filter(|(_, fault)| fault.when.is_none());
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
        let follow = async |(index, fault)| {
            let failed_calls = Mutex::default();
            self.follow(index, fault, load_start, &failed_calls).await;
            if failed_calls.into_inner() == Some(0) && !self.context.is_cut_short() {
                self.context.end_load(&anyhow!(
                    "the disk error of `faults.{index}` was not applied, since its target made no such call; \
                     check `calls` and `files`, or lengthen `for`"
                ));
            }
        };
        join_all(faults.map(follow)).await;
        self.context.load_over.cancelled().await;
        self.look_after_nodes(true).await;
    }

    /// Notices the nodes that stop on a damaged disk, and until the load is over restarts them.
    pub(crate) async fn watch_nodes(&self) -> Infallible {
        loop {
            sleep(TICK).await;
            self.look_after_nodes(false).await;
        }
    }

    async fn look_after_nodes(&self, last: bool) {
        if !self.context.halted.is_cancelled()
            && let Err(error) = self.effects.look_after_nodes(last).await
        {
            self.context.fail(&error);
        }
    }

    /// Waits for the trigger, if there is one. Returns the first step, whom the later ones strike, and a held call.
    async fn aim(
        &self,
        fault: &Fault,
        occurrence: &Occurrence,
        struck: &mut Vec<NodeId>,
    ) -> Result<(Resolved, Victims, Option<Sighting>)> {
        let (context, first) = (self.context, &occurrence.steps[0]);
        let victims = match fault.is_rolling() {
            true => Victims::only(rolling::next(&*context.store, struck).await?),
            false => Victims::choose(context, fault, &occurrence.shuffled).await?,
        };
        let (Some(trigger), Victims::Nodes { affected: watched, .. }) = (&fault.when, &victims) else {
            return Ok((resolve(context, first, &victims).await?, victims.without_role(), None));
        };
        let Fired { node, event, held } = trigger.wait(context, watched).await?;
        let held = held.filter(|_| first.kind.needs_no_answer());
        let victims = Victims::only(node);
        let mut resolved = resolve(context, first, &victims).await?;
        resolved.description += &format!(", just after {event}");
        Ok((resolved, victims, held))
    }

    async fn follow(
        &self,
        index: usize,
        fault: &Fault,
        load_start: Instant,
        failed_calls: &Mutex<Option<u64>>,
    ) {
        let RunContext { plan, load_over, .. } = self.context;
        let (mut warned_of_lateness, mut fired_at) = (false, None);
        let (turns, mut struck) =
            (if fault.is_rolling() { self.context.store.nodes() } else { 1 }, Vec::new());
        let occurrences = self.schedule(index, fault).map(Arc::new).enumerate();
        for (turn, (count, occurrence)) in occurrences.flat_map(|it| repeat_n(it, turns).enumerate()) {
            struck.truncate(turn);
            let Some((first, later)) = occurrence.steps.split_first() else { return };
            let due = load_start + occurrence.start;
            // It was still armed then.
            if Some(due) < fired_at {
                continue;
            }
            let name = format!("the {} fault due at {:.1?}", first.kind.name(), occurrence.start);
            let resolved = load_over.run_until_cancelled(async {
                sleep_until(due).await;
                self.aim(fault, &occurrence, &mut struck).await
            });
            match resolved.await {
                _ if self.context.is_cut_short() => return,
                Some(Ok((resolved, victims, held))) => {
                    if fault.when.is_some() {
                        fired_at = Some(Instant::now());
                    } else if turn == 0
                        && due.elapsed() > LATE
                        && !std::mem::replace(&mut warned_of_lateness, true)
                    {
                        self.context.warn(format!("{name} started {:.1?} late", due.elapsed()));
                    }
                    let (over, is_repeat) = (load_over.child_token(), count > 0);
                    let sequence =
                        Sequence { victims, over, is_repeat, held: Mutex::new(held), failed_calls };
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
                None if fired_at.is_some() || (count > 0 && turn > 0) => return,
                None if turn > 0 => {
                    return self.context.end_load(&anyhow!(
                        "the load ended before {name} had reached every node, since it waits for each to be back \
                         in service; lengthen `load.duration`"
                    ));
                }
                // A repeat that is due in the load's last moments may simply lose the race with its end.
                None if count > 0 && plan.load.duration.0 - occurrence.start < LATE => {
                    return self.context.warn(format!("the load ended just before {name} could start"));
                }
                None if count > 0 && plan.needs().into_iter().any(Ability::waits_for_store) => {
                    return self.context.warn(format!("the load ended before {name} could start"));
                }
                None => {
                    return self.context.end_load(&match &fault.when {
                        Some(trigger) => anyhow!(
                            "{name} was not applied, since its trigger never fired: it saw no {trigger}; \
                             check `when`, or lengthen `load.duration`"
                        ),
                        None => anyhow!(
                            "the load ended before {name} could start, because an earlier repeat or the search \
                             for the primary took too long; lengthen `every` or `load.duration`"
                        ),
                    });
                }
            }
        }
    }
}
