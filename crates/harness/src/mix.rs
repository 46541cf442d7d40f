//! Which operation a client sends next.

use disorder_core::Kind;
use rand::{Rng, RngExt};

use crate::Load;

/// Draws one of the model's kinds by its share, and returns its place among them.
pub(crate) fn draw(load: &Load, random: &mut impl Rng) -> usize {
    let changes = load.changes().min(1.0);
    if !random.random_bool(changes) {
        return Kind::READ;
    }
    // A load of reads and writes alone draws nothing more, and so repeats from its seed in every release.
    if changes == load.writes {
        return Kind::WRITE;
    }
    let (drawn, mut so_far) = (random.random_range(0.0..changes), 0.0);
    let mut others = load.optional_kinds();
    let kind = others.find(|&(_, _, share)| {
        so_far += share;
        drawn < so_far
    });
    kind.map_or(Kind::WRITE, |(place, ..)| place)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::*;

    fn drawn(load: &Load) -> Vec<usize> {
        let mut random = StdRng::seed_from_u64(1);
        (0..10_000).map(|_| draw(load, &mut random)).collect()
    }

    #[test]
    fn each_kind_gets_its_share() {
        let requests = drawn(&Load { writes: 0.2, cas: 0.3, deletes: 0.1, ..Load::default() });
        let kinds = [0, 1, 2, 3];
        let tenths =
            kinds.map(|kind| (requests.iter().filter(|&&request| request == kind).count() + 500) / 1000);
        assert_eq!(tenths, [4, 2, 3, 1]);
    }

    #[test]
    fn reads_and_writes_alone_take_one_draw_each() {
        let mut random = StdRng::seed_from_u64(1);
        let plain = (0..10_000).map(|_| if random.random_bool(0.3) { Kind::WRITE } else { Kind::READ });
        assert_eq!(drawn(&Load::default()), plain.collect::<Vec<_>>());
    }
}
