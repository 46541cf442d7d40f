//! Turns text into UTF-8 without a byte-order mark.

use std::io::{self, Cursor, Read};

use super::{Stream, peek};

/// Decodes a history as it is read. What is not valid stays invalid, for the parser to refuse with its line.
pub(super) fn decode(input: Stream) -> io::Result<Stream> {
    let (head, input) = peek(input, 4)?;
    // Every format of history starts with two ASCII characters.
    Encoding::detect(&head, 2)?.decode(input)
}

/// Decodes a whole file of UTF-8 or UTF-16, such as a workload, and refuses it if any part is not valid.
#[doc(hidden)]
pub fn decode_text(bytes: &[u8]) -> io::Result<String> {
    // After the `#` of a comment, anything may follow.
    let encoding = Encoding::detect(bytes, 1)?;
    let mut decoded = Vec::new();
    encoding.decode(Box::new(bytes))?.read_to_end(&mut decoded)?;
    match (String::from_utf8(decoded), encoding.utf16) {
        (Ok(text), None) => Ok(text),
        (Ok(text), Some(_)) if bytes.len().is_multiple_of(2) => Ok(text),
        (_, Some(_)) => Err(io::Error::other("it starts as UTF-16 but does not go on so; save it as UTF-8")),
        (Err(error), None) => {
            let before = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = before.split(|byte| *byte == b'\n').count();
            Err(io::Error::other(format!("line {line} is not UTF-8; save the file as UTF-8")))
        }
    }
}

/// Reads a UTF-16 code unit in one byte order.
type Unit = fn([u8; 2]) -> u16;

#[derive(Clone, Copy)]
struct Encoding {
    /// The length of the byte-order mark.
    mark: usize,
    /// `None` for UTF-8.
    utf16: Option<Unit>,
}

impl Encoding {
    /// Without a mark, UTF-16 shows in the zero bytes of the first `ascii` characters.
    fn detect(head: &[u8], ascii: usize) -> io::Result<Self> {
        let starts_with_ascii = |unit: Unit| {
            let first = head.as_chunks().0.get(..ascii);
            first.is_some_and(|pairs| pairs.iter().all(|&pair| (1..=127).contains(&unit(pair))))
        };
        let (little, big): (Unit, Unit) = (u16::from_le_bytes, u16::from_be_bytes);
        let (mark, utf16) = match head {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(io::Error::other("the text is UTF-32; save it as UTF-8 or UTF-16"));
            }
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, ..] => (2, Some(little)),
            [0xfe, 0xff, ..] => (2, Some(big)),
            _ => (0, [little, big].into_iter().find(|&unit| starts_with_ascii(unit))),
        };
        Ok(Self { mark, utf16 })
    }

    fn decode(self, mut input: Stream) -> io::Result<Stream> {
        input.read_exact(&mut [0; 3][..self.mark])?;
        Ok(match self.utf16 {
            Some(unit) => Box::new(Utf16 { input, unit, undecoded: Vec::new(), decoded: Cursor::default() }),
            None => input,
        })
    }
}

struct Utf16<'a> {
    input: Stream<'a>,
    unit: Unit,
    undecoded: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl Utf16<'_> {
    fn refill(&mut self) -> io::Result<()> {
        const CHUNK: usize = 1 << 16;

        let is_last = self.input.by_ref().take(CHUNK as u64).read_to_end(&mut self.undecoded)? < CHUNK;
        let mut units: Vec<u16> =
            self.undecoded.as_chunks().0.iter().map(|&pair| (self.unit)(pair)).collect();
        // The first half of a surrogate pair waits for the second.
        units.pop_if(|unit| !is_last && (0xd800..0xdc00).contains(unit));
        self.undecoded.drain(..units.len() * 2);

        let mut text = Vec::with_capacity(units.len());
        for character in char::decode_utf16(units) {
            match character {
                Ok(character) => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
                // Not UTF-8 either, so the parser refuses it with its line if it matters.
                Err(_) => text.push(0xff),
            }
        }
        self.decoded = Cursor::new(text);
        Ok(())
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.refill()?;
        }
        self.decoded.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BYTE_ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];

    fn refusal(bytes: &[u8]) -> String {
        decode_text(bytes).unwrap_err().to_string()
    }

    #[test]
    fn a_text_reads_the_same_in_every_encoding() {
        for text in ["", "#", "#é\nkey = '😀'\n"] {
            for saved in [text.to_owned(), format!("\u{feff}{text}")] {
                assert_eq!(decode_text(saved.as_bytes()).unwrap(), text);
                for order in BYTE_ORDERS {
                    let bytes: Vec<u8> = saved.encode_utf16().flat_map(order).collect();
                    assert_eq!(decode_text(&bytes).unwrap(), text);
                }
            }
        }
    }

    #[test]
    fn a_text_with_an_invalid_part_is_refused() {
        assert_eq!(refusal(b"a\nb\xe9\n"), "line 2 is not UTF-8; save the file as UTF-8");
        assert_eq!(refusal(b"\xff\xfe\0\0a\0\0\0"), "the text is UTF-32; save it as UTF-8 or UTF-16");
        let (half_a_unit, half_a_pair) = (b"a\0b", b"a\0\x3d\xd8");
        for bytes in [&half_a_unit[..], half_a_pair] {
            assert_eq!(refusal(bytes), "it starts as UTF-16 but does not go on so; save it as UTF-8");
        }
    }

    #[test]
    fn a_history_may_end_in_half_a_character() {
        let mut text = String::new();
        decode(Box::new(&b"{\0}\0{"[..])).unwrap().read_to_string(&mut text).unwrap();
        assert_eq!(text, "{}");
    }
}
