//! Makes a failing schedule smaller for as long as it still fails, though it may fail only sometimes.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::Result;
use disorder_harness::Load;

use super::schedule::Schedule;
use super::simpler;

pub(super) const FRESH_RUNS: usize = 10;
/// A schedule is not repeated beyond this.
const LONGEST_LOAD: Duration = Duration::from_secs(120);
const MOST_DOUBLINGS: usize = 3;
/// How many schedules get fresh runs, going back from the smallest, until one fails in half of them.
const MOST_MEASURED: usize = 3;

/// A schedule meets it by failing this often before it has passed more often than that.
#[derive(Clone, Copy)]
pub(super) struct Standard {
    pub(super) failures: usize,
    pub(super) passes: usize,
}

/// Met nine times in ten by what fails in 90% of runs, and once in five by what fails in half.
const USUALLY: Standard = Standard { failures: 4, passes: 1 };
const SOMETIMES: Standard = Standard { failures: 1, passes: 5 };

/// What shrinking needs from the store.
pub(super) trait Oracle {
    /// Whether the schedule is valid and fair.
    fn admits(&self, schedule: &Schedule) -> bool;

    /// `None` once the time for shrinking is up.
    async fn meets(&mut self, change: &str, schedule: &Schedule, standard: Standard) -> Result<Option<bool>>;

    /// How many of [`FRESH_RUNS`] fail.
    async fn measure(&mut self, schedule: &Schedule) -> Result<usize>;
}

pub(super) struct Smallest {
    pub(super) schedule: Schedule,
    pub(super) failures: usize,
    /// Whether there were changes left to try.
    pub(super) out_of_time: bool,
}

struct Shrinker<'a, O> {
    oracle: &'a mut O,
    own: &'a Load,
    best: Schedule,
    /// The schedules that `best` has been, in order.
    earlier: Vec<Schedule>,
    out_of_time: bool,
}

/// `own` is the workload's load.
pub(super) async fn shrink(first: &Schedule, own: &Load, oracle: &mut impl Oracle) -> Result<Smallest> {
    let mut shrinker = Shrinker { oracle, own, best: first.clone(), earlier: Vec::new(), out_of_time: false };
    let mut usually_fails = shrinker.meets("as found", first, USUALLY).await?;
    if !usually_fails {
        // What is not needed goes first, so that only the rest is repeated.
        shrinker.reduce(SOMETIMES, true).await?;
        usually_fails = shrinker.repeat().await?;
    }
    if usually_fails {
        shrinker.reduce(USUALLY, false).await?;
    }

    let Shrinker { oracle, best, earlier, out_of_time, .. } = shrinker;
    let mut smallest = Smallest { failures: oracle.measure(&best).await?, schedule: best, out_of_time };
    for schedule in earlier.into_iter().rev().take(MOST_MEASURED - 1).filter(|_| usually_fails) {
        if 2 * smallest.failures >= FRESH_RUNS {
            break;
        }
        let failures = oracle.measure(&schedule).await?;
        if failures > smallest.failures {
            smallest = Smallest { schedule, failures, out_of_time };
        }
    }
    Ok(smallest)
}

impl<O: Oracle> Shrinker<'_, O> {
    async fn meets(&mut self, change: &str, schedule: &Schedule, standard: Standard) -> Result<bool> {
        let met = self.oracle.meets(change, schedule, standard).await?;
        self.out_of_time |= met.is_none();
        Ok(met == Some(true))
    }

    fn accept(&mut self, schedule: Schedule) {
        self.earlier.push(std::mem::replace(&mut self.best, schedule));
    }

    async fn reduce(&mut self, standard: Standard, only_removals: bool) -> Result<()> {
        let mut failed = BTreeSet::new();
        while !self.out_of_time
            && let Some(change) = simpler::changes(&self.best, self.own).into_iter().find(|change| {
                (change.removes || !only_removals)
                    && !failed.contains(&change.name)
                    && self.oracle.admits(&change.schedule)
            })
        {
            if self.meets(&change.name, &change.schedule, standard).await? {
                self.accept(change.schedule);
            } else {
                failed.insert(change.name);
            }
        }
        Ok(())
    }

    /// Repeats the faults until the schedule usually fails, and returns whether it does.
    async fn repeat(&mut self) -> Result<bool> {
        let reduced = self.best.clone();
        if !self.earlier.is_empty() && self.meets("as it is now", &reduced, USUALLY).await? {
            return Ok(true);
        }
        for _ in 0..MOST_DOUBLINGS {
            let twice = simpler::twice(&self.best);
            if twice.load.duration.0 > LONGEST_LOAD || !self.oracle.admits(&twice) {
                break;
            }
            // It can only fail more often, so it is taken even if there is no time to try it.
            self.accept(twice.clone());
            if self.meets("twice over", &twice, USUALLY).await? {
                return Ok(true);
            }
            if self.out_of_time {
                break;
            }
        }
        Ok(false)
    }
}
