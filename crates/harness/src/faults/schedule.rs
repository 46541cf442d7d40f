//! When a fault occurs, drawn from the seed.

use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::kind::Kind;
use super::settings::{Fault, Step};
use super::target::ShuffledNodes;

/// One occurrence of a fault, with times from the start of the load.
pub(super) struct Occurrence {
    pub(super) start: Duration,
    /// When its steps are cut short, if they are.
    pub(super) length: Option<Duration>,
    /// At least one.
    pub(super) steps: Vec<DrawnStep>,
    pub(super) shuffled: ShuffledNodes,
}

/// A step, with its random choices made.
pub(super) struct DrawnStep {
    pub(super) settings: Step,
    pub(super) kind: Kind,
    pub(super) after: Option<Duration>,
    /// `None` lasts to the end of the occurrence.
    pub(super) length: Option<Duration>,
}

impl DrawnStep {
    fn draw(step: Step, random: &mut StdRng) -> Option<Self> {
        Some(Self {
            kind: *step.kind.0.choose(random)?,
            after: step.after.map(|after| after.draw(random)),
            length: step.length.map(|length| length.draw(random)),
            settings: step,
        })
    }

    pub(super) fn ends_by_itself(&self) -> bool {
        self.length.is_some() || self.kind.ends_by_itself()
    }
}

impl Occurrence {
    /// When each step is due, from the start of the load.
    pub(super) fn step_starts(self) -> impl Iterator<Item = Duration> {
        self.steps.into_iter().scan((self.start, None), |(start, length_before), step| {
            *start += step.after.or(*length_before).unwrap_or_default();
            *length_before = step.length;
            Some(*start)
        })
    }
}

pub(super) fn occurrences(
    fault: &Fault,
    nodes: usize,
    duration: Duration,
    seed: u64,
) -> impl Iterator<Item = Occurrence> {
    let mut random = StdRng::seed_from_u64(seed);
    let mut next = Some(fault.at.draw(&mut random));
    std::iter::from_fn(move || {
        let start = next.filter(|start| *start < duration)?;
        next = fault.every.map(|every| start + every.draw(&mut random));
        let steps = fault.to_steps().into_iter().map(|step| DrawnStep::draw(step, &mut random));
        Some(Occurrence {
            start,
            steps: steps.collect::<Option<_>>()?,
            length: fault.length.filter(|_| !fault.steps.is_empty()).map(|length| length.draw(&mut random)),
            shuffled: ShuffledNodes::draw(nodes, &mut random),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(fault: &str, seed: u64) -> Vec<(Kind, u128, Option<u128>)> {
        let fault: Fault = toml::from_str(fault).unwrap();
        occurrences(&fault, 3, Duration::from_secs(10), seed)
            .map(|occurrence| {
                (
                    occurrence.steps[0].kind,
                    occurrence.start.as_millis(),
                    occurrence.steps[0].length.map(|length| length.as_millis()),
                )
            })
            .collect()
    }

    #[test]
    fn a_fault_occurs_once_or_until_the_load_ends() {
        assert_eq!(schedule("kind = 'pause'\nat = '3s'", 1), [(Kind::Pause, 3000, None)]);
        let repeated = schedule("kind = 'kill'\nat = '2s'\nfor = '1s'\nevery = '4s'", 1);
        assert_eq!(repeated, [(Kind::Kill, 2000, Some(1000)), (Kind::Kill, 6000, Some(1000))]);
    }

    #[test]
    fn a_random_schedule_follows_the_seed() {
        let fault = "kind = ['kill', 'pause']\nat = '0s..1s'\nfor = '100ms..300ms'\nevery = '300ms..600ms'";
        let occurrences = schedule(fault, 7);
        assert_eq!(occurrences, schedule(fault, 7));
        assert_ne!(occurrences, schedule(fault, 8));
        assert!(
            [Kind::Kill, Kind::Pause]
                .iter()
                .all(|kind| occurrences.iter().any(|occurrence| occurrence.0 == *kind))
        );
        assert!(occurrences.windows(2).all(|pair| (299..=601).contains(&(pair[1].1 - pair[0].1))));
    }
}
