//! The reads that missed a write confirmed by the time that they began. No other can break a guarantee.

use super::Guarantee;
use super::graph::{Graph, Id, NONE};
use super::groups::Groups;
use super::sources::Sources;

pub(super) struct Suspect {
    pub(super) read: Id,
    /// `None` for the initial value.
    pub(super) returned: Option<Id>,
    /// The read missed this write of its key and all with a greater id. This is its place in `writes`.
    pub(super) first_newer_place: u32,
    pub(super) first_newer: Id,
    /// How long before the read began the first of those was confirmed.
    pub(super) staleness: u64,
    /// A missed write that was acknowledged before the read began.
    pub(super) acknowledged: Option<Id>,
    /// A missed write of its own process.
    pub(super) own_write: Option<Id>,
    /// A read by its own process of a missed write.
    pub(super) earlier_read: Option<Id>,
    /// Whether the search through other processes found a missed write.
    pub(super) has_missed_cause: bool,
}

impl Suspect {
    pub(super) fn breaks(&self, guarantee: Guarantee) -> bool {
        match guarantee {
            // A process's own write came first even if the clock shows a tie.
            Guarantee::ReadAfterWrite => self.acknowledged.or(self.own_write).is_some(),
            Guarantee::Causal => self.has_missed_cause || self.own_write.or(self.earlier_read).is_some(),
            Guarantee::ReadYourWrites => self.own_write.is_some(),
            Guarantee::MonotonicReads => self.earlier_read.is_some(),
        }
    }
}

pub(super) struct Suspects {
    /// By start.
    pub(super) reads: Vec<Suspect>,
    /// The writes of each key that may have a suspect.
    pub(super) writes: Groups,
}

impl Suspects {
    pub(super) fn new(graph: &Graph, sources: &Sources, may_miss: &[bool]) -> Self {
        let nodes = graph.iter().filter(|(_, node)| may_miss[node.key as usize]);
        let by_key = nodes.clone().filter(|(_, node)| node.is_write()).map(|(id, node)| (node.key, id));
        let writes = Groups::new(graph.keys, by_key);
        let first_newer_places = first_newer_places(graph, sources, &writes);
        let confirmed = |write: Id| sources.confirmed[write as usize];
        let first_confirmed = earliest_from_each(&writes, confirmed);
        let first_acknowledged = earliest_from_each(&writes, |write| graph[write].finish);

        let suspect = |read: Id| {
            let (node, returned) = (&graph[read], sources.newest_returned(graph, read)?);
            let range = writes.range(node.key);
            let place = returned.map_or(range.start, |write| first_newer_places[write as usize] as usize);
            let since = confirmed(*first_confirmed[..range.end].get(place)?);
            (since <= node.start).then(|| Suspect {
                read,
                returned,
                first_newer_place: place as u32,
                first_newer: writes.members[place],
                staleness: node.start.abs_diff(since),
                acknowledged: Some(first_acknowledged[place])
                    .filter(|&write| graph[write].finish < node.start),
                own_write: None,
                earlier_read: None,
                has_missed_cause: false,
            })
        };
        let reads = nodes.filter(|(_, node)| node.is_ok && node.from != NONE);
        Self { reads: reads.filter_map(|(read, _)| suspect(read)).collect(), writes }
    }
}

/// By write: the place in `writes` of the first on its key that began after it was confirmed.
fn first_newer_places(graph: &Graph, sources: &Sources, writes: &Groups) -> Vec<u32> {
    let starts: Vec<i64> = writes.members.iter().map(|&write| graph[write].start).collect();
    let mut places = vec![0; graph.nodes.len()];
    for (place, end) in writes.ranges().flat_map(|range| range.clone().map(move |place| (place, range.end))) {
        let write = writes.members[place] as usize;
        let (later, is_not_newer) = (&starts[place..end], |&start: &i64| start <= sources.confirmed[write]);
        // It is nearly always one of the next few.
        let near = later.get(..16).filter(|near| !is_not_newer(&near[15]));
        places[write] = (place + near.unwrap_or(later).partition_point(is_not_newer)) as u32;
    }
    places
}

/// For each entry of `writes`, the one with the least `time` from there to the end of its key.
fn earliest_from_each(writes: &Groups, time: impl Fn(Id) -> i64) -> Vec<Id> {
    let mut earliest = writes.members.clone();
    for place in writes.ranges().flat_map(|range| range.skip(1).rev()) {
        if time(earliest[place]) < time(earliest[place - 1]) {
            earliest[place - 1] = earliest[place];
        }
    }
    earliest
}
