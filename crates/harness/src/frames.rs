//! Compresses a history as it is written, in frames that each stand alone.

use std::io::{self, Write};

use disorder_history::recorded::PACKED_HISTORY_MARK;
use zstd::bulk::Compressor;

const LEVEL: i32 = 1;

/// Each flush writes one zstd frame, so a run that is killed loses only what came after the last.
pub(crate) struct Frames<W> {
    file: W,
    compressor: Compressor<'static>,
    plain: Vec<u8>,
}

impl<W: Write> Frames<W> {
    pub(crate) fn new(mut file: W) -> io::Result<Self> {
        let mut compressor = Compressor::new(LEVEL)?;
        compressor.include_checksum(true)?;
        file.write_all(PACKED_HISTORY_MARK)?;
        Ok(Self { file, compressor, plain: Vec::new() })
    }
}

impl<W: Write> Write for Frames<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.plain.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.plain.is_empty() {
            let frame = self.compressor.compress(&self.plain)?;
            self.plain.clear();
            self.file.write_all(&frame)?;
        }
        Ok(())
    }
}
