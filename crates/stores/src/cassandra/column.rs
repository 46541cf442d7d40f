//! The column that holds a key's value: a number, or bytes if the load pads its values.

use disorder_harness::{Load, Payload, Value};
use scylla::value::CqlValue;

#[derive(Clone, Copy)]
pub(super) enum Column {
    Number,
    Padded(Payload),
}

impl Column {
    pub(super) fn of(load: &Load) -> Self {
        if load.value_size == 0 { Self::Number } else { Self::Padded(load.payload()) }
    }

    pub(super) fn type_name(self) -> &'static str {
        match self {
            Self::Number => "bigint",
            Self::Padded(_) => "blob",
        }
    }

    pub(super) fn encode(self, value: Value) -> CqlValue {
        match self {
            Self::Number => CqlValue::BigInt(value),
            Self::Padded(payload) => CqlValue::Blob(payload.encode(value)),
        }
    }

    pub(super) fn decode(self, stored: &CqlValue) -> Value {
        match (self, stored) {
            (Self::Number, &CqlValue::BigInt(value)) => value,
            (Self::Padded(payload), CqlValue::Blob(bytes)) => payload.decode(bytes),
            // What a corrupt value reads as.
            _ => Payload::default().decode(&[]),
        }
    }
}
