//! What the reads of one list show: the order of its appends, the dependencies that follow, and what is impossible.

use std::ops::Range;

use disorder_history::{Action, Elements, OperationKind, Outcome, Value};
use rustc_hash::FxHashMap;

use super::anomaly::{Anomaly, Finding, Witness};
use super::graph::{Dependency, Edge};
use super::lists::{ListId, Lists, Transaction};

/// An append's place in [`Versions::appends`].
pub(super) type AppendId = usize;

pub(super) struct Versions<'a, 'h> {
    pub(super) lists: &'a Lists<'h>,
    pub(super) list: ListId,
    /// Those of one transaction stand together, in its order.
    pub(super) appends: Vec<Append<'h>>,
    pub(super) reads: Vec<Read<'h>>,
    /// That of the longest read, and then that of each read which is no prefix of it.
    orders: Vec<Order<'h>>,
    longest: usize,
}

pub(super) struct Append<'h> {
    pub(super) transaction: Transaction,
    pub(super) element: Value<'h>,
    pub(super) is_read: bool,
}

pub(super) struct Read<'h> {
    pub(super) transaction: Transaction,
    pub(super) elements: Elements<'h>,
    /// Its transaction's appends to the list before it.
    own: Range<AppendId>,
    /// The place of the order that it is a prefix of.
    order: usize,
}

/// The elements of one read as appends.
#[derive(Default)]
struct Order<'h> {
    /// `None` for an element that nobody appended.
    appends: Vec<Option<AppendId>>,
    /// The first element of each kind that makes a read impossible, with its place.
    flaws: Vec<(Anomaly, usize, Value<'h>)>,
}

impl<'a, 'h> Versions<'a, 'h> {
    pub(super) fn new(lists: &'a Lists<'h>, list: ListId) -> Self {
        let (mut appends, mut reads) = (Vec::new(), Vec::new());
        let (mut current, mut first_own) = (None, 0);
        for (transaction, action) in lists.steps(list) {
            if current.replace(transaction) != Some(transaction) {
                first_own = appends.len();
            }
            match action {
                Action::Append(element) => appends.push(Append { transaction, element, is_read: false }),
                Action::Read(elements) => {
                    reads.push(Read { transaction, elements, own: first_own..appends.len(), order: 0 })
                }
            }
        }
        let longest = (0..reads.len()).rev().max_by_key(|&read| reads[read].elements.len()).unwrap_or(0);
        let mut versions = Self { lists, list, appends, reads, orders: Vec::new(), longest };
        versions.find_orders();
        versions
    }

    fn find_orders(&mut self) {
        let mut ids = FxHashMap::with_capacity_and_hasher(self.appends.len(), Default::default());
        for (id, append) in self.appends.iter().enumerate() {
            let known = ids.entry(append.element).or_insert(id);
            // A client may try the same element again after a failure.
            *known = if self.has_failed(*known) { id } else { *known };
        }
        let longest = self.reads.get(self.longest).map(|read| read.elements).unwrap_or_default();
        // For each append, the last order that had it, counted from 1.
        let mut seen_in = vec![0; self.appends.len()];
        self.add_order(longest, &ids, &mut seen_in);
        for place in 0..self.reads.len() {
            if !longest.starts_with(self.reads[place].elements) {
                self.reads[place].order = self.orders.len();
                self.add_order(self.reads[place].elements, &ids, &mut seen_in);
            }
        }
    }

    fn add_order(&mut self, elements: Elements<'h>, ids: &FxHashMap<Value, AppendId>, seen_in: &mut [usize]) {
        let (mut order, number) = (Order::default(), self.orders.len() + 1);
        for (place, element) in elements.iter().enumerate() {
            let id = ids.get(&element).copied();
            let flaw = match id {
                None => Some(Anomaly::UnwrittenValue),
                Some(id) if self.has_failed(id) => Some(Anomaly::G1a),
                Some(id) if seen_in[id] == number => Some(Anomaly::DuplicateElements),
                Some(id) if self.follows_its_own(id) && seen_in[id - 1] != number => {
                    Some(Anomaly::IncompatibleOrder)
                }
                Some(_) => None,
            };
            if let Some(flaw) = flaw.filter(|flaw| order.flaws.iter().all(|(known, ..)| known != flaw)) {
                order.flaws.push((flaw, place, element));
            }
            if let Some(id) = id {
                (seen_in[id], self.appends[id].is_read) = (number, true);
            }
            order.appends.push(id);
        }
        self.orders.push(order);
    }

    pub(super) fn writer(&self, append: AppendId) -> Transaction {
        self.appends[append].transaction
    }

