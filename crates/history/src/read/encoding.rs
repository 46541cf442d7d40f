//! Turns text into UTF-8 without a byte-order mark.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

/// UTF-8 that is not valid stays as it is, for the parser to refuse with its line.
pub(super) fn decode(input: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input)
}

/// Decodes a whole file, such as a workload, and refuses it if it is not text.
pub fn decode_text(bytes: &[u8]) -> io::Result<String> {
    let text = io::read_to_string(decode(bytes)).ok().filter(|text| !text.contains('\0'));
    text.ok_or_else(|| {
        io::Error::other("it is neither UTF-8 nor UTF-16 with a byte-order mark; save it as UTF-8")
    })
}
