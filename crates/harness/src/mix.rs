//! Which operation a client sends next.

use rand::{Rng, RngExt};

use crate::{Access, Load};

/// A kind of operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Read,
    Write,
    CompareAndSet,
    Delete,
    /// The first write of a write-once key. Like the next, it is no part of the load.
    WriteOnce,
    /// The one overwrite of such a key, by a write, a compare-and-set or a delete.
    WriteAgain,
    SwapAgain,
    DeleteAgain,
}

impl Request {
    /// Draws a kind by its share.
    pub(crate) fn draw(load: &Load, random: &mut impl Rng) -> Self {
        let changes = load.changes().min(1.0);
        if !random.random_bool(changes) {
            return Self::Read;
        }
        // A load of reads and writes alone draws nothing more, and so repeats from its seed in every release.
        if changes == load.writes {
            return Self::Write;
        }
        match random.random_range(0.0..changes) {
            share if share < load.cas => Self::CompareAndSet,
            share if share < load.cas + load.deletes => Self::Delete,
            _ => Self::Write,
        }
    }

    pub(crate) fn access(self) -> Access {
        if self == Self::Read { Access::Read } else { Access::Write }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::*;

    fn drawn(load: &Load) -> Vec<Request> {
        let mut random = StdRng::seed_from_u64(1);
        (0..10_000).map(|_| Request::draw(load, &mut random)).collect()
    }

    #[test]
    fn each_kind_gets_its_share() {
        let requests = drawn(&Load { writes: 0.2, cas: 0.3, deletes: 0.1, ..Load::default() });
        let kinds = [Request::Read, Request::Write, Request::CompareAndSet, Request::Delete];
        let tenths =
            kinds.map(|kind| (requests.iter().filter(|&&request| request == kind).count() + 500) / 1000);
        assert_eq!(tenths, [4, 2, 3, 1]);
    }

    #[test]
    fn reads_and_writes_alone_take_one_draw_each() {
        let mut random = StdRng::seed_from_u64(1);
        let plain = (0..10_000).map(|_| if random.random_bool(0.3) { Request::Write } else { Request::Read });
        assert_eq!(drawn(&Load::default()), plain.collect::<Vec<_>>());
    }
}
