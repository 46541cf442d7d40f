//! Lengths of time as a workload spells them.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use rand::{Rng, RngExt};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Keeps every sum of times far from overflow.
const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);

fn parse(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text.trim()) {
        Ok(duration) if duration <= LONGEST => Ok(duration),
        Ok(_) => Err(format!("`{text}` is more than a year; use a shorter time")),
        Err(_) => {
            Err(format!("`{text}` is not a duration; write a number and a unit, such as \"20ms\" or \"10s\""))
        }
    }
}

/// A length of time, written `"20ms"` or `"1m 30s"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub Duration);

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text).map(Self)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_duration(self.0).fmt(f)
    }
}

/// A fixed time, `"2s"`, or one drawn from a range each time that it is needed, `"1s..3s"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeRange {
    /// The shortest.
    pub least: Duration,
    /// The longest.
    pub most: Duration,
}

impl From<Duration> for TimeRange {
    fn from(time: Duration) -> Self {
        Self { least: time, most: time }
    }
}

impl TimeRange {
    pub(crate) fn draw(self, random: &mut impl Rng) -> Duration {
        random.random_range(self.least..=self.most)
    }
}

impl FromStr for TimeRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text.split_once("..").unwrap_or((text, text));
        let (least, most) = (parse(from)?, parse(to)?);
        if least > most {
            return Err(format!("the range `{text}` runs backwards; write \"{to}..{from}\""));
        }
        Ok(Self { least, most })
    }
}

impl fmt::Display for TimeRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Time(self.least).fmt(f)?;
        if self.least == self.most { Ok(()) } else { write!(f, "..{}", Time(self.most)) }
    }
}

/// A shift of a clock, `"500ms"` ahead or `"-500ms"` behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offset {
    /// Whether the clock is set back.
    pub behind: bool,
    /// By how much.
    pub size: Time,
}

impl Offset {
    pub(crate) fn nanos(self) -> i64 {
        let size = i64::try_from(self.size.0.as_nanos()).unwrap_or(i64::MAX);
        if self.behind { -size } else { size }
    }
}

impl FromStr for Offset {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(Self {
            behind: text.starts_with('-'),
            size: text.strip_prefix(['-', '+']).unwrap_or(text).parse()?,
        })
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.behind { "-" } else { "" }, self.size)
    }
}

/// Gives a type that parses and displays the serde and schema forms of a string.
macro_rules! written_as_text {
    ($type:ty, $($example:literal),+) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({ "type": "string", "examples": [$($example),+] })
            }
        }
    };
}

written_as_text!(Time, "20ms", "10s");
written_as_text!(TimeRange, "2s", "1s..3s");
written_as_text!(Offset, "500ms", "-500ms");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_back_as_written() {
        for text in ["2s", "1s..3s", "1s 500ms..1m"] {
            assert_eq!(text.parse::<TimeRange>().unwrap().to_string(), text);
        }
        assert_eq!("1.5s".parse(), Ok(Time(Duration::from_millis(1500))));
        assert_eq!("-2ms".parse::<Offset>().unwrap().nanos(), -2_000_000);
        assert_eq!("+2ms".parse::<Offset>().unwrap().nanos(), 2_000_000);
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in ["10", "ten seconds", "", "-1s", "3s..1s", "1s..", "900years"] {
            assert!(text.parse::<TimeRange>().is_err(), "{text}");
        }
    }
}
