//! Small random changes to one key's order that keep it legal.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::members::{Id, Members};

/// Changes the key's part of a stretch somewhere near `near`: moves a read within its stage, or a block.
pub(super) fn at_random(members: &Members, own: &mut [Id], near: Id, random: &mut Xoshiro256PlusPlus) {
    let Some(place) = own.iter().position(|&id| id == near) else { return };
    let mut below = |bound: usize| random.random_range(0..bound as u32) as usize;
    let near = members[near];
    if below(4) == 0 {
        let is_alike = |id: &&Id| (members[**id].block, members[**id].stage) == (near.block, near.stage);
        let first = place - own[..place].iter().rev().take_while(is_alike).count();
        let other = first + below(own[first..].iter().take_while(is_alike).count());
        return move_past(own, [place, place + 1], [other, other + 1]);
    }
    // A block that reaches outside the stretch stays where it is, and is the first or the last.
    let (mut blocks, mut first) = (Vec::new(), 0);
    for block in own.chunk_by(|&a, &b| members[a].block == members[b].block) {
        let head = members[block[0]];
        if !head.is_initial && members.sizes[head.block as usize] as usize == block.len() {
            blocks.push([first, first + block.len()]);
        }
        first += block.len();
    }
    if blocks.len() < 2 {
        return;
    }
    let here = blocks.partition_point(|block| block[1] <= place).min(blocks.len() - 1);
    let mut nearby = |from: usize| {
        let reach = 1 << below(4);
        let (first, last) = (from.saturating_sub(reach), (from + reach).min(blocks.len() - 1));
        let other = first + below(last - first);
        other + usize::from(other >= from)
    };
    let (one, other) = (nearby(here), nearby(here));
    let (mover, passed) = [(here, one), (one, here), (one, other)][below(3)];
    move_past(own, blocks[mover], blocks[passed]);
}

/// Each is given by its first place and the one after its last.
fn move_past(order: &mut [Id], mover: [usize; 2], passed: [usize; 2]) {
    match mover < passed {
        true => order[mover[0]..passed[1]].rotate_left(mover[1] - mover[0]),
        false => order[passed[0]..mover[1]].rotate_right(mover[1] - mover[0]),
    }
}
