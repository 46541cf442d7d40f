//! The fields that only some models have. In any other history they are fields like any that we do not know.

use super::cursor::Parse;
use super::datum::Datum;
use super::names::Folded;
use super::{Stamp, record};
use crate::recorded::{GROUP, REVISION, TTL};
use crate::symbol::{Symbol, Symbols};
use crate::{Effect, TimeUnit, Vocabulary};

#[derive(Clone, Copy)]
enum Attribute {
    /// With the unit in its name, as in `ttl_ms`.
    Ttl(Option<TimeUnit>),
    Revision,
    Group,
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
            // A bare `lease` is as often the lease's id.
            (name, false) => {
                let unit = name.strip_prefix(TTL).or(name.strip_prefix("lease"))?;
                Some(Self::Ttl(Some(unit.parse().ok()?)))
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
        let Some((datum, named_unit)) = self.ttl else { return Ok(Symbol::NIL) };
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

/// In nanoseconds. `None` if it is a bare number, and there is no `unit` for those.
pub(crate) fn ttl_in(stored: crate::Value, unit: Option<TimeUnit>) -> Option<u64> {
    let (whole, billionths) = match stored {
        crate::Value::Integer(time @ ..0) => return Some(time.unsigned_abs()),
        crate::Value::Integer(whole) => (whole.unsigned_abs(), 0),
        crate::Value::Text(text) => {
            text.split_once('.').and_then(|(whole, rest)| whole.parse().ok().zip(rest.parse().ok()))?
        }
        crate::Value::Nil => return None,
    };
    Some(unit?.convert(whole, billionths).unwrap_or(u64::MAX))
}
