//! Unpacks gzip and zstd, told by their first bytes.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::{Stream, peek};
use crate::limits;
use crate::recorded::PACKED_HISTORY_MARK;

pub(super) fn decompress(input: Stream) -> io::Result<Stream> {
    let (magic, input) = peek(input, PACKED_HISTORY_MARK.len())?;
    let packed_bytes = Rc::new(Cell::new(0));
    let counted = |input| Counted { input, bytes: Rc::clone(&packed_bytes) };
    let (method, decoder): (_, Stream) = match magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(counted(input)))),
        // A frame, or the skippable frame with which parallel compressors begin.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(counted(input))?;
            // The most that `zstd --long` asks for. Memory is touched only as the window fills.
            decoder.window_log_max(31)?;
            ("zstd", Box::new(decoder))
        }
        _ => return Ok(input),
    };
    Ok(Box::new(Unpacked {
        method,
        decoder,
        packed_bytes,
        bytes: 0,
        may_be_cut: magic == PACKED_HISTORY_MARK,
    }))
}

pub(super) struct Counted<'a> {
    pub input: Stream<'a>,
    pub bytes: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.bytes.set(self.bytes.get() + count as u64);
        Ok(count)
    }
}

/// A decoder that stops a decompression bomb long before the other limits would.
struct Unpacked<'a> {
    method: &'static str,
    decoder: Stream<'a>,
    packed_bytes: Rc<Cell<u64>>,
    bytes: u64,
    may_be_cut: bool,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).or_else(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof if self.may_be_cut => Ok(0),
            kind => Err(io::Error::new(
                kind,
                format!("the {} data is damaged or cut short: {error}", self.method),
            )),
        })?;
        self.bytes += count as u64;
        if self.bytes > limits::FREE_EXPANSION_BYTES.max(self.packed_bytes.get() * limits::EXPANSION) {
            return Err(io::Error::other(format!(
                "the {} data expands beyond the limit of {} times its size; if it is a real history, \
                 decompress it first",
                self.method,
                limits::EXPANSION
            )));
        }
        Ok(count)
    }
}
