//! Puts an anomaly into words: the transactions, and a sentence for each edge.

use disorder_core::quoting::{self, scalar};
use disorder_core::summary::{self, ExampleOperation, Scalar};
use disorder_core::units::{count, counted, duration};
use disorder_core::violation::{Arrow, ArrowKind, Role, Violation};
use disorder_core::words::listed;
use disorder_history::{Action, Clock, Elements, Value, recorded::FINAL_READ};

use super::anomaly::{Anomaly, Finding, Witness};
use super::ending::Gone;
use super::graph::{Dependency, Edge};
use super::lists::{ListId, Lists, Transaction};
use super::versions::Versions;

/// Of a longer list, only the last two elements are given.
const MOST_ELEMENTS: usize = 5;
const MOST_STEPS: usize = 6;
/// Of a longer cycle, only so many edges are given.
const MOST_EDGES: usize = 12;

/// With its steps on the lists that `matter`, and a `…` for any others.
pub(super) fn quote(
    lists: &Lists,
    transaction: Transaction,
    matters: &dyn Fn(Value) -> bool,
) -> ExampleOperation {
    let operation = lists.operation(transaction);
    let has_results = lists.finish(transaction).is_some();
    let steps = operation.steps().filter(|step| matters(step.list)).take(MOST_STEPS);
    let mut steps = Vec::from_iter(steps.map(|step| match step.action {
        Action::Append(element) => format!("append {} {}", scalar(step.list), scalar(element)),
        Action::Read(elements) if has_results => format!("read {} {}", scalar(step.list), in_brief(elements)),
        Action::Read(_) => format!("read {}", scalar(step.list)),
    }));
    steps.extend(operation.steps().nth(steps.len()).map(|_| "…".to_owned()));
    let f = if lists.is_final(transaction) { FINAL_READ } else { operation.function() };
    ExampleOperation { f: f.into(), value: Scalar::Text(steps.join(", ")), ..quoting::quote(operation) }
}

/// A bare number would look like an element.
fn in_sentence(lists: &Lists, list: ListId) -> String {
    match lists.name(list) {
        Value::Integer(number) => format!("key {number}"),
        name => scalar(name).to_string(),
    }
}

fn in_brief(elements: Elements) -> String {
    let left_out = if elements.len() > MOST_ELEMENTS { elements.len() - 2 } else { 0 };
    let last = Vec::from_iter(elements.iter().skip(left_out).map(|element| scalar(element).to_string()));
    format!("[{}{}]", if left_out > 0 { "…, " } else { "" }, last.join(", "))
}

/// A violation in the making, whose transactions are T1, T2 and so on by their start.
struct Draft<'a, 'h> {
    lists: &'a Lists<'h>,
    transactions: Vec<Transaction>,
    violation: Violation,
}

impl<'a, 'h> Draft<'a, 'h> {
    /// It is `about` these lists.
    fn new(lists: &'a Lists<'h>, mut transactions: Vec<Transaction>, about: &[ListId]) -> Self {
        transactions.sort_by_key(|&it| (lists.operation(it).start(), it));
        transactions.dedup();
        let mut violation = Violation::on(&scalar(lists.key.key()));
        for (&transaction, number) in transactions.iter().zip(1..) {
            let quoted =
                quote(lists, transaction, &|name| about.iter().any(|&list| lists.name(list) == name));
            violation.add(ExampleOperation { name: Some(format!("T{number}")), ..quoted }, Role::Culprit);
        }
        Self { lists, transactions, violation }
    }

    /// With as many of the edges as are worth reading.
    fn of_path(lists: &'a Lists<'h>, path: &[Edge]) -> Self {
        let shown = &path[..path.len().min(MOST_EDGES)];
        let ends = shown.iter().flat_map(|edge| [edge.from, edge.to]).chain(path.last().map(|edge| edge.to));
        let mut draft = Self::new(lists, ends.collect(), &Vec::from_iter(shown.iter().map(|edge| edge.list)));
        for edge in shown {
            let kind = match edge.dependency {
                Dependency::Ww => "ww",
                Dependency::Wr => "wr",
                _ => "rw",
            };
            draft.edge(edge.from, edge.to, kind, draft.reason(edge).unwrap_or_default());
        }
        draft
    }

    fn quoted(&self, transaction: Transaction) -> &ExampleOperation {
        &self.violation.operations[self.transactions.iter().position(|&it| it == transaction).unwrap_or(0)].0
    }

