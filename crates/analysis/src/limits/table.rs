//! Limits as a workload's `[expect]` table: read, written and described from the table of measures.

use std::{borrow::Cow, fmt, sync::LazyLock, time::Duration};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, MapAccess, Visitor},
    ser::SerializeStruct,
};

use super::{Limit, Limits, Share};
use crate::{Measure, Unit, measures};

const GUARANTEES: &str = "guarantees";

static NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| measures::limited().map(|(_, rule)| rule.name).chain([GUARANTEES]).collect());
static GUARANTEE_NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| measures::guarantees().map(|it| it.field).collect());

impl Serialize for Limits {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (required, values): (Vec<_>, Vec<_>) =
            self.stated().partition(|(_, name, _)| GUARANTEE_NAMES.contains(name));
        let mut table = to.serialize_struct("Limits", values.len() + usize::from(!required.is_empty()))?;
        for (_, name, limit) in values {
            table.serialize_field(name, &limit)?;
        }
        if !required.is_empty() {
            table.serialize_field(
                GUARANTEES,
                &Vec::from_iter(required.into_iter().map(|(_, name, _)| name)),
            )?;
        }
        table.end()
    }
}

impl<'de> Deserialize<'de> for Limits {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_struct("Limits", &NAMES, LimitsVisitor)
    }
}

struct LimitsVisitor;

impl<'de> Visitor<'de> for LimitsVisitor {
    type Value = Limits;

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        to.write_str("struct Limits")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Limits, A::Error> {
        let mut limits = Limits::default();
        while let Some(LimitName(row)) = table.next_key()? {
            let Some((measure, name)) = row else {
                table.next_value::<Vec<GuaranteeName>>()?.iter().for_each(|name| limits.require(name.0));
                continue;
            };
            if limits.get(measure).is_some() {
                return Err(A::Error::duplicate_field(name));
            }
            let limit = match measure.unit {
                Unit::Count | Unit::PerSecond => table.next_value::<Option<u64>>()?.map(Limit::Count),
                Unit::Nanoseconds => table.next_value::<Option<Time>>()?.map(|time| Limit::Time(time.0)),
                Unit::Share => table.next_value::<Option<Share>>()?.map(Limit::Share),
            };
            if let Some(limit) = limit {
                limits.set(measure, limit);
            }
        }
        Ok(limits)
    }
}

/// `None` is the list of guarantees.
struct LimitName(Option<(&'static Measure, &'static str)>);

impl<'de> Deserialize<'de> for LimitName {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let name = String::deserialize(from)?;
        let row = measures::limited().find(|(_, rule)| rule.name == name);
        if row.is_none() && name != GUARANTEES {
            return Err(D::Error::unknown_field(&name, &NAMES));
        }
        Ok(Self(row.map(|(measure, rule)| (measure, rule.name))))
    }
}

struct GuaranteeName(&'static Measure);

impl<'de> Deserialize<'de> for GuaranteeName {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let name = String::deserialize(from)?;
        measures::guarantee(&name).map(Self).ok_or_else(|| D::Error::unknown_variant(&name, &GUARANTEE_NAMES))
    }
}

struct Time(Duration);

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = String::deserialize(from)?;
        humantime::parse_duration(&text).map(Self).map_err(|_| {
            D::Error::custom(format!("{text:?} is not a duration; write one like \"50ms\" or \"2s\""))
        })
    }
}

impl JsonSchema for Limits {
    fn schema_name() -> Cow<'static, str> {
        "Limits".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut properties = serde_json::Map::new();
        for (measure, rule) in measures::limited() {
            let mut schema = match measure.unit {
                Unit::Count | Unit::PerSecond => generator.subschema_for::<Option<u64>>(),
                Unit::Nanoseconds => generator.subschema_for::<Option<String>>(),
                Unit::Share => generator.subschema_for::<Option<Share>>(),
            };
            schema.insert("description".into(), rule.description.into());
            properties.insert(rule.name.into(), schema.into());
        }
        let guarantees = json_schema!({
            "description": "Guarantees that no read may break.",
            "type": "array",
            "items": { "enum": *GUARANTEE_NAMES },
        });
        properties.insert(GUARANTEES.into(), guarantees.into());
        json_schema!({
            "description": "The most disorder that still passes. A limit that is left out is not checked.",
            "type": "object",
            "properties": properties,
            "additionalProperties": false,
        })
    }
}
