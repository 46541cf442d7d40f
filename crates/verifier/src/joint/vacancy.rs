//! Finds places that too few operations can fill, because long blocks shut the rest of their keys out.
//!
//! While a replica is cut off, each key has a value that is read throughout. Every other block of the key goes
//! before it or after it, and whichever way each goes, only those reads are left for the middle. Windows cannot
//! show that, and branching would have to try every way.

use std::cmp::Reverse;

use super::unit_jobs::Window;
use super::windows::Windows;

/// Whether there is such a stretch within the longest core. `windows` are those of the operations in `rooms`.
pub(super) fn exists(problem: &Windows, rooms: &[Window], windows: &[Window]) -> bool {
    let part = problem.part;
    let mut cores = Vec::new();
    for (key, blocks) in part.keys.iter().enumerate() {
        let with_core = blocks.clone().map(|block| (problem.core(block, rooms).places(), key, block));
        cores.extend(with_core.filter(|(core, ..)| core.len() > 0));
    }
    cores.sort_by_key(|(core, ..)| Reverse(core.len()));

    // Each stretch lies within the one before, and within the core of one more key.
    let (mut stretches, mut shut_from) = (Vec::<Window>::new(), vec![None; part.keys.len()]);
    for (core, key, block) in cores {
        let last = stretches.last().copied().unwrap_or(core);
        let shared = Window { first: last.first.max(core.first), last: last.last.min(core.last) };
        if 2 * shared.len() > last.len() && shut_from[key].is_none() {
            shut_from[key] = Some((stretches.len(), block));
            stretches.push(shared);
        }
    }

    // By count: the operations that can be in just so many of the stretches, which are the first ones.
    let mut reaching = vec![0; stretches.len() + 1];
    for (blocks, shut_from) in part.keys.iter().zip(shut_from) {
        for block in blocks.clone() {
            let open =
                shut_from.filter(|&(_, owner)| owner != block).map_or(stretches.len(), |(from, _)| from);
            for window in &windows[part.blocks[block].operations.clone()] {
                let meets = |stretch: &Window| window.first <= stretch.last && stretch.first <= window.last;
                reaching[stretches[..open].partition_point(meets)] += 1;
            }
        }
    }
    let mut available = 0;
    stretches.iter().zip(&reaching[1..]).rev().any(|(stretch, reaching)| {
        available += reaching;
        available < stretch.len()
    })
}
