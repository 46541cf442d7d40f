//! A Fenwick tree: a multiset of small integers that counts those under a threshold.

pub(crate) struct Tally {
    tree: Vec<u32>,
    len: u32,
}

impl Tally {
    /// An empty multiset for the values `0..=greatest`.
    pub(crate) fn new(greatest: usize) -> Self {
        Self { tree: vec![0; greatest + 1], len: 0 }
    }

    pub(crate) fn insert(&mut self, value: u32) {
        self.add(value, 1);
    }

    pub(crate) fn remove(&mut self, value: u32) {
        self.add(value, -1);
    }

    fn add(&mut self, value: u32, change: i32) {
        self.len = self.len.wrapping_add_signed(change);
        let mut node = value as usize;
        while let Some(count) = self.tree.get_mut(node) {
            *count = count.wrapping_add_signed(change);
            node |= node + 1;
        }
    }

    pub(crate) fn below(&self, threshold: u32) -> u32 {
        let (mut node, mut count) = (threshold as usize, 0);
        while node > 0 {
            count += self.tree[node - 1];
            node &= node - 1;
        }
        count
    }

    pub(crate) fn above(&self, threshold: u32) -> u32 {
        self.len - self.below(threshold + 1)
    }
}
