//! Decides what a history's times count.

use crate::TimeUnit;
use crate::parse::Stamp;

/// A store on the far side of a socket takes longer than this to answer.
const FASTEST_STORE: u64 = 10_000;
const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1_000_000_000;

#[derive(Clone, Copy)]
pub(super) struct Units {
    /// What bare numbers count, if that is known before they are read.
    known: Option<TimeUnit>,
    is_stated: bool,
    has_bare_numbers: bool,
    has_own_units: bool,
    /// That of the first date.
    zone: Option<u32>,
}

/// The times of a history's operations, as the file has them.
pub(super) struct Extent {
    pub first: u64,
    pub last: u64,
    /// The median duration.
    pub typical: u64,
}

#[derive(Default)]
pub(super) struct Decision {
    /// The unit in which the times still are, if it is not nanoseconds.
    pub convert_from: Option<TimeUnit>,
    pub warning: Option<String>,
    /// Why nanoseconds may be the wrong reading.
    pub doubt: Option<String>,
}

impl Units {
    pub(super) fn new(stated: Option<TimeUnit>, recognised: Option<TimeUnit>) -> Self {
        let known = stated.or(recognised);
        Self { known, is_stated: stated.is_some(), has_bare_numbers: false, has_own_units: false, zone: None }
    }

    /// Makes no guess at the unit, which each part of a history might make differently.
    pub(super) fn trust(&mut self) {
        self.is_stated = true;
    }

    /// Leaves only [`Stamp::At`] of the stamps that have a time: in nanoseconds if the unit is known.
    #[inline]
    pub(super) fn resolve(&mut self, stamp: Stamp) -> Result<Stamp, String> {
        if matches!(stamp, Stamp::At(_)) && self.known.is_none() && !self.has_own_units {
            self.has_bare_numbers = true;
            return Ok(stamp);
        }
        self.convert(stamp)
    }

    /// A bare number in nanoseconds, if its unit is known.
    pub(super) fn in_nanoseconds(&self, time: u64) -> u64 {
        time.saturating_mul(self.known.map_or(1, TimeUnit::nanoseconds))
    }

    /// What a bare number counts in the end, unless all times have units of their own.
    pub(super) fn of_bare_numbers(&self, decision: &Decision) -> Option<TimeUnit> {
        self.known.or(decision.convert_from).or((!self.has_own_units).then_some(TimeUnit::Nanoseconds))
    }

    pub(super) fn is_assumed(&self, decision: &Decision) -> bool {
        !self.is_stated && !self.has_own_units && self.known.or(decision.convert_from).is_none()
    }

    fn convert(&mut self, stamp: Stamp) -> Result<Stamp, String> {
        const ADVICE: &str = "say what the times count with --time-unit s, ms, us or ns";

        match (stamp, self.known) {
            (Stamp::Missing | Stamp::Negative, _) => Ok(stamp),
            (Stamp::Date { time, zone }, _) if *self.zone.get_or_insert(zone) == zone => {
                self.convert(Stamp::Nanoseconds(time))
            }
            (Stamp::Date { .. }, _) => {
                Err("some times have a zone and some have none, or they name different zones with no offset; give each \
                     its offset, as in +01:00".to_owned())
            }
            (_, Some(unit)) => match stamp.counting(unit) {
                Some(Stamp::Nanoseconds(time)) => Ok(Stamp::At(time)),
                _ => Err(format!("the time is too large to be {}; {ADVICE}", unit.in_words())),
            },
            (Stamp::Nanoseconds(time), None) if !self.has_bare_numbers => {
                self.has_own_units = true;
                Ok(Stamp::At(time))
            }
            (Stamp::Fraction(..), None) => {
                Err(format!("the time is not a whole number of nanoseconds; {ADVICE}"))
            }
            (_, None) => {
                Err(format!("some times have a unit or are dates, and others are bare numbers; {ADVICE}"))
            }
        }
    }

    /// A clock that counts nanoseconds from a boot 20 days ago shows the same numbers as one that counts
    /// microseconds from 1970. So a unit is recognised only where nanoseconds make no sense.
    pub(super) fn decide(&self, Extent { first, last, typical }: Extent) -> Decision {
        let recognised = |unit: TimeUnit| {
            Some(format!("the times were read as {} since 1970; --time-unit overrides that", unit.in_words()))
        };
        if self.is_stated || self.has_own_units {
            return Decision::default();
        }
        if let Some(unit) = self.known {
            return Decision { warning: recognised(unit), ..Decision::default() };
        }
        let span = last.saturating_sub(first);
        let is_brief =
            span < MILLISECOND || typical < if span < SECOND { FASTEST_STORE } else { FASTEST_STORE / 10 };
        let doubt = match TimeUnit::since_1970(first).filter(|&unit| TimeUnit::since_1970(last) == Some(unit))
        {
            Some(TimeUnit::Nanoseconds) => None,
            Some(unit) if typical < FASTEST_STORE && typical * unit.nanoseconds() <= 60 * SECOND => {
                return Decision { convert_from: Some(unit), warning: recognised(unit), doubt: None };
            }
            Some(unit) if typical.saturating_mul(unit.nanoseconds()) <= SECOND => {
                Some(format!("they could as well be {} since 1970", unit.in_words()))
            }
            _ if is_brief => Some(format!(
                "that makes the history implausibly brief: {} in all, and {} for a typical operation",
                duration(span),
                duration(typical)
            )),
            _ => None,
        };
        Decision { doubt, ..Decision::default() }
    }
}

/// Such as `800 ns` or `1.5 ms`.
pub(super) fn duration(nanoseconds: u64) -> String {
    let units = [(SECOND, "s"), (MILLISECOND, "ms"), (1000, "µs")];
    match units.into_iter().find(|&(size, _)| nanoseconds >= size) {
        Some((size, name)) => format!("{:.1} {name}", nanoseconds as f64 / size as f64),
        None => format!("{nanoseconds} ns"),
    }
}
