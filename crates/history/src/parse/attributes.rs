//! The fields that only some models have. In any other history they are fields like any that we do not know.

use super::cursor::Parse;
use super::datum::Datum;
use super::names::{Folded, unit_named};
use super::{Stamp, record};
use crate::error::excerpt;
use crate::history::Timing;
use crate::recorded::{GROUP, REVISION, TTL};
use crate::symbol::{Symbol, Symbols};
use crate::{Effect, TimeUnit, Value, Vocabulary};

#[derive(Clone, Copy)]
enum Attribute {
    /// With the unit in its name, as in `ttl_ms`.
    Ttl(Option<TimeUnit>),
    /// It may be that, a moment or an id.
    LikeTtl,
    Revision,
    Group,
    /// The result, under the name that the protocol for stores gives it.
    Result,
}

impl Attribute {
    fn named(name: &[u8], vocabulary: Option<&Vocabulary>) -> Option<Self> {
        let is_streamed = vocabulary?.is_streamed();
        if !is_streamed && !vocabulary?.is_about(Effect::Leases) {
            return None;
        }
        match (Folded::new(name)?.as_str(), is_streamed) {
            (REVISION | "rev" | "modrevision", true) => Some(Self::Revision),
            (GROUP, true) => Some(Self::Group),
            (TTL, false) => Some(Self::Ttl(None)),
            ("token" | "fence" | "fencingtoken", false) | ("events", true) => Some(Self::Result),
            (name, false) => {
                let rest = [TTL, "lease"].iter().find_map(|word| name.strip_prefix(word));
                let with_unit = rest.and_then(unit_named).map(|unit| Self::Ttl(Some(unit)));
                with_unit.or((rest.is_some() || name.starts_with("expir")).then_some(Self::LikeTtl))
            }
            _ => None,
        }
    }
}

/// Whether a history of this model has such a field.
pub(super) fn is_known(name: &[u8], vocabulary: Option<&Vocabulary>) -> bool {
    Attribute::named(name, vocabulary).is_some()
}

/// Those of one event or record. One that is nil is left out.
#[derive(Default)]
pub(super) struct Attributes<'f> {
    ttl: Option<(&'f Datum<'f>, Option<TimeUnit>)>,
    like_ttl: Option<&'f [u8]>,
    pub result: Option<&'f Datum<'f>>,
    pub revision: Option<&'f Datum<'f>>,
    pub group: Option<&'f Datum<'f>>,
}

impl<'f> Attributes<'f> {
    /// It also looks into maps, such as Porcupine's `input`.
    pub(super) fn among(
        fields: impl Iterator<Item = (&'f [u8], &'f Datum<'f>)>,
        vocabulary: Option<&Vocabulary>,
    ) -> Self {
        let mut found = Self::default();
        for (name, datum) in fields {
            let inner = if let Datum::Map(entries) = datum { &entries[..] } else { &[] };
            let inner = inner.iter().filter_map(|(name, datum)| Some((name.text()?, datum)));
            for (name, datum) in
                inner.chain([(name, datum)]).filter(|(_, it)| !matches!(it, Datum::Nil | Datum::Blank))
            {
                match Attribute::named(name, vocabulary) {
                    Some(Attribute::Ttl(unit)) => found.ttl = Some((datum, unit)),
                    Some(Attribute::LikeTtl) => found.like_ttl = Some(name),
                    Some(Attribute::Result) => found.result = Some(datum),
                    Some(Attribute::Revision) => found.revision = Some(datum),
                    Some(Attribute::Group) => found.group = Some(datum),
                    None => {}
                }
            }
        }
        found
    }

    /// Nil, or a symbol that [`ttl_in`] reads. What a bare number counts is known only at the end of the file.
    pub(super) fn ttl(&self, symbols: &mut Symbols) -> Parse<Symbol> {
        let Some((datum, named_unit)) = self.ttl else {
            return self.like_ttl.map(excerpt).map_or(Ok(Symbol::NIL), |name| {
                let word = shlex::try_quote(&name).unwrap_or_default();
                Err(format!(
                    "the field `{name}` may say for how long the lock is granted. If it does, pass `--field ttl={word}`; if \
                     not, `--field ignore={word}`"
                ))
            });
        };
        let (stamp, unit) = match datum.text().and_then(record::with_unit) {
            Some((number, unit)) => (Stamp::of(&Datum::Text(number.into())), Some(unit)),
            None => (Stamp::of(datum), named_unit),
        };
        match stamp.and_then(|stamp| unit.map_or(Some(stamp), |unit| stamp.counting(unit))) {
            Some(Stamp::At(whole @ 1..)) => Ok(symbols.integer(whole as i64)),
            Some(Stamp::Nanoseconds(time @ 1..)) => Ok(symbols.integer(-(time as i64))),
            Some(Stamp::Fraction(whole, billionths)) => Ok(symbols.text(&format!("{whole}.{billionths:09}"))),
            _ => Err(format!(
                "the ttl `{}` is not a length of time above 0, such as 2000 in the unit of the times, or \"2s\"; leave it \
                 out for a lock that never expires",
                datum.excerpt()
            )),
        }
    }
}

/// In nanoseconds. The error says why it cannot be set against the history's times.
pub(crate) fn ttl_in(stored: Value, timing: &Timing) -> Result<u64, &'static str> {
    let (whole, billionths) = match stored {
        Value::Integer(..0) if timing.is_unit_assumed && !timing.is_jepsens => {
            return Err("it has a unit and the times have none; state theirs with --time-unit");
        }
        Value::Integer(time @ ..0) => return Ok(time.unsigned_abs()),
        Value::Integer(whole) => (whole.unsigned_abs(), 0),
        Value::Text(text) => text
            .split_once('.')
            .and_then(|(whole, rest)| whole.parse().ok().zip(rest.parse().ok()))
            .unwrap_or_default(),
        Value::Nil => (0, 0),
    };
    let unit = timing.unit.ok_or("it has no unit, though the times have one; write it as in \"2s\"")?;
    Ok(unit.convert(whole, billionths).unwrap_or(u64::MAX))
}