    pub(super) fn has_failed(&self, append: AppendId) -> bool {
        self.lists.operation(self.writer(append)).outcome() == Outcome::Fail
    }

    /// Whether its transaction appended to the list before.
    fn follows_its_own(&self, append: AppendId) -> bool {
        append > 0 && self.appends.get(append).is_some_and(|it| it.transaction == self.writer(append - 1))
    }

    /// Whether its transaction went on to append to the list again.
    fn is_intermediate(&self, append: AppendId) -> bool {
        self.follows_its_own(append + 1) && !self.has_failed(append)
    }

    /// Its first append after `read`, if its transaction has one.
    fn next_own(&self, read: &Read) -> Option<AppendId> {
        self.appends.get(read.own.end).filter(|it| it.transaction == read.transaction).map(|_| read.own.end)
    }

    pub(super) fn returned(&self, read: &Read) -> &[Option<AppendId>] {
        &self.orders[read.order].appends[..read.elements.len()]
    }

    /// The appends of others that it returned, or else one of its own that it has wrong.
    fn foreign(&self, read: &Read) -> Result<&[Option<AppendId>], AppendId> {
        let mut foreign = self.returned(read);
        for own in read.own.clone().rev() {
            foreign = foreign.strip_suffix(&[Some(own)]).ok_or(own)?;
        }
        let others = if self.next_own(read).is_some() { foreign } else { &[] };
        others
            .iter()
            .flatten()
            .find(|&&id| self.writer(id) == read.transaction)
            .map_or(Ok(foreign), |&id| Err(id))
    }

    /// The order of the appends that were read, if the reads agree on one that is possible.
    pub(super) fn order(&self) -> Option<impl DoubleEndedIterator<Item = AppendId> + Clone> {
        let [only] = &self.orders[..] else { return None };
        only.flaws.is_empty().then(|| only.appends.iter().flatten().copied())
    }

