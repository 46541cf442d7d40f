//! Where a partial order has got to, and sets of those in which none is redundant.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};

use super::schedule::Task;
use super::trail::Trail;
use crate::effect::{Content, INITIAL};

/// A task's standing has this bit while it can still be placed so as to change the register.
pub(super) const USABLE: u8 = 1;

/// A task's standing has this bit once it may finish without more ado.
///
/// A write gets both bits when another write is placed while it is in flight. It may then be thought of as
/// having gone just before that one, unseen, or it may still be placed.
pub(super) const SETTLED: u8 = 2;

#[derive(Clone, Debug)]
pub(super) struct Configuration {
    pub content: Content,
    /// By slot. An empty slot is [`SETTLED`].
    pub standing: Box<[u8]>,
    /// How many spares of each kind are used up, by kind. Most moves leave it alone.
    pub spent: Rc<[(u32, u32)]>,
    pub trail: Trail,
}

impl Configuration {
    pub(super) fn initial(slots: usize) -> Self {
        Self {
            content: INITIAL,
            standing: vec![SETTLED; slots].into(),
            spent: Rc::new([]),
            trail: Trail::default(),
        }
    }

    pub(super) fn has(&self, task: &Task, bit: u8) -> bool {
        self.standing[task.slot as usize] & bit != 0
    }

    pub(super) fn spent_of(&self, kind: u32) -> u32 {
        self.spent.binary_search_by_key(&kind, |&(kind, _)| kind).map_or(0, |index| self.spent[index].1)
    }

    /// Uses up a spare, and forgets the kinds that no longer matter.
    pub(super) fn spend(&mut self, kind: u32, matters: impl Fn(u32) -> bool) {
        let mut spent: Vec<_> =
            self.spent.iter().copied().filter(|&(other, _)| other != kind && matters(other)).collect();
        spent.insert(spent.partition_point(|&(other, _)| other < kind), (kind, self.spent_of(kind) + 1));
        self.spent = spent.into();
    }

    /// Whether every future open to `other` is open to this one.
    fn dominates(&self, other: &Self) -> bool {
        self.content == other.content
            && self
                .standing
                .iter()
                .zip(&other.standing)
                .fold(0, |lacks, (ours, theirs)| lacks | theirs & !ours)
                == 0
            && (Rc::ptr_eq(&self.spent, &other.spent)
                || self.spent.iter().all(|&(kind, count)| count <= other.spent_of(kind)))
    }

    /// Lower for configurations that are more likely to last, and lower than any that it dominates.
    pub(super) fn cost(&self) -> i64 {
        let spent: i64 = self.spent.iter().map(|&(_, count)| i64::from(count)).sum();
        4 * spent - self.standing.iter().map(|bits| i64::from(bits.count_ones())).sum::<i64>()
    }
}

/// Configurations of which none is dominated by one that was there before it.
#[derive(Default)]
pub(super) struct Pool {
    pub members: Vec<Configuration>,
    /// The last member of each family, and for each member the one before it. Only members that agree on
    /// the content and on which compare-and-sets are placed can dominate each other.
    last_of_family: FxHashMap<u64, usize>,
    previous: Vec<Option<usize>>,
    /// The comparisons made since the caller last took this count.
    pub comparisons: usize,
}

impl Pool {
    pub(super) fn clear(&mut self) {
        self.members.clear();
        self.last_of_family.clear();
        self.previous.clear();
    }

    /// Adds a configuration unless a member dominates it.
    pub(super) fn offer(&mut self, candidate: Configuration, in_flight: &[Task]) {
        let mut hasher = FxHasher::default();
        candidate.content.hash(&mut hasher);
        for task in in_flight.iter().filter(|task| task.effect.from.and(task.effect.to).is_some()) {
            candidate.has(task, USABLE).hash(&mut hasher);
        }
        let family = hasher.finish();

        let last = self.last_of_family.get(&family).copied();
        for member in std::iter::successors(last, |&member| self.previous[member]) {
            self.comparisons += 1;
            if self.members[member].dominates(&candidate) {
                return;
            }
        }
        self.last_of_family.insert(family, self.members.len());
        self.previous.push(last);
        self.members.push(candidate);
    }
}
