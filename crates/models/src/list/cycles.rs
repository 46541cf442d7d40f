//! Finds a shortest cycle of each kind in a strongly connected component.
//!
//! Which levels the component breaks takes linear time, and so does one cycle that shows it. Only shorter cycles and
//! further kinds need a search, whose steps are in proportion to the component.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::anomaly::{Anomaly, Level};
use super::graph::Dependency::{self, Onward, Rw, RwThenWrite, Wr, Ww};
use super::graph::{Component, Digraph, Edge, Node, commit, snapshot};

const STEPS_AN_EDGE: usize = 100;
const LEAST_STEPS: usize = 100_000;
/// Short cycles are looked for first, since a search among them is brief wherever it starts.
const LENGTHS: [usize; 8] = [2, 3, 4, 6, 8, 16, 64, usize::MAX];

/// What a path has been like so far. It is 0 after its first edge.
type State = usize;
const STATES: usize = 4;

/// Describes some cycles, as an automaton over their edges.
struct Shape<'a> {
    /// Whether one may begin with this edge.
    begins: &'a dyn Fn(&Edge) -> bool,
    /// Whether one that begins with the first edge may go on by the second.
    may_take: &'a dyn Fn(&Edge, &Edge) -> bool,
    next: fn(State, Dependency) -> Option<State>,
    /// The least state in which it may close.
    closes: State,
}

struct Search<'a> {
    component: &'a Component,
    graph: Digraph,
    /// For each node in each state: the last search that reached it, by which edge, and from which state.
    visits: Vec<(u32, u32, u8)>,
    searches: u32,
    steps: usize,
    deadline: Option<Instant>,
}

/// The component's cycles by their kind, in the numbers of the whole graph. There is at least one.
pub(super) fn find(component: &Component, deadline: Option<Instant>) -> BTreeMap<Anomaly, Vec<Edge>> {
    let [of_writes, of_reads, of_updates] =
        [Ww, Wr, RwThenWrite].map(|last| component.up_to(last).components());
    let of_events = component.events().components();
    let joins = |numbers: &[u32], from: Node, to: Node| numbers[from as usize] == numbers[to as usize];
    let within =
        |numbers: &[u32], last, edge: &Edge| edge.dependency <= last && joins(numbers, edge.from, edge.to);
    // Whether it lies on a cycle that snapshot isolation forbids.
    let is_forbidden = |&Edge { from, to, dependency, .. }: &Edge| match dependency {
        Rw => joins(&of_events, snapshot(from), commit(to)),
        Onward => joins(&of_events, commit(from), commit(to)),
        _ => joins(&of_events, commit(from), snapshot(to)),
    };
    let any = Shape {
        begins: &|edge| edge.dependency != Onward,
        may_take: &|_, _| true,
        next: |_, _| Some(0),
        closes: 0,
    };
    let forbidden = Shape { may_take: &|_, edge| is_forbidden(edge), ..any };
    let shapes = [
        Shape {
            begins: &|edge| within(&of_writes, Ww, edge),
            may_take: &|_, edge| within(&of_writes, Ww, edge),
            ..any
        },
        Shape {
            begins: &|edge| edge.dependency == Wr && within(&of_reads, Wr, edge),
            may_take: &|_, edge| within(&of_reads, Wr, edge),
            ..any
        },
        // G-single. A node that is later than the first in a topological order cannot lead back to it.
        Shape {
            begins: &|edge| matches!(edge.dependency, Rw | RwThenWrite) && is_forbidden(edge),
            may_take: &|first, edge| {
                edge.dependency != Rw && of_updates[edge.to as usize] >= of_updates[first.from as usize]
            },
            ..any
        },
        // G-nonadjacent. An odd state follows an edge other than rw, and one from 2 on follows a second rw.
        Shape {
            begins: &|edge| edge.dependency == Rw && is_forbidden(edge),
            next: |state, dependency| {
                if dependency == Rw { (state % 2 == 1).then_some(2) } else { Some(state | 1) }
            },
            closes: 3,
            ..forbidden
        },
        // G2-item, from the first of two rw in a row.
        Shape {
            begins: &|edge| edge.dependency == Rw,
            next: |state, dependency| (state == 1 || dependency == Rw).then_some(1),
            closes: 1,
            ..any
        },
    ];

    let (graph, visits) = (component.up_to(Onward), vec![(0, 0, 0); STATES * component.nodes.len()]);
    let mut search = Search { component, graph, visits, searches: 0, steps: 0, deadline };
    let mut found = BTreeMap::new();
    found.extend(shapes.iter().filter_map(|shape| search.shortest(shape)).map(|cycle| (kind(&cycle), cycle)));
    if found.keys().all(|anomaly| anomaly.level() == Level::Serializable) {
        let no_two_in_a_row = Shape {
            begins: &|edge| edge.dependency < Rw && is_forbidden(edge),
            next: |state, dependency| if dependency == Rw { (state == 0).then_some(1) } else { Some(0) },
            ..forbidden
        };
        found.extend(search.first(&no_two_in_a_row).map(|cycle| (kind(&cycle), cycle)));
    }
    if found.is_empty() {
        found.extend(search.first(&any).map(|cycle| (kind(&cycle), cycle)));
    }
    found
}

