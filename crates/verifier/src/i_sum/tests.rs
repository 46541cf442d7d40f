//! The relaxation and the search on their own, against dynamic programming over subsets.

use proptest::collection::vec;
use proptest::prelude::*;

use super::relaxation::Relaxation;
use super::*;
use crate::testing::{seeded, unlimited};

/// Random margins have far more cycles than a history's, so these need branching.
fn tournaments() -> impl Strategy<Value = Tournament> {
    let margins = prop_oneof![vec(-1..=1i64, 196), vec(-9..=9i64, 196), vec(-100_000..=100_000i64, 196)];
    (3..=14usize, margins)
        .prop_map(|(size, margins)| Tournament::of_margins(size, |a, b| margins[a * size + b]))
}

/// The least excess of the orders in which no `a` goes before a `b` that `forbids(a, b)`.
fn least_excess(tournament: &Tournament, forbids: impl Fn(usize, usize) -> bool) -> u64 {
    let size = tournament.size();
    let mut least = vec![0; 1 << size];
    for set in 1..least.len() {
        let members = || (0..size).filter(move |member| set >> member & 1 == 1);
        let price = |a, b| if forbids(a, b) { 1 << 40 } else { tournament.margin(a, b).max(0) as u64 };
        let with_first = |a: usize| least[set ^ 1 << a] + members().map(|b| price(a, b)).sum::<u64>();
        least[set] = members().map(with_first).min().unwrap();
    }
    least[least.len() - 1]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_search_is_exact(tournament in tournaments()) {
        let upper = tournament.excess(&(0..tournament.size()).collect::<Vec<_>>());
        let (order, excess) = exact::solve(&tournament, Bounds { lower: 0, upper }, &mut unlimited());
        prop_assert_eq!(excess, Bounds::exactly(least_excess(&tournament, |_, _| false)));
        prop_assert_eq!(tournament.excess(&order), excess.upper);
    }

    #[test]
    fn the_relaxation_never_exceeds_the_optimum(tournament in tournaments(), in_order: bool) {
        let mut relaxation = Relaxation::new(&tournament);
        let forbidden = if in_order { (2, 0) } else { (0, 2) };
        for is_fixed in [false, true] {
            relaxation.fix(2, is_fixed.then_some(in_order));
            let least = least_excess(&tournament, |a, b| is_fixed && (a, b) == forbidden);
            for _ in 0..10 {
                relaxation.improve(&mut unlimited()).unwrap();
                prop_assert!(relaxation.bound().0 <= least);
            }
        }
    }
}
