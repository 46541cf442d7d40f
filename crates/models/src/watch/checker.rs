//! Judges a history of watches.

use disorder_core::measures::{I, Totals};
use disorder_core::summary::Clock;
use disorder_core::violation::Violation;
use disorder_core::{Assessment, Checker, KeyFindings, KeySummary, Part, Shared, Summary};
use disorder_history::{BlindSpot, Hidden, Subhistory};
use rayon::prelude::*;

use super::examples;
use super::flaw::{Flaws, KINDS};
use super::ledger::{Acknowledgements, Ledger};
use super::measures::{EVENT_LAG, EVENTS, LEAST_EVENT_LAG, WATCHES};
use super::stream::Streams;
use super::tally::Tally;
use crate::{FOR_REGISTERS, MOST_QUOTED};

const NO_DRAIN: &str = "A watch ends before it has every write, and none ends with a `drain`, so what they still lacked \
                        does not count as missed.";
const UNSETTLED: &str =
    "a watch still lacked events at the end, and the nodes had not settled; raise `load.settle`";

#[derive(Clone, Default)]
pub(super) struct WatchChecker {
    tally: Tally,
    /// The first of each kind.
    examples: [Option<Violation>; KINDS.len()],
}

struct Groups<'a> {
    histories: &'a [Subhistory<'a>],
    ledgers: Vec<Ledger<'a>>,
    flaws: Vec<Flaws<'a>>,
}

impl Checker for WatchChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        let acknowledgements = Acknowledgements::of(part.keys);
        let ledgers: Vec<Ledger> =
            part.keys.par_iter().map(|&group| Ledger::of(group, &acknowledgements)).collect();
        let groups = part.keys.par_iter().zip(&ledgers);
        let (mut flaws, tallies): (Vec<Flaws>, Vec<Tally>) =
            groups.map(|(&group, ledger)| Streams::check(group, ledger, part.is_settled)).unzip();
        acknowledgements.check(&ledgers, &mut flaws);

        self.tally = tallies.into_iter().fold(self.tally, Tally::merge);
        for (&group, flaws) in part.keys.iter().zip(&flaws) {
            for flaw in flaws.examples() {
                self.examples[flaw.kind()].get_or_insert_with(|| examples::violation(group, flaw));
            }
        }
        shared(&Groups { histories: part.keys, ledgers, flaws });
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        let tally = self.tally;
        summary.i = totals.bounds(&I);
        summary.trivial = (tally.events == 0).then(|| "no watcher got an event".to_owned());
        summary.figures.set(WATCHES, tally.watches);
        summary.figures.set(EVENTS, tally.events);
        if tally.has_lag && summary.clock == Clock::Nanoseconds {
            summary.figures.set(EVENT_LAG.field, tally.lag);
            summary.figures.set(LEAST_EVENT_LAG, tally.least_lag);
        }
        summary
            .blind_spots
            .extend(tally.is_drain_in_doubt.then(|| BlindSpot::new(Hidden::Everything, UNSETTLED)));
        let is_undrained = tally.ends_behind && !tally.has_drain && last.history.run().is_none();
        summary.notes.extend(is_undrained.then(|| NO_DRAIN.to_owned()));
        summary.notes.extend((last.joint || last.orders).then(|| FOR_REGISTERS.to_owned()));
    }

    fn worst(&self) -> Option<Violation> {
        self.examples.iter().flatten().next().cloned()
    }

    fn examples(&self) -> Vec<(&'static str, Violation)> {
        KINDS
            .into_iter()
            .zip(&self.examples)
            .filter_map(|(kind, example)| Some((kind, example.clone()?)))
            .collect()
    }
}

impl Assessment for Groups<'_> {
    fn key(&self, group: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        let flaws = &self.flaws[group];
        summary.anomalies = flaws.examples().take(MOST_QUOTED).map(examples::anomaly).collect();
        summary.set_verdict(summary.anomalies.is_empty());
        KeyFindings {
            anomalies: KINDS.into_iter().zip(flaws.counts).filter(|&(_, count)| count > 0).collect(),
            seen_writes: self.ledgers[group].0.iter().filter(|known| known.acknowledged().is_none()).count()
                as u64,
            ..KeyFindings::default()
        }
    }

    fn violation(&self, group: usize, _: &KeySummary) -> Option<Violation> {
        Some(examples::violation(self.histories[group], self.flaws[group].examples().next()?))
    }
}
