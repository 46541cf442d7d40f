//! Puts the operations in causal order, and gives each a row for its table until the last use of that.

use super::graph::{Graph, Id, NONE, present};
use super::sources::Sources;

/// An operation's table is that of the one before it in its process, merged with that of its source.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) operation: Id,
    pub(super) row: u32,
    /// The rows of those two, or `NONE`. `previous` is `row` itself if nothing else needs it.
    pub(super) previous: u32,
    pub(super) source: u32,
}

pub(super) struct Steps {
    pub(super) steps: Vec<Step>,
    pub(super) rows: usize,
    /// Whether a link was left out, because it led in a circle or against time.
    pub(super) dropped_link: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    /// Holds the greatest start in its past, its own included.
    Done(i64),
}

impl Steps {
    pub(super) fn new(graph: &Graph, sources: &Sources) -> Self {
        let mut steps = Self { steps: Vec::with_capacity(graph.nodes.len()), rows: 0, dropped_link: false };
        steps.sort(graph, sources);
        steps.assign_rows();
        steps
    }

    /// Depth first. Until rows are assigned, a step holds the ids of the two operations that it follows.
    fn sort(&mut self, graph: &Graph, sources: &Sources) {
        let mut visits = vec![Visit::New; graph.nodes.len()];
        let mut stack = Vec::new();
        for (root, _) in graph.iter() {
            stack.extend((visits[root as usize] == Visit::New).then_some(root));
            while let Some(&id) = stack.last() {
                visits[id as usize] = Visit::Open;
                let node = &graph[id];
                let links = [present(node.previous), sources.of(id)];
                if let Some(cause) = links.into_iter().flatten().find(|&id| visits[id as usize] == Visit::New)
                {
                    stack.push(cause);
                    continue;
                }
                let mut greatest_start = node.start;
                let [previous, source] = links.map(|link| match link.map(|id| (id, visits[id as usize])) {
                    None => NONE,
                    Some((cause, Visit::Done(start))) if start <= node.finish => {
                        greatest_start = greatest_start.max(start);
                        cause
                    }
                    Some(_) => {
                        self.dropped_link = true;
                        NONE
                    }
                });
                visits[id as usize] = Visit::Done(greatest_start);
                self.steps.push(Step { operation: id, row: NONE, previous, source });
                stack.pop();
            }
        }
    }

    fn assign_rows(&mut self) {
        let mut uses = vec![0u32; self.steps.len()];
        let links = self.steps.iter().flat_map(|step| [step.previous, step.source]);
        links.filter_map(present).for_each(|cause| uses[cause as usize] += 1);
        let (mut row_of, mut free) = (vec![NONE; self.steps.len()], Vec::new());
        for step in &mut self.steps {
            // Gives a cause's row, and whether this was its last use.
            let mut take = |cause: Id| {
                let Some(cause) = present(cause) else { return (NONE, false) };
                uses[cause as usize] -= 1;
                (row_of[cause as usize], uses[cause as usize] == 0)
            };
            let ((source, source_is_free), (previous, previous_is_free)) =
                (take(step.source), take(step.previous));
            let reused = if previous_is_free { Some(previous) } else { free.pop() };
            let row = reused.unwrap_or(self.rows as u32);
            self.rows += usize::from(reused.is_none());
            free.extend(source_is_free.then_some(source));
            free.extend((uses[step.operation as usize] == 0).then_some(row));
            row_of[step.operation as usize] = row;
            *step = Step { operation: step.operation, row, previous, source };
        }
    }
}
