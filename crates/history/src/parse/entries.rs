//! Finds what a write, a watch or a poll of a streamed model says.

use super::Call;
use super::attributes::Attributes;
use super::cell::collection_in;
use super::cursor::Parse;
use super::datum::Datum;
use super::scalar::{Operands, scalar};
use super::steps::{Name, is_nil};
use crate::symbol::{Symbol, Symbols};
use crate::transaction::Packer;
use crate::{Effect, Entry, EventKind, Value};

/// A greater one would not fit a symbol.
const LAST_REVISION: i64 = (1 << 62) - 1;

/// An event of such a model, or a whole operation.
pub(super) struct Streamed<'f> {
    pub effect: Effect,
    pub kind: EventKind,
    /// Whether it says what was asked: it is an invocation, or a whole operation.
    pub has_request: bool,
    pub key: Symbol,
    pub value: Option<&'f Datum<'f>>,
    pub attributes: Attributes<'f>,
}

impl Streamed<'_> {
    /// Their key is the group, and what they expect is the revision of a write.
    pub(super) fn operands(&self, call: Call, packer: &mut Packer, symbols: &mut Symbols) -> Parse<Operands> {
        let group = self.attributes.group.map_or(Ok(Symbol::NIL), |group| scalar(group, symbols));
        let group = group.map_err(|cause| format!("the group {cause}"))?;
        let mut operands = Operands { call, key: group, value: None, expected: Symbol::NIL, quoted: false };
        let is_ok = self.kind == EventKind::Ok;
        // Other completions often hold an error in place of the value.
        let value = self.value.filter(|value| (is_ok || self.has_request) && !is_nil(value));
        packer.clear();
        match self.effect {
            Effect::Publishes => {
                let key = if self.key == Symbol::NIL { group } else { self.key };
                if key == Symbol::NIL && self.has_request {
                    return Err("the write has no `key`".to_owned());
                }
                if key != Symbol::NIL && (self.has_request || value.is_some()) {
                    let value =
                        value.map(Name::of).transpose().map_err(|cause| format!("the write {cause}"))?;
                    let change = (symbols.value(key), value.as_ref().map_or(Value::Nil, Name::value));
                    Entry { revision: 0, change: Some(change) }.pack(packer);
                    operands.value = Some(symbols.verbatim(packer.packed()));
                }
                if is_ok {
                    let revision = self.attributes.revision.ok_or(
                        "the write succeeded, and has no `revision`; if that has another name, pass `--field revision=NAME`",
                    )?;
                    operands.expected = symbols.integer(revision_in(revision)?);
                }
            }
            _ if self.key != Symbol::NIL && self.key != group => {
                return Err("a watch covers all the keys of its `group`, or else all keys, and so has no key of its own. If \
                            each watch is of one key, pass `--field group=key`"
                    .to_owned());
            }
            Effect::Subscribes => {
                let from = value.or(self.attributes.revision).map(revision_in).transpose()?;
                operands.value = from.map(|from| symbols.integer(from));
            }
            Effect::Receives if is_ok => {
                if let Some(entries) = value.or(self.attributes.result) {
                    pack(entries, packer)?;
                }
                operands.value = Some(symbols.verbatim(packer.packed()));
            }
            Effect::Receives => {}
            _ => return Err("a history of watches has no reads; a watcher's are `poll`s".to_owned()),
        }
        Ok(operands)
    }
}

fn revision_in(datum: &Datum) -> Parse<i64> {
    match Name::of(datum).as_ref().map(Name::value) {
        Ok(Value::Integer(revision @ 0..=LAST_REVISION)) => Ok(revision),
        _ => Err(format!("the revision `{}` is not a whole number from 0 to 2^62 - 1", datum.excerpt())),
    }
}

fn pack(entries: &Datum, packer: &mut Packer) -> Parse<()> {
    let refusal = || {
        format!(
            "the value `{}` is not what a poll returns: a list of [revision, key, value] for each event, and [revision] for \
             each notice of progress",
            entries.excerpt()
        )
    };
    let in_cell = collection_in(entries);
    let Datum::List(entries) = in_cell.as_ref().unwrap_or(entries) else { return Err(refusal()) };
    for entry in entries {
        let Datum::List(parts) = entry else { return Err(refusal()) };
        match &parts[..] {
            [revision] => Entry { revision: revision_in(revision)?, change: None }.pack(packer),
            [revision, key, value] if !is_nil(key) => {
                let named = |datum| Name::of(datum).map_err(|cause| format!("the poll {cause}"));
                let (key, value) = (named(key)?, (!is_nil(value)).then(|| named(value)).transpose()?);
                let change = Some((key.value(), value.as_ref().map_or(Value::Nil, Name::value)));
                Entry { revision: revision_in(revision)?, change }.pack(packer);
            }
            _ => return Err(refusal()),
        }
    }
    Ok(())
}
