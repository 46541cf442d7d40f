//! The linear relaxation of ordering a tournament, solved by the proximal method of multipliers.
//!
//! For members a < b, x(a, b) in [0, 1] says how far a goes before b. An order has no cycle of three:
//! 0 ≤ x(a, b) + x(b, c) − x(a, c) ≤ 1. *Any* multipliers of those constraints give a lower bound, and it
//! is worked out in integers. So floating point decides how good the bound is, never whether it is true.

use rustc_hash::FxHashSet;

use super::tournament::Tournament;
use crate::effort::{Effort, Exhausted};

/// The bound is computed in multiples of one over this.
const PRECISION: i128 = 1 << 20;
const SWEEPS_A_STEP: usize = 4;
const STEPS_A_ROUND: usize = 8;
const MOST_TRIANGLES: usize = 400_000;

pub(super) struct Relaxation<'a> {
    tournament: &'a Tournament,
    /// At `a * size + b`, for a < b.
    pairs: Vec<Pair>,
    triangles: Vec<Triangle>,
    /// How far a unit of cost moves a variable from its anchor.
    reach: f64,
}

#[derive(Clone, Copy, Default)]
struct Pair {
    /// The anchor less `reach` times the reduced cost. Clamped, it is the variable's value.
    pull: f64,
    anchor: f64,
    least: f64,
    most: f64,
}

impl Pair {
    #[inline]
    fn value(&self) -> f64 {
        let at_least = if self.pull > self.least { self.pull } else { self.least };
        if at_least < self.most { at_least } else { self.most }
    }
}

struct Triangle {
    /// (a, b), (b, c) and (a, c).
    pairs: [u32; 3],
    /// The multiplier, times `reach`. Positive for the constraint's upper side, negative for its lower.
    push: f64,
}

impl<'a> Relaxation<'a> {
    /// Starts from the members in the order of their numbers.
    pub(super) fn new(tournament: &'a Tournament) -> Self {
        let size = tournament.size();
        let mut margins: Vec<i64> = ordered_pairs(size).map(|(a, b)| tournament.margin(a, b)).collect();
        margins.retain(|&margin| margin > 0);
        let typical = margins.iter().sum::<i64>().max(1) as f64 / margins.len().max(1) as f64;
        let reach = 0.3 / typical;
        let mut pairs = vec![Pair::default(); size * size];
        for (a, b) in ordered_pairs(size) {
            let pull = 1.0 - reach * tournament.margin(a, b) as f64;
            pairs[a * size + b] = Pair { pull, anchor: 1.0, least: 0.0, most: 1.0 };
        }
        Self { tournament, pairs, triangles: Vec::new(), reach }
    }

    /// Confines a pair to one way round (`true` puts the lower number first), or frees it.
    pub(super) fn fix(&mut self, pair: usize, in_order: Option<bool>) {
        let value = in_order.map(f64::from);
        (self.pairs[pair].least, self.pairs[pair].most) = (value.unwrap_or(0.0), value.unwrap_or(1.0));
    }

    /// One round: finds the violated triangles, and moves towards the optimum.
    pub(super) fn improve(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        self.separate(effort)?;
        for _ in 0..STEPS_A_ROUND {
            effort.spend(2 * SWEEPS_A_STEP * self.triangles.len() + self.pairs.len() / 4)?;
            (0..SWEEPS_A_STEP).for_each(|_| self.sweep());
            let size = self.tournament.size();
            for a in 0..size {
                for pair in &mut self.pairs[a * size..][a + 1..size] {
                    let value = pair.value();
                    pair.pull += value - pair.anchor;
                    pair.anchor = value;
                }
            }
        }
        Ok(())
    }

    /// Coordinate ascent on the multipliers. It converges for any step under 2/3.
    fn sweep(&mut self) {
        const STEP: f64 = 0.5;
        for triangle in &mut self.triangles {
            let [ab, bc, ac] = triangle.pairs.map(|pair| pair as usize);
            let sum = self.pairs[ab].value() + self.pairs[bc].value() - self.pairs[ac].value();
            let (above, below) = (triangle.push + STEP * (sum - 1.0), triangle.push + STEP * sum);
            let push = if above > 0.0 { above } else { 0.0 } + if below < 0.0 { below } else { 0.0 };
            let change = push - std::mem::replace(&mut triangle.push, push);
            self.pairs[ab].pull -= change;
            self.pairs[bc].pull -= change;
            self.pairs[ac].pull += change;
        }
    }

