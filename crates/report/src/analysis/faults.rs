//! Pairs the nemesis's events into faults.

use std::collections::{BTreeSet, HashMap};

use disorder_history::{History, NemesisEvent};

use super::tally::Ledger;
use crate::{Clock, FaultWindow, Summary, wording::quote};

pub(super) struct Fault<'h> {
    kind: &'h str,
    description: Option<&'h str>,
    start: u64,
    end: Option<u64>,
}

enum Edge {
    Start,
    Stop,
}

/// The faults by start, and a note on any events that neither start nor stop one.
///
/// Our own events pair by id. Jepsen's pair by order and come twice, as an action begins and when it is
/// done, so such a fault runs from its first start to its second stop.
pub(super) fn pair(history: &History) -> (Vec<Fault<'_>>, Option<String>) {
    let events = history.nemesis();
    let kills = events.iter().any(|event| event.function == "kill");
    let mut faults: Vec<Fault> = Vec::new();
    let mut open = HashMap::new();
    let mut healing = None;
    let mut unknown = BTreeSet::new();
    for event in events {
        let Some((edge, family)) = classify(event, kills) else {
            unknown.insert(event.function.as_str());
            continue;
        };
        let (identity, description) = (event.id.ok_or(family), event.description.as_deref());
        match (edge, open.get(&identity).copied(), healing.take()) {
            (Edge::Start, None, _) => {
                open.insert(identity, faults.len());
                let kind = event.fault.as_deref().unwrap_or(family);
                faults.push(Fault { kind, description, start: event.time, end: None });
            }
            (Edge::Start, Some(index), _) => {
                faults[index].description = description.or(faults[index].description)
            }
            (Edge::Stop, Some(index), _) => {
                open.remove(&identity);
                faults[index].end = Some(event.time);
                healing = Some((identity, index));
            }
            (Edge::Stop, None, Some((healed, index))) if healed == identity && description.is_some() => {
                faults[index].end = Some(event.time);
            }
            (Edge::Stop, None, _) => {}
        }
    }
    let names = unknown.into_iter().collect::<Vec<_>>().join(", ");
    let note = format!(
        "These nemesis actions neither start nor stop a fault, and are not shown: {}.",
        quote(&names)
    );
    (faults, (!names.is_empty()).then_some(note))
}

/// Knows the names that Jepsen's stock nemeses use. Beside `kill`, its `start` restarts the nodes.
fn classify(event: &NemesisEvent, kills: bool) -> Option<(Edge, &str)> {
    Some(match event.function.as_str() {
        "start" if kills && event.id.is_none() => (Edge::Stop, "kill"),
        "start" => (Edge::Start, "fault"),
        "stop" | "heal" => (Edge::Stop, "fault"),
        name @ ("kill" | "pause") => (Edge::Start, name),
        "resume" => (Edge::Stop, "pause"),
        name => match name.split_once('-')? {
            ("start", family) => (Edge::Start, family),
            ("stop" | "heal", family) => (Edge::Stop, family),
            _ => return None,
        },
    })
}

impl Fault<'_> {
    /// Jepsen's plain `start` names no kind, but its partitioner describes itself.
    pub(super) fn kind(&self) -> &str {
        let isolates = self
            .description
            .is_some_and(|text| text.starts_with("[:isolated") || text.starts_with("Cut off"));
        if self.kind == "fault" && isolates { "partition" } else { self.kind }
    }

    /// Its start, and its end or else the end of time.
    pub(super) fn edges(&self) -> [u64; 2] {
        [self.start, self.end.unwrap_or(u64::MAX)]
    }

    pub(super) fn window(&self, ledger: &Ledger, summary: &Summary) -> FaultWindow {
        let tally = ledger.between(self.edges());
        let timed = summary.clock == Clock::Nanoseconds;
        FaultWindow {
            fault: self.kind().to_owned(),
            description: self.description.unwrap_or_default().to_owned(),
            start_ns: timed.then_some(self.start),
            end_ns: self.end.filter(|_| timed),
            operations: tally.outcomes.total(),
            availability: tally.outcomes.availability(),
            inversions: tally.disorder(),
            stale_reads: tally.stale_reads,
            staleness_ns: (timed && tally.stale_reads > 0).then_some(tally.staleness),
            lost_writes: summary.lost_writes.map(|_| tally.lost_writes),
        }
    }
}
