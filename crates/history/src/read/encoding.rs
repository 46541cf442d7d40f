//! Turns text into UTF-8 without a byte-order mark.

use std::io::{self, Cursor, Read};

use super::{Stream, peek};

pub(super) fn decode(input: Stream) -> io::Result<Stream> {
    let (head, mut input) = peek(input, 4)?;
    // Without a mark, UTF-16 shows in the zero bytes of the ASCII that every format starts with.
    let (mark, unit): (usize, Option<Unit>) = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(io::Error::other("the text is UTF-32; save it as UTF-8 or UTF-16"));
        }
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
        [1..=127, 0, 1..=127, 0] => (0, Some(u16::from_le_bytes)),
        [0, 1..=127, 0, 1..=127] => (0, Some(u16::from_be_bytes)),
        _ => (0, None),
    };
    input.read_exact(&mut [0; 3][..mark])?;
    Ok(match unit {
        Some(unit) => Box::new(Utf16 { input, unit, undecoded: Vec::new(), decoded: Cursor::default() }),
        None => input,
    })
}

type Unit = fn([u8; 2]) -> u16;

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
