//! Deserialises TOML whatever the letter case of its names and words, and with numbers in quotes or in
//! exponent form.

use serde::de::{self, DeserializeSeed, Error, IntoDeserializer, Visitor};
use toml::Value;

use super::Misreading;

pub(crate) struct Lenient(pub(crate) Value);

/// The spelling in `known` of a name given in any letter case.
fn canonical(given: &str, known: &[&str]) -> String {
    known.iter().copied().find(|name| name.eq_ignore_ascii_case(given.trim())).unwrap_or(given).to_owned()
}

impl Lenient {
    fn number<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
        let value = match self.0 {
            Value::String(text) => match text.trim().parse::<u64>() {
                Ok(whole) => return visitor.visit_u64(whole),
                Err(_) => text.trim().parse().map_or(Value::String(text), Value::Float),
            },
            other => other,
        };
        match value {
            // Up to here every whole number has a float of its own.
            Value::Float(number) if number.fract() == 0.0 && number.abs() < 2f64.powi(53) => {
                visitor.visit_i64(number as i64)
            }
            other => de::Deserializer::deserialize_any(Self(other), visitor),
        }
    }
}

macro_rules! numbers {
    ($($method:ident)+) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
            self.number(visitor)
        }
    )+};
}

impl<'de> de::Deserializer<'de> for Lenient {
    type Error = Misreading;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
        match self.0 {
            Value::String(text) => visitor.visit_string(text),
            Value::Integer(number) => visitor.visit_i64(number),
            Value::Float(number) => visitor.visit_f64(number),
            Value::Boolean(truth) => visitor.visit_bool(truth),
            Value::Datetime(time) => visitor.visit_string(time.to_string()),
            Value::Array(items) => visitor.visit_seq(Items(items.into_iter().enumerate())),
            Value::Table(table) => {
                visitor.visit_map(Entries { rest: table.into_iter(), current: None, known: &[] })
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
        match self.0.as_str().and_then(|text| text.trim().to_lowercase().parse().ok()) {
            Some(truth) => visitor.visit_bool(truth),
            None => self.deserialize_any(visitor),
        }
    }

    /// A number passes for text, so that `duration = 10` is told that it lacks a unit.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
        match self.0 {
            Value::Integer(_) | Value::Float(_) => visitor.visit_string(self.0.to_string()),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misreading> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Misreading> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Misreading> {
        match self.0 {
            Value::Table(table) => {
                visitor.visit_map(Entries { rest: table.into_iter(), current: None, known })
            }
            // Serde would fill the fields from a list by position.
            Value::Array(_) => Err(Error::invalid_type(de::Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Misreading> {
        let word = self.0.as_str().map_or_else(|| self.0.to_string(), |word| canonical(word, known));
        visitor.visit_enum(word.into_deserializer())
    }

    numbers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_u8 deserialize_u16
        deserialize_u32 deserialize_u64 deserialize_f32 deserialize_f64
    }

    serde::forward_to_deserialize_any! {
        char str bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}

struct Items(std::iter::Enumerate<std::vec::IntoIter<Value>>);

impl<'de> de::SeqAccess<'de> for Items {
    type Error = Misreading;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Misreading> {
        let read = |(index, item)| seed.deserialize(Lenient(item)).map_err(|error| error.inside(index));
        self.0.next().map(read).transpose()
    }
}

struct Entries {
    rest: toml::map::IntoIter<String, Value>,
    current: Option<(String, Value)>,
    known: &'static [&'static str],
}

impl<'de> de::MapAccess<'de> for Entries {
    type Error = Misreading;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Misreading> {
        self.current = self.rest.next();
        let read = |(name, _): &(String, Value)| {
            seed.deserialize(Lenient(canonical(name, self.known).into())).map_err(|error| error.inside(name))
        };
        self.current.as_ref().map(read).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Misreading> {
        let (name, value) = self.current.take().ok_or_else(|| Misreading::custom("a value has no key"))?;
        seed.deserialize(Lenient(value)).map_err(|error| error.inside(name))
    }
}
