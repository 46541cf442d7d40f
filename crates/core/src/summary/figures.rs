//! The fields of a summary that only one model has.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

/// Whole numbers by the names of their fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Figures(BTreeMap<String, u64>);

impl Figures {
    /// The value of `field`.
    pub fn get(&self, field: &str) -> Option<u64> {
        self.0.get(field).copied()
    }

    /// Gives `field` a value.
    pub fn set(&mut self, field: &str, value: u64) {
        self.0.insert(field.to_owned(), value);
    }
}

/// It is offered every field that the summary does not know, of any type.
impl<'de> Deserialize<'de> for Figures {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let fields = BTreeMap::<String, Value>::deserialize(from)?;
        Ok(Self(fields.into_iter().filter_map(|(field, value)| Some((field, value.as_u64()?))).collect()))
    }
}
