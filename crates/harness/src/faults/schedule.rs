//! When a fault occurs, drawn from the seed.

use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::spec::{Fault, Kind};
use super::target::ShuffledNodes;

/// One occurrence of a fault, with times from the start of the load.
pub(super) struct Occurrence {
    pub(super) kind: Kind,
    pub(super) start: Duration,
    /// `None` lasts to the end of the load.
    pub(super) length: Option<Duration>,
    pub(super) shuffled: ShuffledNodes,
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
        Some(Occurrence {
            kind: *fault.kind.0.choose(&mut random)?,
            start,
            length: fault.length.map(|length| length.draw(&mut random)),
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
                    occurrence.kind,
                    occurrence.start.as_millis(),
                    occurrence.length.map(|length| length.as_millis()),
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
