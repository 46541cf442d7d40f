//! A node of the search over single operations: the front of an order, and what may come next.

use crate::count::{self, Span};
use crate::effect::{Content, Effect, INITIAL};
use crate::supply::Supply;
use crate::tally::Tally;
use crate::{Operation, Outcome};

#[derive(Clone, Copy)]
struct Item {
    operation: u32,
    span: Span,
    effect: Effect,
}

pub(super) struct Problem {
    /// The successful operations by start, and then the unknown changes by effect and start.
    items: Vec<Item>,
    required: usize,
    /// By value: the unknown changes that store it.
    spares: Vec<Vec<u32>>,
}

impl Problem {
    pub(super) fn new(operations: &[Operation], supply: &Supply) -> Self {
        let with = |outcome| (0..operations.len()).filter(move |&op| operations[op].outcome == outcome);
        let mut chosen: Vec<usize> = with(Outcome::Ok).collect();
        chosen.sort_by_key(|&op| operations[op].start);
        let required = chosen.len();
        chosen.extend(with(Outcome::Unknown).filter(|&op| supply.effects[op].to.is_some()));
        chosen[required..].sort_by_key(|&op| (supply.effects[op], operations[op].start));

        let spans =
            count::rank(chosen.iter().map(|&op| (operations[op].start, operations[op].latest_effect())));
        let item = |(&op, span)| Item { operation: op as u32, span, effect: supply.effects[op] };
        let items: Vec<Item> = chosen.iter().zip(spans).map(item).collect();
        let mut spares = vec![Vec::new(); supply.values()];
        for (id, item) in (0..).zip(&items).skip(required) {
            spares[item.effect.to.unwrap_or(INITIAL) as usize].push(id);
        }
        Self { items, required, spares }
    }

    pub(super) fn required(&self) -> usize {
        self.required
    }
}

pub(super) struct Prefix<'a> {
    problem: &'a Problem,
    target: u32,
    /// Each placed item, the value after it, and the last required item placed so far.
    placed: Vec<(u32, Content, u32)>,
    /// The unplaced required items, as a ring through `required`: the one before each, and the one after.
    ring: Vec<[u32; 2]>,
    used_spares: Vec<u32>,
    placed_starts: Tally,
    unplaced_finishes: Tally,
    /// The last finish of the changes that were left out before the window.
    outside_finish: Option<u32>,
    pub(super) steps: usize,
}

impl<'a> Prefix<'a> {
    /// Leaves out the first `skipped` required items.
    pub(super) fn new(problem: &'a Problem, skipped: usize, target: u32) -> Self {
        let (items, end) = (&problem.items, problem.required as u32);
        let mut ring: Vec<[u32; 2]> = (0..=end).map(|id| [id.wrapping_sub(1), id + 1]).collect();
        (ring[skipped][0], ring[end as usize][1]) = (end, skipped as u32);
        let mut unplaced_finishes = Tally::new(items.len());
        items[skipped..problem.required].iter().for_each(|item| unplaced_finishes.insert(item.span.finish));
        let outside = items[..skipped].iter().filter(|item| item.effect.to.is_some());
        Self {
            problem,
            target,
            placed: Vec::new(),
            ring,
            used_spares: Vec::new(),
            placed_starts: Tally::new(items.len()),
            unplaced_finishes,
            outside_finish: outside.map(|item| item.span.finish).max(),
            steps: 0,
        }
    }

    fn item(&self, id: u32) -> Item {
        self.problem.items[id as usize]
    }

    fn is_spare(&self, id: u32) -> bool {
        id as usize >= self.problem.required
    }

    fn unplaced(&self) -> impl Iterator<Item = u32> {
        let next = |&id: &u32| Some(self.ring[id as usize][1]).filter(|&next| !self.is_spare(next));
        std::iter::successors(next(&(self.problem.required as u32)), next)
    }

    pub(super) fn first_unplaced(&self) -> usize {
        self.ring[self.problem.required][1] as usize
    }

    /// The value, whether the next operation has to need it, and the last required item placed.
    fn state(&self) -> (Content, bool, u32) {
        self.placed
            .last()
            .map_or((INITIAL, false, 0), |&(id, content, last)| (content, self.is_spare(id), last))
    }

