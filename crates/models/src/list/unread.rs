//! Whether snapshot isolation holds under some order of the appends that nobody read.
//!
//! Two transactions that append to one list must not overlap: one commits before the other takes its snapshot. Where
//! a read shows which, that is an edge. The other pairs take a search.

use std::collections::BTreeSet;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::graph::{Component, Digraph, Node, commit, snapshot};
use super::lists::{ListId, Transaction};

/// So many of the pairs that were tried are named in an example.
const MOST_PAIRS: usize = 4;
/// So many transactions are looked at for one that can commit as soon as it has begun.
const LOOKED_AHEAD: usize = 256;
/// The search may always take so many steps, however little time is left.
const LEAST_STEPS: usize = 1_000_000;

/// Two transactions with unread appends to this list.
type Pair = (ListId, [Node; 2]);

pub(super) enum Isolation {
    Holds,
    /// Under either order of each of these pairs, and perhaps of more.
    Broken(Vec<(ListId, [Transaction; 2])>),
    Undecided,
}

enum Schedule {
    Found,
    /// None was found without this pair's overlapping.
    Overlap(Pair),
    Cycle,
}

/// `unread` has, for each transaction, the lists to which it and some other made appends that nobody read.
pub(super) fn search(
    component: &Component,
    unread: &FxHashMap<Transaction, Vec<ListId>>,
    deadline: Option<Instant>,
) -> Isolation {
    let lists =
        Vec::from_iter(component.nodes.iter().map(|node| unread.get(node).map_or(&[][..], Vec::as_slice)));
    let events = component.events();
    // Each pair in the order that is assumed, and whether the other order has been tried.
    let (mut choices, mut tried, mut steps) = (Vec::<(Pair, bool)>::new(), Vec::new(), 0);
    loop {
        match schedule(&events, &lists, choices.iter().map(|((_, pair), _)| *pair), &mut steps) {
            Schedule::Found => return Isolation::Holds,
            _ if steps > LEAST_STEPS && deadline.is_some_and(|deadline| Instant::now() > deadline) => {
                return Isolation::Undecided;
            }
            Schedule::Overlap(pair) => choices.push((pair, false)),
            Schedule::Cycle => {
                while choices.pop_if(|(_, is_second_try)| *is_second_try).is_some() {}
                let Some(((list, pair), is_second_try)) = choices.last_mut() else {
                    return Isolation::Broken(tried);
                };
                let named = (*list, pair.map(|node| component.nodes[node as usize]));
                tried.extend((tried.len() < MOST_PAIRS && !tried.contains(&named)).then_some(named));
                (*pair, *is_second_try) = ([pair[1], pair[0]], true);
            }
        }
    }
}

/// Puts the `events` in a topological order in which the first of each of `assumed` commits before the second begins.
/// A transaction with unread appends begins as late as it can, and so is open as briefly as it can be. Of several, the
/// one that really began first does.
fn schedule(
    events: &Digraph,
    lists: &[&[ListId]],
    assumed: impl Iterator<Item = [Node; 2]>,
    steps: &mut usize,
) -> Schedule {
    let assumed = Vec::from_iter(assumed.map(|[first, second]| (commit(first), snapshot(second))));
    let assumed = Digraph::new(events.len(), assumed.into_iter());
    let successors = |event| events.successors(event).iter().chain(assumed.successors(event)).copied();
    let mut waiting_for = vec![0u32; events.len()];
    (0..events.len() as Node).flat_map(successors).for_each(|next| waiting_for[next as usize] += 1);
    let mut ready =
        Vec::from_iter((0..events.len() as Node).filter(|&event| waiting_for[event as usize] == 0));
    let (mut held_back, mut open) = (BTreeSet::new(), FxHashMap::<ListId, Node>::default());
    let (mut placed, mut overlap) = (0, None);
    *steps += events.len();
    loop {
        let event = match ready.pop() {
            Some(event) if event == commit(event / 2) => {
                lists[event as usize / 2].iter().for_each(|list| _ = open.remove(list));
                event
            }
            Some(event) if overlap.is_none() && !lists[event as usize / 2].is_empty() => {
                held_back.insert(event / 2);
                continue;
            }
            Some(event) => event,
            None => {
                let rival = |node: Node| {
                    lists[node as usize].iter().find_map(|list| Some((*list, [node, *open.get(list)?])))
                };
                let is_free = |&node: &Node| overlap.is_some() || rival(node).is_none();
                let can_commit = |node: &Node| waiting_for[commit(*node) as usize] == 1 && is_free(node);
                let near = held_back.iter().copied().take(LOOKED_AHEAD).find(can_commit);
                let chosen =
                    near.or_else(|| held_back.iter().copied().find(is_free)).or(held_back.first().copied());
                let Some(node) = chosen.and_then(|node| held_back.take(&node)) else { break };
                // It goes on regardless, since a cycle would make any choice vain.
                overlap = overlap.or(rival(node));
                open.extend(lists[node as usize].iter().map(|&list| (list, node)));
                snapshot(node)
            }
        };
        placed += 1;
        for next in successors(event) {
            waiting_for[next as usize] -= 1;
            ready.extend((waiting_for[next as usize] == 0).then_some(next));
        }
    }
    if placed < events.len() { Schedule::Cycle } else { overlap.map_or(Schedule::Found, Schedule::Overlap) }
}
