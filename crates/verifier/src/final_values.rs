//! What the values that a register ends with say of its writes.

use crate::{Action, Anomaly, AnomalyKind, Operation, Outcome, Value};

/// The copies of a register after its last operation, and which writes they show to be lost.
///
/// ```
/// use disorder_verifier::{FinalValues, Operation};
///
/// let history = [Operation::write(1, 0, 10), Operation::write(2, 20, 30)];
/// let end = FinalValues::new(history, &[Operation::read(1, 100, 110)]);
/// assert_eq!(history.map(|write| end.is_lost(&write)), [false, true]);
/// ```
#[derive(Clone, Debug)]
pub struct FinalValues {
    anomalies: Vec<Anomaly>,
    newest: Option<FinalValue>,
    /// A write that had not finished by now may have come after a final read.
    first_read_start: i64,
}

/// A value that some copy held at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FinalValue {
    /// The final read that returned it.
    pub read: usize,
    /// Its write, or `None` for the initial value.
    pub write: Option<usize>,
    /// When it was confirmed: the first finish of its write or of a read of it. `None`, for the initial
    /// value, is before every time.
    confirmed: Option<i64>,
}

/// One of the distinct final values, and the operations that concern it.
struct Candidate {
    value: Value,
    read: usize,
    writes: Vec<(usize, Operation)>,
    /// When each operation that saw the value finished.
    sightings: Vec<i64>,
}

impl FinalValues {
    /// `final_reads` has one read for each copy. All but successful reads are ignored.
    pub fn new(operations: impl IntoIterator<Item = Operation>, final_reads: &[Operation]) -> Self {
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut place_of = rustc_hash::FxHashMap::default();
        let mut first_read_start = i64::MAX;
        for (read, operation) in final_reads.iter().enumerate() {
            let (Action::Read(value), Outcome::Ok) = (operation.action, operation.outcome) else { continue };
            first_read_start = first_read_start.min(operation.start);
            place_of.entry(value).or_insert_with(|| {
                candidates.push(Candidate { value, read, writes: Vec::new(), sightings: Vec::new() });
                candidates.len() - 1
            });
        }
        for (index, operation) in operations.into_iter().enumerate() {
            if let Some(&place) = operation.action.stored().and_then(|value| place_of.get(&value)) {
                candidates[place].writes.push((index, operation));
            }
            let seen = operation.action.needed().filter(|_| operation.outcome == Outcome::Ok);
            if let Some(&place) = seen.and_then(|value| place_of.get(&value)) {
                candidates[place].sightings.push(operation.finish);
            }
        }

        let (mut explained, mut anomalies) = (Vec::new(), Vec::new());
        for candidate in &candidates {
            match candidate.explain(&final_reads[candidate.read]) {
                Ok(value) => explained.push(value),
                Err(anomaly) => anomalies.push(anomaly),
            }
        }
        let newest = explained.into_iter().max_by_key(|value| value.confirmed);
        Self { anomalies, newest, first_read_start }
    }

    /// The final reads that no write explains. Each `read` is an index among the final reads.
    pub fn anomalies(&self) -> &[Anomaly] {
        &self.anomalies
    }

    /// The newest of the other final values. Without one, nothing is known of lost writes.
    pub fn newest(&self) -> Option<FinalValue> {
        self.newest
    }

    /// Whether `operation` is an acknowledged write that is newer than every final value.
    pub fn is_lost(&self, operation: &Operation) -> bool {
        operation.action.stored().is_some()
            && operation.outcome == Outcome::Ok
            && operation.finish < self.first_read_start
            && self.newest.is_some_and(|newest| Some(operation.start) > newest.confirmed)
    }
}

impl Candidate {
    /// Picks the write behind the final read. Of several, the last is the one that loses least.
    fn explain(&self, read: &Operation) -> Result<FinalValue, Anomaly> {
        let possible = self
            .writes
            .iter()
            .filter(|(_, write)| write.outcome != Outcome::Failed && write.start <= read.finish);
        let last = possible.clone().max_by_key(|(_, write)| write.latest_effect());
        if last.is_some() || self.value.is_none() {
            // A read confirms a write only if nothing else could have left the value.
            let is_unique = self.value.is_some() && possible.count() == 1;
            let confirmed = last.map(|(_, write)| {
                let sightings =
                    self.sightings.iter().copied().filter(|&finish| is_unique && finish >= write.start);
                sightings.fold(write.latest_effect(), i64::min)
            });
            return Ok(FinalValue { read: self.read, write: last.map(|&(index, _)| index), confirmed });
        }
        let first = self.writes.first();
        let kind = match first.map(|(_, write)| write.outcome) {
            None => AnomalyKind::UnwrittenValue,
            Some(Outcome::Failed) => AnomalyKind::AbortedRead,
            Some(_) => AnomalyKind::FutureRead,
        };
        Err(Anomaly { kind, read: self.read, write: first.map(|&(index, _)| index) })
    }
}