    /// Appends the items that may go next, the most promising last.
    pub(super) fn list_moves(&mut self, moves: &mut Vec<u32>) {
        let (content, must_use, _) = self.state();
        // While a change from before the window can afford to come here, the value may be any.
        let is_any =
            self.outside_finish.is_some_and(|finish| self.placed_starts.above(finish) <= self.target);
        let fits =
            |effect: Effect| effect.from.map_or(!must_use, |from| from == content || (is_any && !must_use));
        let (first, mut wanted, mut steps) = (moves.len(), Vec::new(), 0);
        for id in self.unplaced() {
            let Item { span, effect, .. } = self.item(id);
            let ahead = self.unplaced_finishes.below(span.start);
            steps += 12;
            if ahead > self.target {
                break;
            } else if ahead + self.placed_starts.above(span.finish) > self.target {
                continue;
            } else if ahead == 0 && !is_any && effect == (Effect { from: Some(content), to: None }) {
                moves.truncate(first);
                wanted.clear();
                moves.push(id);
                break;
            }
            moves.extend(fits(effect).then_some(id));
            wanted.extend(effect.from.filter(|from| !wanted.contains(from)));
        }
        let mut next = 0;
        while let Some(&value) = wanted.get(next) {
            let mut previous = None;
            for &id in &self.problem.spares[value as usize] {
                let Item { span, effect, .. } = self.item(id);
                steps += 4 + wanted.len() / 8;
                if self.used_spares.binary_search(&id).is_err()
                    && previous.replace(effect) != Some(effect)
                    && self.unplaced_finishes.below(span.start) <= self.target
                {
                    moves.extend((fits(effect) && value != content).then_some(id));
                    wanted.extend(effect.from.filter(|from| !wanted.contains(from)));
                }
            }
            next += 1;
        }
        moves[first..].sort_unstable_by_key(|&id| std::cmp::Reverse(self.item(id).span.finish));
        self.steps += steps;
    }

    pub(super) fn push(&mut self, id: u32) {
        let (Item { span, effect, .. }, (content, _, last)) = (self.item(id), self.state());
        let content = effect.to.or(effect.from).unwrap_or(content);
        self.placed_starts.insert(span.start);
        if self.is_spare(id) {
            self.used_spares.insert(self.used_spares.partition_point(|&other| other < id), id);
            self.placed.push((id, content, last));
        } else {
            let [before, after] = self.ring[id as usize];
            (self.ring[before as usize][1], self.ring[after as usize][0]) = (after, before);
            self.unplaced_finishes.remove(span.finish);
            self.placed.push((id, content, last.max(id)));
        }
    }

    pub(super) fn pop(&mut self) {
        let Some((id, ..)) = self.placed.pop() else { return };
        self.placed_starts.remove(self.item(id).span.start);
        if self.is_spare(id) {
            self.used_spares.retain(|&other| other != id);
        } else {
            let [before, after] = self.ring[id as usize];
            (self.ring[before as usize][1], self.ring[after as usize][0]) = (id, id);
            self.unplaced_finishes.insert(self.item(id).span.finish);
        }
    }

    /// Whether no unplaced operation is over the target already. The first to finish has the most.
    pub(super) fn is_viable(&self) -> bool {
        let mut least_finish = u32::MAX;
        for span in self.unplaced().map(|id| self.item(id).span) {
            if span.start > least_finish {
                break;
            }
            least_finish = least_finish.min(span.finish);
        }
        least_finish == u32::MAX || self.placed_starts.above(least_finish) <= self.target
    }

    /// The same for two nodes only if they have the same futures.
    pub(super) fn name<'n>(&self, name: &'n mut Vec<u32>) -> &'n [u32] {
        let (content, must_use, last) = self.state();
        name.clear();
        name.extend([2 * content + u32::from(must_use), last]);
        name.extend(self.unplaced().take_while(|&id| id <= last));
        name.extend(&self.used_spares);
        name
    }

    pub(super) fn operations(&self) -> Vec<u32> {
        self.placed.iter().map(|&(id, ..)| self.item(id).operation).collect()
    }
}
