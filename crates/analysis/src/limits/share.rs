//! A part of a whole, written as a fraction or a percentage.

use std::{borrow::Cow, fmt, str::FromStr};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};

/// A fraction from 0 to 1. It parses from `0.05` and from `5%`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Share(f64);

/// The text or number is not a [`Share`].
#[derive(Debug, thiserror::Error)]
#[error("a share lies between 0 and 1, such as 0.05, or is a percentage, such as \"5%\"")]
pub struct InvalidShare;

impl Share {
    /// The share as a number from 0 to 1.
    pub fn fraction(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Share {
    type Error = InvalidShare;

    fn try_from(fraction: f64) -> Result<Self, InvalidShare> {
        if (0.0..=1.0).contains(&fraction) { Ok(Self(fraction)) } else { Err(InvalidShare) }
    }
}

impl FromStr for Share {
    type Err = InvalidShare;

    fn from_str(text: &str) -> Result<Self, InvalidShare> {
        let fraction = match text.trim().strip_suffix('%') {
            // Shifting the exponent rounds once, so "0.7%" is the very number that 0.007 is.
            Some(percent) => format!("{}e-2", percent.trim()).parse::<f64>(),
            None => text.trim().parse(),
        };
        fraction.map_err(|_| InvalidShare)?.try_into()
    }
}

impl<'de> Deserialize<'de> for Share {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(ShareVisitor)
    }
}

struct ShareVisitor;

impl de::Visitor<'_> for ShareVisitor {
    type Value = Share;

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        to.write_str("a share such as 0.05 or \"5%\"")
    }

    fn visit_f64<E: de::Error>(self, fraction: f64) -> Result<Share, E> {
        fraction.try_into().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, whole: i64) -> Result<Share, E> {
        self.visit_f64(whole as f64)
    }

    fn visit_u64<E: de::Error>(self, whole: u64) -> Result<Share, E> {
        self.visit_f64(whole as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Share, E> {
        text.parse().map_err(E::custom)
    }
}

impl JsonSchema for Share {
    fn schema_name() -> Cow<'static, str> {
        "Share".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "anyOf": [
                { "type": "number", "minimum": 0, "maximum": 1 },
                { "type": "string", "pattern": "^[0-9.]+ ?%?$" },
            ]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_equals_its_fraction() {
        for (percent, fraction) in [("5%", 0.05), ("0.7 %", 0.007), ("100%", 1.0), ("0", 0.0)] {
            assert_eq!(percent.parse::<Share>().unwrap().fraction(), fraction);
        }
    }

    #[test]
    fn a_count_is_not_taken_for_a_share() {
        for text in ["5", "-0.1", "101%", "NaN", "%", ""] {
            assert!(text.parse::<Share>().is_err(), "{text}");
        }
        assert!(serde_json::from_str::<Share>("5").is_err());
    }
}
