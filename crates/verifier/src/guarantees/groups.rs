//! Many short lists in one allocation.

use std::ops::Range;

use super::graph::Id;

pub(super) struct Groups {
    /// Each group in turn, its members in the order given.
    pub(super) members: Vec<Id>,
    bounds: Vec<u32>,
}

impl Groups {
    /// From `(group, member)` pairs, with every group below `groups`.
    pub(super) fn new(groups: usize, pairs: impl Iterator<Item = (u32, Id)> + Clone) -> Self {
        let mut bounds = vec![0; groups + 2];
        pairs.clone().for_each(|(group, _)| bounds[group as usize + 2] += 1);
        (1..bounds.len()).for_each(|group| bounds[group] += bounds[group - 1]);
        let mut members = vec![0; bounds[groups + 1] as usize];
        for (group, member) in pairs {
            let next = &mut bounds[group as usize + 1];
            members[*next as usize] = member;
            *next += 1;
        }
        bounds.pop();
        Self { members, bounds }
    }

    /// Where a group lies in `members`.
    pub(super) fn range(&self, group: u32) -> Range<usize> {
        self.bounds[group as usize] as usize..self.bounds[group as usize + 1] as usize
    }

    pub(super) fn of(&self, group: u32) -> &[Id] {
        &self.members[self.range(group)]
    }

    pub(super) fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }
}