fn kind(cycle: &[Edge]) -> Anomaly {
    let count = |wanted| cycle.iter().filter(|edge| edge.dependency == wanted).count();
    let mut pairs = cycle.iter().zip(cycle.iter().cycle().skip(1));
    match count(Rw) {
        0 if count(Ww) == cycle.len() => Anomaly::G0,
        0 if count(RwThenWrite) == 0 => Anomaly::G1c,
        0 | 1 => Anomaly::GSingle,
        _ if pairs.any(|(edge, next)| (edge.dependency, next.dependency) == (Rw, Rw)) => Anomaly::G2Item,
        _ => Anomaly::GNonadjacent,
    }
}

/// The first stretch of a closed walk that returns to a transaction, which is all of it if it is a cycle.
fn first_loop(walk: &[Edge]) -> &[Edge] {
    let mut places = FxHashMap::default();
    let closing = walk.iter().enumerate().find_map(|(place, edge)| {
        places.insert(edge.from, place);
        Some(&walk[*places.get(&edge.to)?..=place])
    });
    closing.unwrap_or(walk)
}

enum Attempt {
    Closed(Vec<Edge>),
    TooLong,
    Impossible,
}

impl Search<'_> {
    fn shortest(&mut self, shape: &Shape) -> Option<Vec<Edge>> {
        let mut starts = Vec::from_iter(self.component.edges.iter().copied().filter(shape.begins));
        let mut best: Option<Vec<Edge>> = None;
        let mut least = 2;
        self.steps = 0;
        for most in LENGTHS {
            if most == usize::MAX {
                self.steps = 0;
            }
            starts.retain(|&first| {
                let most = best.as_ref().map_or(most, |best| best.len() - 1);
                // The first attempt without a bound is free. For G0 and G1c it cannot fail.
                let is_free = most == usize::MAX && self.steps == 0;
                if most < least || (!is_free && self.is_exhausted()) {
                    return true;
                }
                match self.attempt(shape, first, most) {
                    Attempt::Closed(walk) if first_loop(&walk).len() == walk.len() => best = Some(walk),
                    Attempt::TooLong => return true,
                    _ => {}
                }
                false
            });
            if best.is_some() {
                break;
            }
            least = if self.is_exhausted() { least } else { most.saturating_add(1) };
        }
        best
    }

    /// For a shape of which every first edge lies on a closed walk, and every such walk begins with a cycle that will do.
    fn first(&mut self, shape: &Shape) -> Option<Vec<Edge>> {
        let first = self.component.edges.iter().copied().find(shape.begins)?;
        let Attempt::Closed(walk) = self.attempt(shape, first, usize::MAX) else { return None };
        Some(first_loop(&walk).to_vec())
    }

    fn is_exhausted(&mut self) -> bool {
        if self.searches % 256 == 255 && self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.steps = usize::MAX / 2;
        }
        self.steps > LEAST_STEPS + STEPS_AN_EDGE * self.component.edges.len()
    }

    /// Breadth first, for a closed walk that begins with `first` and has at `most` so many edges.
    fn attempt(&mut self, shape: &Shape, first: Edge, most: usize) -> Attempt {
        let slot = |node: Node, state: State| STATES * node as usize + state;
        (self.searches, self.steps) = (self.searches + 1, self.steps + 1);
        (0..STATES).for_each(|state| self.visits[slot(first.to, state)].0 = self.searches);
        let (mut open, mut result) = (VecDeque::from([(first.to, 0, 1)]), Attempt::Impossible);
        while let Some((node, state, length)) = open.pop_front() {
            let is_junction = |node: Node| node as usize >= self.component.transactions;
            if length >= most && !is_junction(node) {
                result = Attempt::TooLong;
                continue;
            }
            for place in self.graph.places(node) {
                let edge = &self.component.edges[place];
                self.steps += 1;
                let next = if edge.dependency == Onward {
                    Some(state)
                } else {
                    (shape.next)(state, edge.dependency)
                };
                let Some(next) = next.filter(|_| (shape.may_take)(&first, edge)) else { continue };
                if edge.to == first.from && next >= shape.closes {
                    return Attempt::Closed(self.walk(first, *edge, state));
                } else if edge.to == first.from || self.visits[slot(edge.to, next)].0 == self.searches {
                    continue;
                }
                self.visits[slot(edge.to, next)] = (self.searches, place as u32, state as u8);
                let length = length + usize::from(edge.dependency != Onward);
                // What lies behind a junction is no further away than the junction.
                if is_junction(edge.to) {
                    open.push_front((edge.to, next, length));
                } else {
                    open.push_back((edge.to, next, length));
                }
            }
        }
        result
    }

    /// The one that the last attempt has closed by the edge `last`, which it took in this `state`.
    fn walk(&self, first: Edge, last: Edge, mut state: State) -> Vec<Edge> {
        let (mut walk, mut node) = (vec![last], last.from);
        while node != first.to {
            let (_, place, before) = self.visits[STATES * node as usize + state];
            let edge = self.component.edges[place as usize];
            walk.push(edge);
            (node, state) = (edge.from, before.into());
        }
        walk.push(first);
        walk.reverse();
        self.component.outside(&walk)
    }
}
