//! A time as a file gives it.

use chrono::{DateTime, NaiveDateTime};

use super::datum::{Datum, fixed_point};
use crate::TimeUnit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stamp {
    Missing,
    Negative,
    /// A whole number of the file's unit.
    At(u64),
    /// So many of the file's unit, and billionths of one.
    Fraction(u64, u32),
    /// A time that brings its own unit: a date, or a field such as `start_ms`.
    Nanoseconds(u64),
}

/// Completes a sentence about a datum that is no time.
pub(super) const NOT_A_TIME: &str = "is not a whole number of nanoseconds below 2^63, a number of the \
                                     --time-unit, or a date such as 2026-01-31T12:00:00.25Z. Write a number with \
                                     no comma, as 1250 or 1.25";

impl Stamp {
    #[inline(always)]
    pub(super) fn of(datum: &Datum) -> Option<Self> {
        match datum {
            Datum::Integer(time) => Some(u64::try_from(*time).map_or(Self::Negative, Self::At)),
            Datum::Nil => Some(Self::Missing),
            Datum::Number(token) => Self::of_number(token),
            Datum::Text(text) => {
                Self::of_number(text.trim_ascii()).or_else(|| Self::of_date(text.trim_ascii()))
            }
            _ => None,
        }
    }

    fn of_number(token: &[u8]) -> Option<Self> {
        Some(match fixed_point(token)? {
            (_, 0, 0) => Self::At(0),
            (true, _, _) => Self::Negative,
            (false, whole, 0) => Self::At(whole),
            (false, whole, billionths) => Self::Fraction(whole, billionths),
        })
    }

    /// Only differences between times matter, so a date without a zone may as well be in UTC.
    fn of_date(text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?.replacen(' ', "T", 1);
        let date = DateTime::parse_from_rfc3339(&text)
            .map(|date| date.to_utc())
            .or_else(|_| text.parse::<NaiveDateTime>().map(|date| date.and_utc()));
        date.ok()?.timestamp_nanos_opt()?.try_into().ok().map(Self::Nanoseconds)
    }

    /// The same time, knowing what its number counts. `None` if a history cannot hold it.
    pub(crate) fn counting(self, unit: TimeUnit) -> Option<Self> {
        match self {
            Self::At(whole) => unit.convert(whole, 0).map(Self::Nanoseconds),
            Self::Fraction(whole, billionths) => unit.convert(whole, billionths).map(Self::Nanoseconds),
            Self::Missing | Self::Negative | Self::Nanoseconds(_) => Some(self),
        }
    }
}
