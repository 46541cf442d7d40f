//! The paper's search over placed sets, for all keys at once. It decides a small part exactly.
//!
//! Placing an operation charges it for its inversions with all others, placed or not, so a set that failed
//! once fails by every path. The set also tells what each key holds, as far as that matters.

use rustc_hash::FxHashSet;

use super::part::{Answer, Part};
use crate::effort::{Effort, Exhausted};

type Set = u128;

pub(super) const MOST_OPERATIONS: usize = Set::BITS as usize;

/// The failed sets are forgotten at about 64 MB, which costs only time.
const MOST_REMEMBERED: usize = 3 << 20;

#[derive(Clone, Copy, Default)]
struct Rules {
    /// The operations that precede it, and those that it precedes.
    earlier: Set,
    later: Set,
    /// Those that every legal order has before it, and after it.
    needs: Set,
    needed_by: Set,
    block: Set,
    key: Set,
    allowance: u32,
}

struct Search<'a> {
    rules: Vec<Rules>,
    by_finish: Vec<u32>,
    order: Vec<u32>,
    failed: FxHashSet<Set>,
    effort: &'a mut Effort,
}

/// The part must have at most [`MOST_OPERATIONS`].
pub(super) fn decide(part: &Part, effort: &mut Effort) -> Result<Answer, Exhausted> {
    effort.spend(2 * part.len() * part.len())?;
    let mut by_finish: Vec<u32> = (0..part.len() as u32).collect();
    by_finish.sort_unstable_by_key(|&op| part.spans[op as usize].finish);
    let mut search =
        Search { rules: rules(part), by_finish, order: vec![], failed: Default::default(), effort };
    Ok(if search.complete(0, 0)? { Answer::Order(search.order) } else { Answer::Refuted })
}

fn set(operations: impl Iterator<Item = usize>) -> Set {
    operations.fold(0, |set, op| set | 1 << op)
}

fn rules(part: &Part) -> Vec<Rules> {
    let mut rules = vec![Rules::default(); part.len()];
    for blocks in part.keys.iter().map(|key| &part.blocks[key.clone()]) {
        let key = || blocks.iter().flat_map(|block| block.operations.clone().map(move |op| (op, block)));
        for (op, block) in key() {
            let place = (block.pin, part.stages[op]);
            let related =
                || key().filter(|(_, other)| other.pin != block.pin || other.operations == block.operations);
            let others = || related().map(|(other, block)| (other, (block.pin, part.stages[other])));
            let (span, all) = (part.spans[op], || 0..part.len());
            rules[op] = Rules {
                earlier: set(all().filter(|&other| part.spans[other].finish < span.start)),
                later: set(all().filter(|&other| span.finish < part.spans[other].start)),
                needs: set(others().filter(|&(_, other)| other < place).map(|(other, _)| other)),
                needed_by: set(others().filter(|&(_, other)| other > place).map(|(other, _)| other)),
                block: set(block.operations.clone()),
                key: set(key().map(|(op, _)| op)),
                allowance: part.allowances[op],
            };
        }
    }
    rules
}

impl Search<'_> {
    /// Whether the order can be completed. `waiting` has the operations whose key is within another block.
    fn complete(&mut self, placed: Set, waiting: Set) -> Result<bool, Exhausted> {
        if self.order.len() == self.rules.len() {
            return Ok(true);
        }
        self.effort.spend(20 + 2 * self.rules.len())?;
        if self.failed.contains(&placed) {
            return Ok(false);
        }
        let Some(moves) = self.moves(placed, waiting) else { return Ok(false) };
        for place in 0..self.by_finish.len() {
            let op = self.by_finish[place];
            if moves >> op & 1 == 1 {
                let (Rules { block, key, .. }, placed) = (self.rules[op as usize], placed | 1 << op);
                let waiting = if block & !placed == 0 { waiting & !key } else { waiting | (key & !block) };
                self.order.push(op);
                if self.complete(placed, waiting)? {
                    return Ok(true);
                }
                self.order.pop();
            }
        }
        if self.failed.len() == MOST_REMEMBERED {
            self.failed.clear();
        }
        self.failed.insert(placed);
        Ok(false)
    }

    /// The operations worth placing next, or `None` if some unplaced one is already beyond its allowance.
    fn moves(&self, placed: Set, waiting: Set) -> Option<Set> {
        let (mut moves, mut harmless) = (0, None);
        for (op, rules) in self.rules.iter().enumerate().filter(|&(op, _)| placed >> op & 1 == 0) {
            let is_begun = rules.block & placed != 0;
            let behind =
                if is_begun { rules.needed_by | (rules.key & !rules.block) } else { rules.needed_by };
            let overtaken_by = (rules.later & placed).count_ones();
            if overtaken_by + (rules.earlier & behind & !placed).count_ones() > rules.allowance {
                return None;
            }
            let overtakes = (rules.earlier & !placed).count_ones();
            if rules.needs & !placed == 0
                && waiting >> op & 1 == 0
                && overtaken_by + overtakes <= rules.allowance
            {
                moves |= 1 << op;
                // It can be brought forward to here in any order, at no cost to anyone.
                if overtakes == 0 && (is_begun || rules.block == 1 << op) {
                    harmless = Some(1 << op);
                }
            }
        }
        Some(harmless.unwrap_or(moves))
    }
}
