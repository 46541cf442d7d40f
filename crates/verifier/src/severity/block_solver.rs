//! Finds the least i over the orders of some blocks, with the solver for unique values.
//!
//! Each block stands in for a cluster. The inversions inside it are a fixed load on its operations.

use super::blocks::Blocks;
use super::order;
use crate::chunk::Chunk;
use crate::effort::Deadline;
use crate::i_max::IMax;
use crate::register::{Cluster, Register, Role};
use crate::{Operation, Solver, zones};

pub(super) struct BlockSolver {
    blocks: Blocks,
    /// By operation: the block that it begins.
    block_of_head: Vec<u32>,
    /// The blocks after the first, in an order that is final outside the chunks.
    order: Vec<u32>,
    chunks: Vec<Chunk>,
    pub(super) i: IMax,
}

impl BlockSolver {
    pub(super) fn new(operations: &[Operation], blocks: Blocks) -> Self {
        let register = as_register(operations, &blocks);
        let split = zones::split(&register, zones::order_by_middle(&register));
        let chunks = Chunk::all(&register, &split);
        // The paper's search knows nothing of fixed loads.
        let mut i = IMax::new(Solver::Full);
        i.raise_lower(register.inner_inversions.iter().copied().max().unwrap_or(0).into());
        for chunk in &chunks {
            i.add_chunk(chunk, &chunk.count(&chunk.clusters().collect::<Vec<_>>()));
        }
        let mut block_of_head = vec![0; operations.len()];
        (1..)
            .zip(&register.clusters)
            .for_each(|(block, cluster)| block_of_head[cluster.write as usize] = block);
        let order = split.order.iter().map(|cluster| cluster + 1).collect();
        Self { blocks, block_of_head, order, chunks, i }
    }

    /// One round, which looks for no order better than `lower`. Returns whether it found a better one.
    pub(super) fn refine(&mut self, lower: u64, limit: Option<u64>, deadline: Deadline) -> bool {
        let before = self.i.bounds().upper;
        self.i.raise_lower(lower);
        self.i.refine(&self.chunks, limit, deadline);
        self.i.bounds().upper < before
    }

    /// The operations, in the best order so far.
    pub(super) fn order(&self) -> Vec<u32> {
        let mut order = self.order.clone();
        for (chunk, clusters) in self.chunks.iter().zip(self.i.orders()) {
            for (slot, &cluster) in order[chunk.position..].iter_mut().zip(clusters) {
                *slot = self.block_of_head[chunk.writes[cluster as usize].0 as usize];
            }
        }
        self.blocks.lay_out(order.into_iter())
    }
}

fn as_register<'a>(operations: &'a [Operation], blocks: &Blocks) -> Register<'a> {
    let at = |op: u32| &operations[op as usize];
    let last_to_start = |block| blocks.members(block).iter().copied().max_by_key(|&op| at(op).start);
    let mut register = Register {
        operations,
        roles: vec![Role::Dropped; operations.len()],
        clusters: Vec::with_capacity(blocks.len() as usize),
        last_initial_read: last_to_start(0),
        reads: 0,
        inner_inversions: vec![0; operations.len()],
    };
    for block in 0..blocks.len() {
        let members = blocks.members(block);
        let role = block.checked_sub(1).map_or(Role::InitialRead, Role::Member);
        members.iter().for_each(|&op| register.roles[op as usize] = role);
        if order::shifts(operations, members).gamma > 0 {
            for (&op, count) in members.iter().zip(order::inversions(operations, members)) {
                register.inner_inversions[op as usize] = count;
            }
        }
        let first_to_finish = members.iter().copied().min_by_key(|&op| at(op).latest_effect());
        if let (1.., Some(first_to_finish), Some(last)) = (block, first_to_finish, last_to_start(block)) {
            register.clusters.push(Cluster {
                write: members[0],
                first_to_finish,
                last_read: None,
                write_start: at(members[0]).start,
                least_finish: at(first_to_finish).latest_effect(),
                greatest_start: at(last).start,
            });
        }
    }
    register
}
