//! Cuts a stream into blocks, at line ends where there are any.

use std::io::{self, Read};

use super::Stream;

/// Small enough to stay in a core's cache from reading to parsing, and large enough to be worth a task.
pub(super) const SIZE: usize = 1 << 18;

pub(super) struct Block {
    pub bytes: Vec<u8>,
    pub starts_a_line: bool,
}

pub(super) struct Blocks<'a> {
    input: Stream<'a>,
    size: usize,
    lines_end_in_carriage_return: bool,
    partial_line: Vec<u8>,
    starts_a_line: bool,
    ended: bool,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(input: Stream<'a>, lines_end_in_carriage_return: bool, size: usize) -> Self {
        Self {
            input,
            size,
            lines_end_in_carriage_return,
            partial_line: Vec::new(),
            starts_a_line: true,
            ended: false,
        }
    }

    fn read_block(&mut self) -> io::Result<Block> {
        let mut bytes = Vec::with_capacity(self.partial_line.len() + self.size);
        bytes.append(&mut self.partial_line);
        self.ended = self.input.by_ref().take(self.size as u64).read_to_end(&mut bytes)? < self.size;
        if self.lines_end_in_carriage_return {
            replace_carriage_returns(&mut bytes);
        }
        let last_line_end = memchr::memrchr(b'\n', &bytes).filter(|_| !self.ended);
        if let Some(end) = last_line_end {
            self.partial_line.extend(bytes.drain(end + 1..));
        }
        Ok(Block {
            bytes,
            starts_a_line: std::mem::replace(&mut self.starts_a_line, last_line_end.is_some()),
        })
    }
}

pub(super) fn replace_carriage_returns(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
}

impl Iterator for Blocks<'_> {
    type Item = io::Result<Block>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.ended).then(|| self.read_block().inspect_err(|_| self.ended = true))
    }
}
