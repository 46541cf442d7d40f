//! The value of one limit.

use std::{fmt, time::Duration};

use serde::{Serialize, Serializer};

use super::Share;
use crate::{Unit, units};

/// The value of one limit, in its measure's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// For [`Unit::Count`] and [`Unit::PerSecond`].
    Count(u64),
    /// For [`Unit::Nanoseconds`].
    Time(Duration),
    /// For [`Unit::Share`].
    Share(Share),
}

impl Limit {
    /// Reads a limit as a command line has it: `3`, `50ms` or `5%`.
    pub fn parse(unit: Unit, text: &str) -> Result<Self, Box<dyn std::error::Error + Send + Sync>> {
        Ok(match unit {
            Unit::Count | Unit::PerSecond => Self::Count(text.parse()?),
            Unit::Nanoseconds => Self::Time(humantime::parse_duration(text)?),
            Unit::Share => Self::Share(text.parse()?),
        })
    }

    /// The number that a measurement is held against.
    pub fn value(self) -> f64 {
        match self {
            Self::Count(count) => count as f64,
            Self::Time(time) => time.as_nanos() as f64,
            Self::Share(share) => share.fraction(),
        }
    }

    pub(super) fn fits(self, unit: Unit) -> bool {
        match self {
            Self::Count(_) => matches!(unit, Unit::Count | Unit::PerSecond),
            Self::Time(_) => unit == Unit::Nanoseconds,
            Self::Share(_) => unit == Unit::Share,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Count(count) => to.write_str(&units::count(count)),
            Self::Time(time) => humantime::format_duration(time).fmt(to),
            Self::Share(share) => to.write_str(&units::percent(share.fraction())),
        }
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Count(count) => count.serialize(to),
            Self::Time(_) => to.collect_str(self),
            Self::Share(share) => share.serialize(to),
        }
    }
}
