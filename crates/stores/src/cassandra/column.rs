//! The column that holds a key's value: a number, bytes if the load pads its values, or a counter.

use disorder_harness::models::counter;
use disorder_harness::{Load, Payload, Value};
use scylla::value::CqlValue;

#[derive(Clone, Copy)]
pub(super) enum Column {
    Number,
    Padded(Payload),
    Counter,
}

impl Column {
    pub(super) fn of(load: &Load) -> Self {
        if load.model.name == counter::MODEL.name {
            Self::Counter
        } else if load.value_size == 0 {
            Self::Number
        } else {
            Self::Padded(load.payload())
        }
    }

    pub(super) fn type_name(self) -> &'static str {
        match self {
            Self::Number => "bigint",
            Self::Padded(_) => "blob",
            Self::Counter => "counter",
        }
    }

    pub(super) fn encode(self, value: Value) -> CqlValue {
        match self {
            Self::Number | Self::Counter => CqlValue::BigInt(value),
            Self::Padded(payload) => CqlValue::Blob(payload.encode(value)),
        }
    }

    pub(super) fn decode(self, stored: &CqlValue) -> Value {
        match (self, stored) {
            (Self::Number, &CqlValue::BigInt(value)) => value,
            (Self::Padded(payload), CqlValue::Blob(bytes)) => payload.decode(bytes),
            (Self::Counter, CqlValue::Counter(total)) => total.0,
            // What a corrupt value reads as.
            _ => Payload::default().decode(&[]),
        }
    }
}