    fn separate(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        const TOLERANCE: f32 = 1e-3;
        let size = self.tournament.size();
        effort.spend(size.pow(3) / 30 + self.pairs.len() + 6 * self.triangles.len())?;
        self.triangles.retain(|triangle| triangle.push != 0.0);
        let known: FxHashSet<[u32; 3]> = self.triangles.iter().map(|triangle| triangle.pairs).collect();
        let values: Vec<f32> = self.pairs.iter().map(|pair| pair.value() as f32).collect();
        for (a, b) in ordered_pairs(size) {
            let ab = values[a * size + b];
            let sums = values[b * size..][b + 1..size].iter().zip(&values[a * size..][b + 1..size]);
            let violated = sums.map(|(bc, ac)| (ab + bc - ac - 0.5).abs() > 0.5 + TOLERANCE);
            // Without an early exit the first look is vectorised.
            if !violated.clone().fold(false, |any, this| any | this) {
                continue;
            }
            for (c, _) in (b + 1..).zip(violated).filter(|&(_, violated)| violated) {
                let pairs = [a * size + b, b * size + c, a * size + c].map(|pair| pair as u32);
                if self.triangles.len() < MOST_TRIANGLES && !known.contains(&pairs) {
                    self.triangles.push(Triangle { pairs, push: 0.0 });
                }
            }
        }
        Ok(())
    }

    /// A lower bound on the excess of every order that respects the fixed pairs: rounded up, and as it is.
    pub(super) fn bound(&self) -> (u64, f64) {
        let size = self.tournament.size();
        let mut surcharges = vec![0i128; self.pairs.len()];
        let mut bound = 0;
        for triangle in &self.triangles {
            let multiplier = i128::from((triangle.push / self.reach * PRECISION as f64) as i64);
            for (pair, sign) in triangle.pairs.into_iter().zip([1, 1, -1]) {
                surcharges[pair as usize] += sign * multiplier;
            }
            bound -= multiplier.max(0);
        }
        for (a, b) in ordered_pairs(size) {
            let (pair, margin) =
                (&self.pairs[a * size + b], i128::from(self.tournament.margin(a, b)) * PRECISION);
            let reduced = margin + surcharges[a * size + b];
            let goes_first = if reduced < 0 { pair.most } else { pair.least } == 1.0;
            bound += (-margin).max(0) + if goes_first { reduced } else { 0 };
        }
        (((bound.max(0) + PRECISION - 1) / PRECISION) as u64, bound as f64 / PRECISION as f64)
    }

    /// The members by how much of the rest goes before them.
    pub(super) fn rounded(&self) -> Vec<usize> {
        let size = self.tournament.size();
        let mut earlier = vec![0.0; size];
        for (a, b) in ordered_pairs(size) {
            let value = self.pairs[a * size + b].value();
            earlier[b] += value;
            earlier[a] += 1.0 - value;
        }
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| earlier[a].total_cmp(&earlier[b]));
        order
    }

    /// The undecided pair that most hangs on, and the way that it leans.
    pub(super) fn pair_to_branch_on(&self) -> Option<(usize, bool)> {
        let mut stakes = vec![0.0; self.pairs.len()];
        for triangle in &self.triangles {
            triangle.pairs.iter().for_each(|&pair| stakes[pair as usize] += triangle.push.abs());
        }
        let doubt = |pair: usize| 0.5 - (self.pairs[pair].value() - 0.5).abs();
        let merit = |&pair: &usize| doubt(pair) * stakes[pair];
        let undecided = (0..self.pairs.len()).filter(|&pair| doubt(pair) > 0.05);
        undecided
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            .map(|pair| (pair, self.pairs[pair].value() > 0.5))
    }
}

fn ordered_pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |a| (a + 1..size).map(move |b| (a, b)))
}
