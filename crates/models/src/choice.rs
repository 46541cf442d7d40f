//! Finds a model by its name.

use std::borrow::Cow;
use std::ops::Deref;
use std::str::FromStr;

use disorder_core::Model;
use disorder_history::ReadOptions;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use crate::ALL;

/// One of the models, which is read and written as its name.
#[derive(Clone, Copy)]
pub struct Choice(&'static Model);

/// A name that belongs to no model.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no model; use one of {names}", names = names().join(", "))]
pub struct UnknownModel(String);

/// The model of a history or a summary. The reader refuses a history of any that is not known.
pub fn of(name: &str) -> &'static Model {
    name.parse::<Choice>().unwrap_or_default().0
}

/// For a reader of every model's histories.
pub fn read_options() -> ReadOptions {
    ALL.iter().filter_map(|model| model.vocabulary).fold(ReadOptions::default(), ReadOptions::with_vocabulary)
}

fn names() -> Vec<&'static str> {
    ALL.iter().map(|model| model.name).collect()
}

impl Default for Choice {
    fn default() -> Self {
        Self(ALL[0])
    }
}

impl Deref for Choice {
    type Target = &'static Model;

    fn deref(&self) -> &&'static Model {
        &self.0
    }
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Debug for Choice {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        to.write_str(self.name)
    }
}

impl FromStr for Choice {
    type Err = UnknownModel;

    fn from_str(name: &str) -> Result<Self, UnknownModel> {
        let model = ALL.iter().find(|model| model.name == name);
        model.map(|&model| Self(model)).ok_or_else(|| UnknownModel(disorder_core::words::quote(name)))
    }
}

impl Serialize for Choice {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for Choice {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

impl JsonSchema for Choice {
    fn schema_name() -> Cow<'static, str> {
        "Model".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "enum": names() })
    }
}
