//! What the times in a file count.

use std::fmt;
use std::str::FromStr;

/// The unit of the times in a file. A [`History`](crate::History) always has nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    /// `ns`
    Nanoseconds,
    /// `us`
    Microseconds,
    /// `ms`
    Milliseconds,
    /// `s`
    Seconds,
}

impl TimeUnit {
    /// Every unit.
    pub const ALL: &[Self] = &[Self::Nanoseconds, Self::Microseconds, Self::Milliseconds, Self::Seconds];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nanoseconds => "ns",
            Self::Microseconds => "us",
            Self::Milliseconds => "ms",
            Self::Seconds => "s",
        }
    }

    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Nanoseconds => "nanoseconds",
            Self::Microseconds => "microseconds",
            Self::Milliseconds => "milliseconds",
            Self::Seconds => "seconds",
        }
    }

    pub(crate) fn nanoseconds(self) -> u64 {
        match self {
            Self::Nanoseconds => 1,
            Self::Microseconds => 1_000,
            Self::Milliseconds => 1_000_000,
            Self::Seconds => 1_000_000_000,
        }
    }

    /// `whole` units and `billionths` of one as nanoseconds, if a history can hold that time.
    pub(crate) fn convert(self, whole: u64, billionths: u32) -> Option<u64> {
        let part = u64::from(billionths) * self.nanoseconds() / 1_000_000_000;
        whole.checked_mul(self.nanoseconds())?.checked_add(part).filter(|&time| time <= i64::MAX as u64)
    }

    /// The unit in which `time`, counted from 1970, falls between 2010 and 2050.
    pub(crate) fn since_1970(time: u64) -> Option<Self> {
        const SECONDS: std::ops::Range<u64> = 1_262_304_000..2_524_608_000;
        Self::ALL
            .iter()
            .copied()
            .find(|unit| SECONDS.contains(&(time / (1_000_000_000 / unit.nanoseconds()))))
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that belongs to no [`TimeUnit`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the units of time are ns, us, ms and s")]
pub struct UnknownTimeUnit;

impl FromStr for TimeUnit {
    type Err = UnknownTimeUnit;

    fn from_str(name: &str) -> Result<Self, UnknownTimeUnit> {
        Self::ALL.iter().copied().find(|unit| unit.name().eq_ignore_ascii_case(name)).ok_or(UnknownTimeUnit)
    }
}
