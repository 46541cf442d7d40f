//! Signs of a misreading that no one line can prove. They are weighed once the whole file has been read.

use std::hash::BuildHasher;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::datum::Datum;
use super::record::{Member, outcome};
use super::{Call, ClientEvent, Stamp};
use crate::error::excerpt;
use crate::{EventKind, escape};

const MOST_FIELDS: usize = 64;
const MOST_LISTED: usize = 10;
const MOST_VALUES: usize = 1024;

#[derive(Debug, Default)]
pub(crate) struct Clues {
    pub unknown: IndexMap<Box<[u8]>, UnknownField, FxBuildHasher>,
    /// Whether a read succeeded with its value left out.
    pub value_left_out: bool,
    /// Whether some read returned a map or a list, and whether some write had one.
    pub collections: [bool; 2],
    /// For reads and for writes, a field that said only `false` of one.
    pub denied_by: [Option<String>; 2],
    /// Whether a record wrote a list of two, or a map of one entry.
    pub value_may_hold_key: bool,
}

/// What a field that has no meaning here holds.
#[derive(Debug, Default)]
pub(crate) struct UnknownField {
    /// Hashes of its first values.
    values: IndexSet<u64, FxBuildHasher>,
    /// How many events have something in it.
    pub events: u64,
    /// How many of them have a time.
    pub times: u64,
    /// How many operations begin with anything but a fraction in it, and hashes of the first of those.
    pub invocations: u64,
    names: IndexSet<u64, FxBuildHasher>,
    /// Whether two of them begin with the same.
    pub repeats: bool,
    /// How many successful operations have what looks like an error in it.
    pub complaints: u64,
    is_named_as_error: bool,
    /// Whether it has been more than a map or a list, which nobody takes for an outcome.
    is_worth_a_note: bool,
    pub is_on_read_result: bool,
    pub is_on_read_invocation: bool,
}

impl UnknownField {
    pub(crate) fn varies(&self) -> bool {
        self.values.len() > 1
    }

    fn add_value(&mut self, hash: u64) {
        if !self.varies() {
            self.values.insert(hash);
        }
    }

    fn add_name(&mut self, hash: u64) {
        self.repeats |= self.names.contains(&hash);
        if !self.repeats && self.names.len() < MOST_VALUES {
            self.names.insert(hash);
        }
    }
}

impl Clues {
    fn field(&mut self, name: &[u8]) -> Option<&mut UnknownField> {
        if !self.unknown.contains_key(name) && self.unknown.len() < MOST_FIELDS && !name.is_empty() {
            let is_named_as_error = outcome::is_name_of_error(name);
            self.unknown.insert(name.into(), UnknownField { is_named_as_error, ..UnknownField::default() });
        }
        self.unknown.get_mut(name)
    }

    /// Notes a field that belongs to no operation.
    pub(super) fn add_name(&mut self, name: &[u8]) {
        self.field(name).into_iter().for_each(|field| field.is_worth_a_note = true);
    }

    /// Notes the unknown fields of an event, which `begins` its operation or not.
    pub(super) fn add_unknown(&mut self, members: &[Member], event: &ClientEvent, begins: bool) {
        for &Member { name, datum, .. } in members {
            let Some(field) = self.field(name).filter(|_| !matches!(datum, Datum::Nil | Datum::Blank)) else {
                continue;
            };
            let hash = match datum {
                Datum::Integer(number) => FxBuildHasher.hash_one(number),
                Datum::List(_) | Datum::Map(_) => FxBuildHasher.hash_one(datum.spelling()),
                _ => FxBuildHasher
                    .hash_one(datum.text().map_or_else(|| datum.excerpt().into(), <[u8]>::to_vec)),
            };
            field.events += 1;
            field.is_worth_a_note |= !datum.is_collection();
            field.complaints += u64::from(
                event.kind == EventKind::Ok && outcome::may_be_error(field.is_named_as_error, datum),
            );
            field.add_value(hash);
            field.times += u64::from(event.time == Stamp::Missing && Stamp::of(datum).is_some());
            if begins && (datum.text().is_some() || datum.integer().is_some() || datum.is_collection()) {
                field.invocations += 1;
                field.add_name(hash);
            }
            let may_read = matches!(event.call, Call::Exchange | Call::Transaction) && datum.is_collection();
            if (event.call.is_read() || may_read) && !datum.is_zero() {
                field.is_on_read_result |= event.kind == EventKind::Ok;
                field.is_on_read_invocation |= event.kind == EventKind::Invoke;
            }
        }
    }

    pub(crate) fn merge(&mut self, later: Self) {
        for (name, more) in later.unknown {
            let Some(field) = self.field(&name) else { continue };
            more.values.into_iter().for_each(|hash| field.add_value(hash));
            more.names.into_iter().for_each(|hash| field.add_name(hash));
            field.events += more.events;
            field.times += more.times;
            field.complaints += more.complaints;
            field.invocations += more.invocations;
            field.repeats |= more.repeats;
            field.is_worth_a_note |= more.is_worth_a_note;
            field.is_on_read_result |= more.is_on_read_result;
            field.is_on_read_invocation |= more.is_on_read_invocation;
        }
        self.value_left_out |= later.value_left_out;
        self.value_may_hold_key |= later.value_may_hold_key;
        for (kind, denied_by) in later.denied_by.into_iter().enumerate() {
            self.collections[kind] |= later.collections[kind];
            self.denied_by[kind] = self.denied_by[kind].take().or(denied_by);
        }
    }

    /// The names of the unknown fields, safe to print, if there are any.
    pub(crate) fn unknown_names(&self) -> Option<String> {
        let fields = self.unknown.iter().filter(|(_, field)| field.is_worth_a_note);
        let names: Vec<String> = fields.take(MOST_LISTED).map(|(name, _)| excerpt(name)).collect();
        (!names.is_empty()).then(|| escape(&names.join(", ")).into_owned())
    }
}
