//! The elements of one set, and which of them each read returned.

use disorder_core::Json;
use disorder_core::quoting::scalar;
use disorder_core::summary::Scalar;
use disorder_history::{Operation, OperationKind, Outcome, Subhistory, Value};
use disorder_verifier::AnomalyKind;
use rustc_hash::FxHashMap;

/// An element's place in [`Contents::elements`].
pub(super) type Id = u32;

pub(super) struct Contents<'h> {
    pub(super) key: Subhistory<'h>,
    /// Those that somebody began to add.
    pub(super) elements: Vec<Element<'h>>,
    ids: FxHashMap<Scalar, Id>,
    /// The successful ones, by start, without the final reads.
    pub(super) reads: Vec<Read<'h>>,
}

pub(super) struct Element<'h> {
    /// Its add, with its index in the key. That is one which failed only if all did.
    pub(super) add: Operation<'h>,
    pub(super) index: usize,
    /// The first operation to end that showed it to be in the set: its add, or a read.
    pub(super) confirmed_by: Option<Operation<'h>>,
    pub(super) is_read: bool,
}

pub(super) struct Read<'h> {
    pub(super) operation: Operation<'h>,
    /// In the key's operations. A final read has none.
    pub(super) index: Option<usize>,
    /// In order, without the impossible ones.
    pub(super) elements: Vec<Id>,
    pub(super) impossible: Vec<Scalar>,
    pub(super) has_duplicates: bool,
}

impl Element<'_> {
    pub(super) fn acknowledged(&self) -> Option<u64> {
        self.add.finish().filter(|_| self.add.outcome() == Outcome::Ok)
    }

    /// From when on every read should have it.
    pub(super) fn confirmed(&self) -> Option<u64> {
        self.confirmed_by?.finish()
    }
}

impl Read<'_> {
    pub(super) fn has(&self, element: Id) -> bool {
        self.elements.binary_search(&element).is_ok()
    }
}

impl<'h> Contents<'h> {
    pub(super) fn new(key: Subhistory<'h>) -> Self {
        let mut contents = Self { key, elements: Vec::new(), ids: FxHashMap::default(), reads: Vec::new() };
        for (index, add) in key.operations().enumerate().filter(|(_, it)| it.kind() == OperationKind::Write) {
            let confirmed_by = (add.outcome() == Outcome::Ok).then_some(add);
            let element = Element { add, index, confirmed_by, is_read: false };
            let id = *contents.ids.entry(scalar(add.value())).or_insert(contents.elements.len() as Id);
            match contents.elements.get_mut(id as usize) {
                Some(earlier) if earlier.add.outcome() == Outcome::Fail => *earlier = element,
                Some(_) => {}
                None => contents.elements.push(element),
            }
        }
        for (index, operation) in key.operations().enumerate() {
            if (operation.kind(), operation.outcome()) != (OperationKind::Read, Outcome::Ok) {
                continue;
            }
            let read = contents.read(operation, Some(index));
            for &id in &read.elements {
                let element = &mut contents.elements[id as usize];
                element.is_read = true;
                if element.confirmed().is_none_or(|time| operation.finish() < Some(time)) {
                    element.confirmed_by = Some(operation);
                }
            }
            contents.reads.push(read);
        }
        contents
    }

    pub(super) fn read(&self, operation: Operation<'h>, index: Option<usize>) -> Read<'h> {
        let (mut elements, mut impossible) = (Vec::new(), Vec::new());
        for name in elements_of(operation) {
            let is_possible =
                |add: Operation| add.outcome() != Outcome::Fail && Some(add.start()) <= operation.finish();
            match self.ids.get(&name).filter(|&&id| is_possible(self.element(id).add)) {
                Some(&id) => elements.push(id),
                None => impossible.push(name),
            }
        }
        let listed = elements.len();
        elements.sort_unstable();
        elements.dedup();
        Read { operation, index, has_duplicates: elements.len() < listed, elements, impossible }
    }

    pub(super) fn element(&self, id: Id) -> &Element<'h> {
        &self.elements[id as usize]
    }

    pub(super) fn name(&self, id: Id) -> Scalar {
        scalar(self.element(id).add.value())
    }

    /// Why the element of this `name` is impossible in `read`, and its add if it has one.
    pub(super) fn anomaly(&self, read: &Read, name: &Scalar) -> (AnomalyKind, Option<Operation<'h>>) {
        let add = self.ids.get(name).map(|&id| self.element(id).add);
        let is_aborted = add.is_some_and(|add| Some(add.start()) <= read.operation.finish());
        (if is_aborted { AnomalyKind::AbortedRead } else { AnomalyKind::UnwrittenValue }, add)
    }

    /// The elements that have a `time`, in its order.
    pub(super) fn by(&self, time: impl Fn(&Element) -> Option<u64>) -> Vec<(u64, Id)> {
        let mut timed: Vec<_> =
            self.elements.iter().zip(0..).filter_map(|(it, id)| Some((time(it)?, id))).collect();
        timed.sort_unstable();
        timed
    }
}

/// Each as the value that its add has.
pub(super) fn elements_of(read: Operation) -> Vec<Scalar> {
    let Value::Text(json) = read.value() else { return Vec::new() };
    let name = |element: Json| match element {
        Json::Null => Scalar::Null,
        Json::String(text) => Scalar::Text(text),
        other => other.as_i64().map_or_else(|| Scalar::Text(other.to_string()), Scalar::Integer),
    };
    match serde_json::from_str::<Vec<Json>>(json) {
        Ok(elements) => elements.into_iter().map(name).collect(),
        Err(_) => vec![Scalar::Text(json.to_owned())],
    }
}
