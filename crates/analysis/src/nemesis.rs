//! Pairs the nemesis's events into faults, and picks out those that are about the run.
//!
//! Our own events pair by id. Jepsen's pair by order and come twice, as an action begins and when it is
//! done, so such a fault runs from its first start to its second stop.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use disorder_history::{NemesisEvent, RunEvent};

use crate::jepsen::{self, Described};

/// What a plain `start` and `stop` are taken for.
const UNNAMED: &str = "fault";

pub(crate) struct Fault<'h> {
    kind: &'h str,
    description: Option<&'h str>,
    nodes: &'h [String],
    is_jepsens: bool,
    pub(crate) start: u64,
    pub(crate) end: Option<u64>,
    pub(crate) expect_effect: bool,
    pub(crate) output: Option<&'h str>,
}

#[derive(Default)]
pub(crate) struct Faults<'h> {
    /// By start.
    pub(crate) all: Vec<Fault<'h>>,
    /// The names of events that neither start nor stop a fault.
    pub(crate) other_actions: BTreeSet<&'h str>,
    /// How many operations were never sent, and when they fell due.
    pub(crate) unsent: Vec<(u64, Range<u64>)>,
    /// Why the nodes had not caught up for the final reads.
    pub(crate) unsettled: Option<&'h str>,
    /// Where in `all` each fault is that has not stopped yet.
    active: HashMap<Identity<'h>, usize>,
    /// The fault that the event before this one stopped.
    just_stopped: Option<(Identity<'h>, usize)>,
}

/// What a start and its stop have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity<'h> {
    Id(u64),
    Kind(&'h str),
}

enum Edge {
    Start,
    Stop,
}

impl<'h> Faults<'h> {
    pub(crate) fn new(events: &'h [NemesisEvent]) -> Self {
        let has_kills = events.iter().any(|event| event.function == "kill");
        let mut faults = Self::default();
        for event in events {
            let Some((edge, kind)) = classify(event, has_kills) else {
                faults.note(event);
                continue;
            };
            let identity = event.id.map_or(Identity::Kind(kind), Identity::Id);
            match edge {
                Edge::Start => faults.start(identity, kind, event),
                Edge::Stop => faults.stop(identity, event),
            }
        }
        faults
    }

    /// Every start and end.
    pub(crate) fn edges(&self) -> impl Iterator<Item = u64> {
        self.all.iter().flat_map(Fault::edges)
    }

    /// The times from a heal that leaves no fault in force to the next fault, in order.
    pub(crate) fn fault_free_intervals(&self) -> Vec<Range<u64>> {
        let (mut fault_free, mut healed) = (Vec::new(), None);
        for [start, end] in self.all.iter().map(Fault::edges) {
            fault_free.extend(healed.filter(|&healed| healed < start).map(|healed| healed..start));
            healed = healed.max(Some(end));
        }
        fault_free.extend(healed.filter(|&healed| healed < u64::MAX).map(|healed| healed..u64::MAX));
        fault_free
    }

    fn note(&mut self, event: &'h NemesisEvent) {
        match (event.function.as_str(), event.count) {
            (RunEvent::UNSENT, Some(count)) => {
                self.unsent.push((count, event.since.unwrap_or(event.time)..event.time))
            }
            (RunEvent::UNSETTLED, _) => {
                self.unsettled = event.description.as_deref().or(Some("no reason given"))
            }
            (RunEvent::ROLE, _) if event.role.is_some() => {}
            (name, _) => drop(self.other_actions.insert(name)),
        }
    }

    fn start(&mut self, identity: Identity<'h>, kind: &'h str, event: &'h NemesisEvent) {
        self.just_stopped = None;
        let description = event.description.as_deref();
        if let Some(&index) = self.active.get(&identity) {
            // Jepsen's second event says what the first one did.
            let fault = &mut self.all[index];
            fault.description = description.or(fault.description);
        } else {
            self.active.insert(identity, self.all.len());
            let kind = event.fault.as_deref().unwrap_or(kind);
            let (nodes, is_jepsens) = (&event.nodes, event.id.is_none());
            self.all.push(Fault {
                kind,
                description,
                nodes,
                is_jepsens,
                start: event.time,
                end: None,
                expect_effect: event.expect_effect,
                output: None,
            });
        }
    }

    fn stop(&mut self, identity: Identity<'h>, event: &'h NemesisEvent) {
        let just_stopped = self.just_stopped.take();
        if let Some(index) = self.active.remove(&identity) {
            let fault = &mut self.all[index];
            (fault.end, fault.output) = (Some(event.time), event.output.as_deref());
            // Ours may say more at their end, such as who took over.
            let longer = |text: &&str| fault.description.is_some_and(|start| text.starts_with(start));
            fault.description = event.description.as_deref().filter(longer).or(fault.description);
            self.just_stopped = Some((identity, index));
        } else if let Some((stopped, index)) = just_stopped
            && stopped == identity
            && event.description.is_some()
        {
            // Jepsen's second event: only now is the heal done.
            self.all[index].end = Some(event.time);
        }
    }
}

/// Whether a fault of this kind ends its target's process.
pub(crate) fn kills(kind: &str) -> bool {
    matches!(kind, "kill" | "power-cut" | "replace" | "restart")
}

/// Knows the names that Jepsen's stock nemeses use. Beside `kill`, its `start` restarts the nodes.
fn classify(event: &NemesisEvent, has_kills: bool) -> Option<(Edge, &str)> {
    Some(match event.function.as_str() {
        "start" if has_kills && event.id.is_none() => (Edge::Stop, "kill"),
        "start" => (Edge::Start, UNNAMED),
        "stop" | "heal" => (Edge::Stop, UNNAMED),
        name @ ("kill" | "pause") => (Edge::Start, name),
        "resume" => (Edge::Stop, "pause"),
        name => match name.split_once('-')? {
            ("start", kind) => (Edge::Start, kind),
            ("stop" | "heal", kind) => (Edge::Stop, kind),
            _ => return None,
        },
    })
}

impl Fault<'_> {
    /// Jepsen's plain `start` names no kind, but its partitioner describes itself.
    pub(crate) fn kind(&self) -> &str {
        if self.kind == UNNAMED && self.description.is_some_and(jepsen::is_partition) {
            "partition"
        } else {
            self.kind
        }
    }

    pub(crate) fn described(&self) -> Described {
        let in_words = self
            .description
            .filter(|_| self.is_jepsens)
            .and_then(|value| jepsen::describe(self.kind(), value));
        in_words.unwrap_or_else(|| Described {
            text: self.description.unwrap_or_default().to_owned(),
            nodes: self.nodes.to_vec(),
        })
    }

    /// Its start, and its end or else the end of time.
    pub(crate) fn edges(&self) -> [u64; 2] {
        [self.start, self.end.unwrap_or(u64::MAX)]
    }
}
