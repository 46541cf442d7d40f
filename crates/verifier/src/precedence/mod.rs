//! i and Γ where the results fix which operations must come before which, as they do for sets and lists.
//!
//! The legal orders are then the topological orders of a graph.
//!
//! ```
//! use disorder_verifier::{Options, precedence::Graph};
//!
//! let mut graph = Graph::default();
//! let add = graph.operation(0, Some(10));
//! let read = graph.operation(30, Some(40));
//! graph.precedes(read, add); // The read lacks the element.
//!
//! let scores = graph.score(&Options::default()).expect("there is no cycle");
//! assert_eq!((scores.i.exact(), scores.gamma), (Some(1), 20));
//! ```

mod dag;
mod forced;
mod search;
mod segment;

use self::dag::Dag;
use self::segment::Segment;
use crate::count::{self, Span};
use crate::effort::{Deadline, Effort};
use crate::{Bounds, Options};

/// Operations, and which must come before which. A node is known by its number, which counts up from 0.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    times: Vec<(i64, i64)>,
    edges: Vec<(u32, u32)>,
}

/// How far the legal orders of a [`Graph`] are from real time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scores {
    /// The most inversions that one operation takes part in, in the best order.
    pub i: Bounds,
    /// How much longer every operation would have to last for some order to have none.
    pub gamma: u64,
    /// Two operations that show Γ: the first must precede the second, which had finished that long before it began.
    pub widest: Option<(usize, usize)>,
    /// How many operations must precede one that had finished before they began.
    pub against_time: u64,
    /// Each node's inversions, in an order that attains the upper bound. Empty if i is 0.
    pub inversions: Vec<u64>,
}

impl Graph {
    /// Adds an operation. One of unknown outcome has no `finish`.
    pub fn operation(&mut self, start: i64, finish: Option<i64>) -> usize {
        self.times.push((start, finish.map_or(i64::MAX, |finish| finish.max(start))));
        self.times.len() - 1
    }

    /// Adds a node that is concurrent with everything. Through one, n nodes precede m others by n + m edges.
    pub fn junction(&mut self) -> usize {
        self.operation(i64::MIN, None)
    }

    /// Says that `first` comes before `second` in every legal order.
    ///
    /// # Panics
    ///
    /// If either is no node, or there are over 2^32 nodes.
    pub fn precedes(&mut self, first: usize, second: usize) {
        assert!(first.max(second) < self.times.len().min(u32::MAX as usize), "there is no such node");
        self.edges.push((first as u32, second as u32));
    }

    /// `None` if the graph has a cycle, so that no order is legal.
    ///
    /// The first bounds take O((n + edges) log n) time, and are never cut short. The rest of the budget narrows them.
    pub fn score(&self, options: &Options) -> Option<Scores> {
        let mut effort = Effort::new(u64::MAX, Deadline::after(options.budget));
        let dag = Dag::new(count::rank(self.times.iter().copied()), &self.edges)?;
        let gap = |&(first, second): &(usize, usize)| self.times[first].0.abs_diff(self.times[second].1);
        let against_time = (0..dag.len()).filter_map(|node| Some((node, dag.earliest_overtaken(node)?)));
        let Some(widest) = against_time.clone().max_by_key(gap) else {
            return Some(Scores {
                i: Bounds::exactly(0),
                gamma: 0,
                widest: None,
                against_time: 0,
                inversions: Vec::new(),
            });
        };

        let order = dag.order(2);
        let mut segments: Vec<Segment> = cut(&dag, &order).map(|nodes| Segment::new(&dag, nodes)).collect();
        segments.sort_by_key(|segment| std::cmp::Reverse(segment.upper()));
        let (mut lower, mut inversions) = (1, vec![0; dag.len()]);
        for segment in &mut segments {
            lower = segment.narrow(lower, &mut effort);
            segment.inversions().for_each(|(node, count)| inversions[node] = count.into());
        }
        let i = Bounds { lower: lower.into(), upper: inversions.iter().copied().max().unwrap_or(0) };
        Some(Scores {
            i,
            gamma: gap(&widest),
            widest: Some(widest),
            against_time: against_time.count() as u64,
            inversions,
        })
    }
}

/// The stretches of a legal order that have inversions, and have none with the rest. Any legal order can be sorted
/// into the same stretches without gaining one, so each can be solved alone.
fn cut<'a>(dag: &Dag, order: &'a [u32]) -> impl Iterator<Item = &'a [u32]> + use<'a> {
    let spans: Vec<Span> = order.iter().map(|&node| dag.span(node as usize)).collect();
    let mut earliest_finish = vec![u32::MAX; spans.len() + 1];
    for (place, span) in spans.iter().enumerate().rev() {
        earliest_finish[place] = span.finish.min(earliest_finish[place + 1]);
    }
    let (mut first, mut latest_start) = (0, 0);
    (0..spans.len()).filter_map(move |last| {
        latest_start = spans[last].start.max(latest_start);
        let stretch = (latest_start <= earliest_finish[last + 1]).then(|| &order[first..=last])?;
        first = last + 1;
        (stretch.len() > 1).then_some(stretch)
    })
}
