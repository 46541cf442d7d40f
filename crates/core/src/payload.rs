//! A value as a store holds it: its digits, padded to the size that the load asks for.

/// What a run writes. It writes each value once.
pub type Value = i64;

/// What a corrupt value reads as. No client writes it, so it shows as an anomaly and not as a failed read.
const CORRUPT: Value = -1;

/// Turns values into bytes and back.
///
/// ```
/// let payload = disorder_core::Payload::new(16);
///
/// let mut stored = payload.encode(42);
/// assert_eq!((stored.len(), payload.decode(&stored)), (16, 42));
/// stored[9] ^= 1;
/// assert_eq!(payload.decode(&stored), -1);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Payload {
    size: usize,
}

impl Payload {
    /// Pads to so many bytes, as `load.value_size` asks.
    pub fn new(size: usize) -> Self {
        Self { size }
    }

    /// The value's digits, then letters that follow from it, so that parts of two values never pass for one.
    pub fn encode(self, value: Value) -> Vec<u8> {
        let mut bytes = value.to_string().into_bytes();
        let mut state = value.cast_unsigned();
        bytes.resize_with(self.size.max(bytes.len()), || {
            // Knuth's linear congruential generator, whose top bits are enough to keep a store from compressing.
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            b'A' + (state >> 59) as u8
        });
        bytes
    }

    /// The value that `stored` is the encoding of, or -1 if it is that of none.
    pub fn decode(self, stored: &[u8]) -> Value {
        let digits = if self.size == 0 {
            stored.len()
        } else {
            stored.iter().take_while(|byte| byte.is_ascii_digit()).count()
        };
        let value = str::from_utf8(&stored[..digits]).ok().and_then(|digits| digits.parse().ok());
        value.filter(|&value| self.size == 0 || self.encode(value) == stored).unwrap_or(CORRUPT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_reads_back_at_any_size() {
        for (size, length) in [(0, 4), (2, 4), (4, 4), (5, 5), (1024, 1024)] {
            let stored = Payload { size }.encode(1234);
            assert_eq!((stored.len(), Payload { size }.decode(&stored)), (length, 1234));
        }
    }

    #[test]
    fn a_value_that_is_torn_cut_or_foreign_is_corrupt() {
        let payload = Payload { size: 64 };
        let (seven, eight) = (payload.encode(7), payload.encode(8));
        for stored in [&[&seven[..32], &eight[32..]].concat()[..], &seven[..63], b"7", b"", b"\xff"] {
            assert_eq!(payload.decode(stored), CORRUPT);
        }
        assert_eq!(Payload::default().decode(b"7x"), CORRUPT);
    }
}
