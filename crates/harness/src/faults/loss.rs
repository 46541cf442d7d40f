//! The share of packets that a `loss` fault drops.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

const FORM: &str = "a loss is above 0 and at most 1, such as 0.1, or is a percentage, such as \"10%\"";

/// A share above 0 and at most 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written")]
pub struct Loss(pub f64);

#[derive(Deserialize)]
#[serde(untagged, expecting = "a loss is a share such as 0.1 or \"10%\"")]
enum Written {
    Number(f64),
    Text(String),
}

impl TryFrom<Written> for Loss {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, &'static str> {
        let share = match written {
            Written::Number(share) => Some(share),
            Written::Text(text) => text.replace(' ', "").replace('%', "e-2").parse().ok(),
        };
        share.filter(|share| *share > 0.0 && *share <= 1.0).map(Self).ok_or(FORM)
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", (self.0 * 1e9).round() / 1e7)
    }
}

impl JsonSchema for Loss {
    fn schema_name() -> Cow<'static, str> {
        "Loss".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [
            { "type": "number", "exclusiveMinimum": 0, "maximum": 1 },
            { "type": "string", "pattern": "^[0-9.]+ ?%$" },
        ] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_is_a_share_or_a_percentage() {
        let read = |text: &str| Loss::deserialize(text.parse::<toml::Value>().unwrap()).ok();
        for (text, shown) in
            [("0.07", "7%"), ("'7 %'", "7%"), ("'0.1%'", "0.1%"), ("1", "100%"), ("'0.5'", "50%")]
        {
            assert_eq!(read(text).unwrap().to_string(), shown);
        }
        for text in ["0", "10", "-0.1", "nan", "'101%'", "'some'", "true"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