    fn name(&self, transaction: Transaction) -> String {
        self.quoted(transaction).name.clone().unwrap_or_default()
    }

    fn arrow(&mut self, from: Transaction, to: Transaction, kind: ArrowKind, caption: &str) {
        let (from, to) = (self.quoted(from).clone(), self.quoted(to).clone());
        self.violation.arrows.extend((from != to).then(|| Arrow { kind, from, to, caption: caption.into() }));
    }

    fn edge(&mut self, from: Transaction, to: Transaction, kind: &str, description: String) {
        self.arrow(from, to, ArrowKind::Precedes, &format!("{} {kind} {}", self.name(from), self.name(to)));
        self.violation.edges.push(summary::Edge {
            from: self.name(from),
            to: self.name(to),
            kind: kind.into(),
            description,
        });
    }

    fn reason(&self, &Edge { from, to, dependency, list }: &Edge) -> Option<String> {
        let versions = Versions::new(self.lists, list);
        let (first, second, list) = (self.name(from), self.name(to), in_sentence(self.lists, list));
        let element = |append: usize| scalar(versions.appends[append].element);
        let reads_of = |reader| versions.reads.iter().filter(move |read| read.transaction == reader);
        let appends_of = |writer| {
            (0..versions.appends.len()).filter(|&id| versions.writer(id) == writer).collect::<Vec<_>>()
        };
        Some(match dependency {
            Dependency::Wr => {
                let returned = reads_of(to).flat_map(|read| versions.returned(read).iter().rev()).flatten();
                let seen = returned.copied().find(|&append| versions.writer(append) == from)?;
                format!("{second} read {list} with {}, which {first} appended.", element(seen))
            }
            Dependency::Ww => {
                let order = versions.order()?;
                let are_theirs =
                    |&(a, b): &(usize, usize)| (versions.writer(a), versions.writer(b)) == (from, to);
                let shown_by = self.lists.operation(versions.longest()?.transaction).position();
                let unread = appends_of(to).into_iter().find(|&id| !versions.appends[id].is_read);
                let neighbours = order.clone().zip(order.clone().skip(1)).find(are_theirs);
                let (earlier, later) = neighbours.or(order.last().zip(unread))?;
                format!(
                    "{first} appended {} to {list} before {second} appended {}: the read at {shown_by} has {}.",
                    element(earlier),
                    element(later),
                    if versions.appends[later].is_read { "them in that order" } else { "only the first" }
                )
            }
            _ => {
                let shortest = versions.returned(reads_of(from).min_by_key(|read| read.elements.len())?);
                let missed = element(appends_of(to).into_iter().find(|&id| !shortest.contains(&Some(id)))?);
                let more = format!(
                    ", and then appended to {list} itself, which snapshot isolation allows only if it is first"
                );
                let more = if dependency == Dependency::RwThenWrite { &more } else { "" };
                format!("{first} read {list} without {missed}, which {second} appended{more}.")
            }
        })
    }

    fn finish(self, description: String) -> Violation {
        Violation { description, ..self.violation }
    }
}

