//! Chooses the columns of the tables that carry causality, so that they are few.
//!
//! A column holds the greatest write of some group that is in an operation's past. A group is a key, since
//! missing one of its writes means missing all later ones; or a session, as in a vector clock, since seeing
//! one of its writes means seeing all earlier ones. It needs a column only while a suspect that missed one of
//! its writes is still to come. The next group's writes all have greater ids, so a column is never cleared.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Graph, Id, NONE};
use super::groups::Groups;
use super::suspects::Suspect;

/// A key goes by sessions if none of its suspects missed more writes than this. Each is tried.
const MOST_MISSED: [u32; 5] = [0, 4, 32, 256, 2048];

/// So few columns are not worth reducing.
const FEW: u32 = 64;

/// Looking up one missed write costs about as much as merging so many columns.
const COLUMNS_A_LOOKUP: u64 = 8;

pub(super) struct Columns {
    pub(super) count: u32,
    /// By operation. Only writes that some suspect missed have one.
    pub(super) of: Vec<u32>,
    /// By key: whether its writes go by session, so that a suspect has to look up each that it missed.
    pub(super) by_session: Vec<bool>,
}

/// The writes that a suspect missed and that began by the time that it did.
pub(super) fn missed<'a>(graph: &Graph, writes: &'a Groups, suspect: &Suspect) -> &'a [Id] {
    let read = &graph[suspect.read];
    let newer = &writes.members[suspect.first_newer_place as usize..writes.range(read.key).end];
    &newer[..newer.partition_point(|&write| graph[write].start <= read.start)]
}

impl Columns {
    /// The choice that takes the least work.
    pub(super) fn cheapest(graph: &Graph, writes: &Groups, suspects: &[&mut Suspect]) -> Self {
        let by_key = Self::new(graph, writes, suspects, vec![false; graph.keys]);
        if by_key.count <= FEW {
            return by_key;
        }
        let (mut most, mut total) = (vec![0; graph.keys], vec![0; graph.keys]);
        for suspect in suspects {
            let (key, missed) = (graph[suspect.read].key as usize, missed(graph, writes, suspect).len());
            most[key] = most[key].max(missed as u32);
            total[key] += missed as u64;
        }
        let work = |columns: &Self| {
            let lookups: u64 =
                total.iter().zip(&columns.by_session).filter(|(_, by)| **by).map(|(n, _)| n).sum();
            u64::from(columns.count) * graph.nodes.len() as u64 + COLUMNS_A_LOOKUP * lookups
        };
        let differs = |limits: &&[u32]| most.iter().any(|&most| limits[0] < most && most <= limits[1]);
        let with_limit = |limits: &[u32]| {
            Self::new(graph, writes, suspects, most.iter().map(|&most| most <= limits[1]).collect())
        };
        let others = MOST_MISSED.windows(2).filter(differs).map(with_limit);
        others.fold(by_key, |best, other| if work(&other) < work(&best) { other } else { best })
    }

    pub(super) fn new(
        graph: &Graph,
        writes: &Groups,
        suspects: &[&mut Suspect],
        by_session: Vec<bool>,
    ) -> Self {
        let mut columns = Self { count: 0, of: vec![NONE; graph.nodes.len()], by_session };
        // By group: its column, and until when it needs it.
        let mut held: Vec<Option<(u32, i64)>> = vec![None; graph.keys + graph.sessions];
        let (mut expiries, mut free) = (BinaryHeap::new(), Vec::new());
        for (write, until) in needed_until(graph, writes, suspects) {
            let node = &graph[write];
            while let Some(&Reverse((expiry, group))) = expiries.peek()
                && expiry < node.start
            {
                expiries.pop();
                let entry: &mut Option<(u32, i64)> = &mut held[group as usize];
                match *entry {
                    Some((_, until)) if until >= node.start => expiries.push(Reverse((until, group))),
                    _ => free.extend(entry.take().map(|(column, _)| column)),
                }
            }
            let group = if columns.by_session[node.key as usize] {
                graph.keys as u32 + node.session
            } else {
                node.key
            };
            let (column, held_until) = held[group as usize].get_or_insert_with(|| {
                expiries.push(Reverse((until, group)));
                columns.count += u32::from(free.is_empty());
                (free.pop().unwrap_or(columns.count - 1), until)
            });
            *held_until = until.max(*held_until);
            columns.of[write as usize] = *column;
        }
        columns
    }
}

/// The missed writes by start, each with the start of the last suspect that missed it.
fn needed_until(graph: &Graph, writes: &Groups, suspects: &[&mut Suspect]) -> Vec<(Id, i64)> {
    let mut last_suspect: Vec<Option<Id>> = vec![None; writes.members.len()];
    suspects.iter().for_each(|suspect| last_suspect[suspect.first_newer_place as usize] = Some(suspect.read));
    for place in writes.ranges().flat_map(|range| range.skip(1)) {
        last_suspect[place] = last_suspect[place].max(last_suspect[place - 1]);
    }
    let needed = |(&write, last): (&Id, Option<Id>)| {
        Some((write, graph[last?].start)).filter(|&(_, until)| graph[write].start <= until)
    };
    let mut needed: Vec<_> = writes.members.iter().zip(last_suspect).filter_map(needed).collect();
    needed.sort_unstable_by_key(|&(write, _)| write);
    needed
}
