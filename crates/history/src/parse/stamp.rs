//! A time as a file gives it.

use std::hash::BuildHasher;

use chrono::format::{Parsed, StrftimeItems, parse_and_remainder};
use rustc_hash::FxBuildHasher;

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
    /// A time that brings its own unit, as a field such as `start_ms` does.
    Nanoseconds(u64),
    /// Nanoseconds since 1970. Only dates of one `zone` can be compared: it is 0 if the offset is known, and otherwise
    /// a hash of the zone's name, which may be empty.
    Date {
        time: u64,
        zone: u32,
    },
}

/// ISO 8601, which Go and Java also print with a zone's name behind it, and then `java.util.Date`.
const DATE_LAYOUTS: [&str; 5] = ["%F %T%.f %#z", "%F %T%.f", "%F %R %#z", "%F %R", "%a %b %d %T %Z %Y"];

/// Completes a sentence about a datum that is no time.
pub(super) const NOT_A_TIME: &str = "is not a whole number of nanoseconds below 2^63, a number of the \
                                     --time-unit, or a date such as 2026-01-31T12:00:00.25Z. Write a number with \
                                     no comma, as 1250 or 1.25";

impl Stamp {
    #[inline(always)]
    pub(super) fn of(datum: &Datum) -> Option<Self> {
        match datum {
            Datum::Integer(time) => Some(u64::try_from(*time).map_or(Self::Negative, Self::At)),
            Datum::Nil | Datum::Blank => Some(Self::Missing),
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

    /// Only differences between times matter, so a date without an offset may as well be in UTC.
    fn of_date(text: &[u8]) -> Option<Self> {
        let mut text = str::from_utf8(text).ok()?.replace(',', ".");
        if matches!(text.get(10..11), Some("T" | "t")) {
            text.replace_range(10..11, " ");
        }
        DATE_LAYOUTS.iter().find_map(|layout| {
            let mut date = Parsed::new();
            let rest = parse_and_remainder(&mut date, &text, StrftimeItems::new(layout)).ok()?;
            let name =
                if layout.contains("%Z") { text.split_whitespace().nth(4)? } else { rest.trim_start() };
            let zone = match (date.offset(), name) {
                (Some(_), _) if rest.is_empty() || rest.starts_with([' ', '[']) => 0,
                (None, "UTC" | "GMT") => 0,
                (None, "AM" | "PM" | "am" | "pm") => return None,
                (None, name) if name.chars().all(char::is_alphabetic) => {
                    FxBuildHasher.hash_one(name) as u32 | 1
                }
                _ => return None,
            };
            date.set_offset(date.offset().unwrap_or(0).into()).ok()?;
            Some(Self::Date { time: date.to_datetime().ok()?.timestamp_nanos_opt()?.try_into().ok()?, zone })
        })
    }

    /// The same time, knowing what its number counts. `None` if a history cannot hold it.
    pub(crate) fn counting(self, unit: TimeUnit) -> Option<Self> {
        match self {
            Self::At(whole) => unit.convert(whole, 0).map(Self::Nanoseconds),
            Self::Fraction(whole, billionths) => unit.convert(whole, billionths).map(Self::Nanoseconds),
            Self::Missing | Self::Negative | Self::Nanoseconds(_) | Self::Date { .. } => Some(self),
        }
    }
}