    /// The longest read, which shows the order.
    pub(super) fn longest(&self) -> Option<&Read<'h>> {
        self.reads.get(self.longest)
    }

    /// Adds each read that no level allows.
    pub(super) fn find_impossible(&self, findings: &mut Vec<Finding<'h>>) {
        for read in &self.reads {
            let mut add = |anomaly, element, append: Option<AppendId>| {
                let (list, reader, writer) = (self.list, read.transaction, append.map(|id| self.writer(id)));
                findings
                    .push(Finding { anomaly, witness: Witness::Element { list, reader, element, writer } });
            };
            let order = &self.orders[read.order];
            for &(anomaly, place, element) in order.flaws.iter().filter(|flaw| flaw.1 < read.elements.len()) {
                add(anomaly, element, order.appends[place]);
            }
            // It has no place in real time, so i cannot show this.
            let finish =
                self.lists.finish(read.transaction).filter(|_| self.lists.is_final(read.transaction));
            let is_later = |&&id: &&AppendId| Some(self.lists.operation(self.writer(id)).start()) > finish;
            if let Some(&id) = finish.and_then(|_| self.returned(read).iter().flatten().find(is_later)) {
                add(Anomaly::UnwrittenValue, self.appends[id].element, Some(id));
            }
            match self.foreign(read) {
                Err(own) => add(Anomaly::Internal, self.appends[own].element, Some(own)),
                Ok(&[.., Some(last)]) if self.is_intermediate(last) => {
                    add(Anomaly::G1b, self.appends[last].element, Some(last));
                }
                Ok(_) => {}
            }
        }
        findings.extend(self.fork());
    }

    /// One for the list, since nothing says which reads are the wrong ones.
    fn fork(&self) -> Option<Finding<'h>> {
        let (odd, longest) = (self.reads.iter().find(|read| read.order > 0)?, self.longest()?);
        let pairs = odd.elements.iter().zip(longest.elements.iter());
        let (place, (its, other)) = pairs.enumerate().find(|(_, (its, other))| its != other)?;
        let witness = Witness::Fork {
            list: self.list,
            place,
            reads: [(odd.transaction, its), (longest.transaction, other)],
        };
        Some(Finding { anomaly: Anomaly::IncompatibleOrder, witness })
    }

    /// The transactions with an append that may have happened and that nobody read, each once.
    pub(super) fn unread_writers(&self) -> Vec<Transaction> {
        let unread = (0..self.appends.len()).filter(|&id| !self.appends[id].is_read && !self.has_failed(id));
        let mut writers = Vec::from_iter(unread.map(|id| self.writer(id)));
        writers.dedup();
        writers
    }

    /// Adds the list's edges. Some may lead to a transaction of unknown outcome that no list shows to have committed.
    pub(super) fn find_dependencies(&self, edges: &mut Vec<Edge>) {
        let mut add = |from, to, dependency| {
            edges.extend((from != to).then_some(Edge { from, to, dependency, list: self.list }))
        };
        // What is impossible by itself is not reported again as a cycle.
        let reads = self.reads.iter().filter_map(|read| Some((read, self.foreign(read).ok()?)));
        let reads =
            reads.filter(|(_, foreign)| !matches!(foreign, &&[.., Some(last)] if self.is_intermediate(last)));
        for (read, foreign) in reads.clone() {
            if let &[.., Some(last)] = foreign
                && !self.has_failed(last)
            {
                add(self.writer(last), read.transaction, Dependency::Wr);
            }
        }
        let Some(order) = self.order() else { return };
        let writers = order.map(|id| self.writer(id));
        writers.clone().zip(writers.clone().skip(1)).for_each(|(from, to)| add(from, to, Dependency::Ww));

        // A read that follows its transaction's append adds nothing to the edges of that append.
        let (mut readers, mut rivals) = (Vec::new(), Vec::new());
        for (read, _) in reads.filter(|(read, _)| read.own.is_empty()) {
            match self.orders[0].appends.get(read.elements.len()).copied().flatten() {
                Some(next) => add(read.transaction, self.writer(next), Dependency::Rw),
                None if self.next_own(read).is_some() => rivals.push(read.transaction),
                None => readers.push(read.transaction),
            }
        }
        readers.dedup();
        rivals.dedup();

        // Appends that nobody read come after all those that were, and after every read.
        let unread = self.unread_writers();
        if let Some(last) = writers.clone().next_back() {
            unread.iter().for_each(|&writer| add(last, writer, Dependency::Ww));
        }
        if readers.len() > 1 && unread.len() > 1 {
            let junction = self.lists.count_all() + self.list;
            readers.iter().for_each(|&reader| add(reader, junction, Dependency::Rw));
            unread.iter().for_each(|&writer| add(junction, writer, Dependency::Onward));
        } else {
            readers
                .iter()
                .for_each(|&reader| unread.iter().for_each(|&writer| add(reader, writer, Dependency::Rw)));
        }
        let Some(&first) = rivals.first() else { return };
        for writer in unread {
            if rivals.binary_search(&writer).is_ok() {
                add(first, writer, Dependency::Rw);
                add(writer, first, Dependency::Rw);
            } else {
                add(first, writer, Dependency::RwThenWrite);
            }
        }
    }

    /// Adds a lost update for each state of the list that two transactions read and then appended to.
    pub(super) fn find_lost_updates(&self, findings: &mut Vec<Finding<'h>>) {
        let updates = self
            .reads
            .iter()
            .filter(|read| read.order == 0 && read.own.is_empty() && self.next_own(read).is_some());
        let mut updates = Vec::from_iter(updates.map(|read| (read.elements.len(), read.transaction)));
        updates.sort_unstable();
        updates.dedup();
        for rivals in updates.chunk_by(|a, b| a.0 == b.0) {
            if let &[(length, first), (_, second), ..] = rivals {
                let witness = Witness::Rivals { list: self.list, length, transactions: [first, second] };
                findings.push(Finding { anomaly: Anomaly::LostUpdate, witness });
            }
        }
    }

    /// Adds each transaction that only reads, and lacks an element that was acknowledged or read so long before it began.
    pub(super) fn find_stale_reads(&self, stale: &mut Vec<(usize, u64)>) {
        let Some(order) = self.order() else { return };
        let finish = |transaction| self.lists.finish(transaction).unwrap_or(u64::MAX);
        let reads = self.reads.iter().filter(|read| !self.lists.is_final(read.transaction));
        // From when on a list of each length was out of date.
        let mut outdated = Vec::from_iter(order.map(|id| finish(self.writer(id))));
        outdated.push(self.unread_writers().into_iter().map(finish).min().unwrap_or(u64::MAX));
        for read in reads.clone().filter(|read| !read.elements.is_empty()) {
            let time = &mut outdated[read.elements.len() - 1];
            *time = finish(read.transaction).min(*time);
        }
        (1..outdated.len())
            .rev()
            .for_each(|length| outdated[length - 1] = outdated[length - 1].min(outdated[length]));
        for read in reads {
            let (operation, since) = (self.lists.operation(read.transaction), outdated[read.elements.len()]);
            if operation.kind() == OperationKind::Read && since < operation.start() {
                stale.push((read.transaction as usize, operation.start() - since));
            }
        }
    }
}
