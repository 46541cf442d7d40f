//! Splits CSV into rows and cells.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};

use crate::parse::BYTE_ORDER_MARK;

pub(super) struct Rows {
    reader: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
    cells: usize,
}

impl Rows {
    pub(super) fn new(separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        Self { reader, text: vec![0; 256], ends: vec![0; 16], cells: 0 }
    }

    /// Reads the row at the start of `input`, and gives its length. `None` if it goes on beyond `input`.
    pub(super) fn read(&mut self, input: &[u8], is_last: bool) -> Option<usize> {
        self.reader.reset();
        let (mut taken, mut written) = (0, 0);
        self.cells = 0;
        // The reader would pass over an empty line, and so hide on which line the next row starts.
        let marks = input.chunks(BYTE_ORDER_MARK.len()).take_while(|&chunk| chunk == BYTE_ORDER_MARK).count();
        taken += marks * BYTE_ORDER_MARK.len();
        match input.get(taken) {
            Some(b'\n') => return Some(taken + 1),
            None => return is_last.then_some(taken),
            Some(_) => {}
        }
        loop {
            // At the end of its input the reader would close an open quote. A line end does not.
            let at_end = taken == input.len();
            if at_end && !is_last {
                return None;
            }
            let rest = if at_end { b"\n" } else { &input[taken..] };
            let (result, read, wrote, ended) =
                self.reader.read_record(rest, &mut self.text[written..], &mut self.ends[self.cells..]);
            taken += if at_end { 0 } else { read };
            written += wrote;
            self.cells += ended;
            match result {
                ReadRecordResult::Record => return Some(taken),
                ReadRecordResult::OutputFull => self.text.resize(self.text.len() * 2, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(self.ends.len() * 2, 0),
                ReadRecordResult::InputEmpty if !at_end => {}
                ReadRecordResult::InputEmpty | ReadRecordResult::End => return None,
            }
        }
    }

    /// The cells of the last row, without padding.
    pub(super) fn cells(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        (0..self.cells).map(|index| {
            let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
            let raw = &self.text[start..self.ends[index]];
            let cell = str::from_utf8(raw).map_or(raw.trim_ascii(), |text| text.trim().as_bytes());
            // In `a, "b"` the space hides the quotes from the reader.
            match cell {
                [b'"', inner @ .., b'"'] if raw.starts_with(b" ") => inner,
                _ => cell,
            }
        })
    }
}