pub(super) fn anomaly(lists: &Lists, Finding { anomaly, witness }: &Finding) -> Violation {
    let on = |list: ListId| (Draft::new(lists, witness.transactions(), &[list]), in_sentence(lists, list));
    let (draft, story) = match *witness {
        Witness::Element { list: id, reader, element, writer } => {
            let (mut draft, list) = on(id);
            let has_it = |step: disorder_history::Step| {
                step.list == lists.name(id) && step.action == Action::Append(element)
            };
            let is_earlier = lists.operation(reader).steps().skip_while(|step| !has_it(*step)).any(|step| {
                matches!(step.action, Action::Read(elements) if step.list == lists.name(id) && elements.iter().all(|it| it != element))
            });
            writer
                .into_iter()
                .for_each(|writer| draft.arrow(writer, reader, ArrowKind::Returned, "returned"));
            let (reader, element, writer) =
                (draft.name(reader), scalar(element), writer.map(|it| draft.name(it)).unwrap_or_default());
            let fault = match anomaly {
                Anomaly::UnwrittenValue if !writer.is_empty() => {
                    format!("with {element}, before {writer} had begun to append it")
                }
                Anomaly::UnwrittenValue => format!("with {element}, which nobody appended"),
                Anomaly::G1a => format!("with {element}, though {writer}, which appended it, failed"),
                Anomaly::G1b => format!("up to {element}, without what {writer} appended to it next"),
                Anomaly::DuplicateElements => format!("with {element} twice"),
                Anomaly::IncompatibleOrder => {
                    format!("with {element}, and without what {writer} appended before that")
                }
                _ if is_earlier => format!("without {element}, which it had itself appended"),
                _ => format!(
                    "with its own {element} out of place: its appends so far must come last, and no later one at all"
                ),
            };
            (draft, format!("{reader} read {list} {fault}."))
        }
        Witness::Fork { list, place, reads } => {
            let (draft, list) = on(list);
            let [(first, its), (second, other)] =
                reads.map(|(reader, element)| (draft.name(reader), scalar(element)));
            let number = place + 1;
            (
                draft,
                format!(
                    "element number {number} of {list} is {its} for {first} and {other} for {second}, and a list only grows."
                ),
            )
        }
        Witness::Rivals { list, length, transactions } => {
            let (draft, list) = on(list);
            let ([first, second], size) =
                (transactions.map(|it| draft.name(it)), counted(length as u64, "element"));
            (
                draft,
                format!(
                    "{first} and {second} both read {list} with {size}, both appended to it, and both committed."
                ),
            )
        }
        Witness::Cycle(ref cycle) => {
            let consequence = match anomaly {
                Anomaly::G0 => "by their appends alone, which no level allows",
                Anomaly::G1c => "by their appends and what they read of them, which no level allows",
                Anomaly::GSingle => "with one read that missed an append, which snapshot isolation forbids",
                Anomaly::GNonadjacent => {
                    "with reads that missed an append, but no two in a row, which snapshot isolation forbids"
                }
                _ => "with two reads in a row that missed an append, which serializability forbids",
            };
            let size = count(cycle.len() as u64);
            (
                Draft::of_path(lists, cycle),
                format!(
                    "{size} transactions each precede the next in a cycle, {consequence}.{}",
                    cut_short(cycle)
                ),
            )
        }
        Witness::Unordered(ref pairs) => {
            let draft = Draft::new(
                lists,
                witness.transactions(),
                &Vec::from_iter(pairs.iter().map(|(list, _)| *list)),
            );
            let pair = |&(list, [first, second]): &(ListId, [Transaction; 2])| {
                format!(
                    "{} and {} appended to {}",
                    draft.name(first),
                    draft.name(second),
                    in_sentence(lists, list)
                )
            };
            let story = format!(
                "{}. No read shows who was first, and every order closes a cycle that snapshot isolation forbids.",
                listed(pairs.iter().map(pair), "; ")
            );
            (draft, story)
        }
    };
    draft.finish(format!("{}: {story}", anomaly.name()))
}

/// A `path` to a transaction that had finished before the first began.
pub(super) fn against_time(lists: &Lists, path: &[Edge]) -> Violation {
    let mut draft = Draft::of_path(lists, path);
    let (first, last) = (path[0].from, path[path.len() - 1].to);
    let gap = lists.operation(first).start().saturating_sub(lists.finish(last).unwrap_or(0));
    let gap =
        if lists.key.clock() == Clock::Nanoseconds { duration(gap as f64) + " " } else { String::new() };
    let (first_name, last_name) = (draft.name(first), draft.name(last));
    draft.edge(last, first, "realtime", format!("{last_name} had finished {gap}before {first_name} began."));
    draft.finish(format!(
        "Every serial order has {first_name} before {last_name}, against real time.{}",
        cut_short(path)
    ))
}

fn cut_short(path: &[Edge]) -> String {
    if path.len() > MOST_EDGES {
        format!(" These are the first {MOST_EDGES} of its edges.")
    } else {
        String::new()
    }
}

/// `lost` is the number of such appends that were acknowledged, if this one was.
pub(super) fn gone(
    lists: &Lists,
    Gone { writer, list, element, fullest }: Gone,
    lost: Option<u64>,
) -> Violation {
    let mut draft = Draft::new(lists, vec![writer, fullest], &[list]);
    draft.arrow(writer, fullest, ArrowKind::Missed, "lost");
    let story = format!(
        "No final read of {} has {}, which {} appended",
        in_sentence(lists, list),
        scalar(element),
        draft.name(writer)
    );
    draft.finish(match lost {
        None => format!("{story}, and which was read."),
        Some(1) => format!("{story}, and which was acknowledged."),
        Some(lost) => {
            format!("{story}. It was the last of {} acknowledged appends that are lost.", count(lost))
        }
    })
}
