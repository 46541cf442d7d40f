//! Reads the history of a run while it is being written.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::{Joiner, Survey, blocks};
use crate::assemble::Assembler;
use crate::cut::Sizes;
use crate::error::Refusal;
use crate::parse::{Grammar, Syntax};
use crate::recorded::PACKED_HISTORY_FILE;
use crate::{Format, History, ReadError, ReadOptions, TimeUnit, Vocabulary};

/// About how much smaller a compressed history is.
const PACKING: usize = 8;

/// A reader that waits at the end of the file for more. It cuts the history as
/// [`read_path_in_parts`](super::read_path_in_parts) does.
pub struct Follower {
    name: String,
    file: File,
    decoder: Option<zstd::stream::write::Decoder<'static, Vec<u8>>>,
    joiner: Joiner,
}

impl Follower {
    /// Opens a file under one of the names that a run gives its history. A register has no `vocabulary`.
    pub fn open(
        path: &Path,
        vocabulary: Option<&'static Vocabulary>,
        sizes: Option<Sizes>,
    ) -> io::Result<Self> {
        let name = path.to_string_lossy().into_owned();
        let decoder =
            path.ends_with(PACKED_HISTORY_FILE).then(|| zstd::stream::write::Decoder::new(Vec::new()));
        let grammar = Grammar { vocabulary, ..Syntax::Events(Format::JsonLines).into() };
        let survey =
            Survey { grammar, first_line: 1, lines_end_in_carriage_return: false, fractions_of: None };
        let options = ReadOptions::default().with_time_unit(TimeUnit::Nanoseconds);
        let assembler = Assembler::new(&name, &options, sizes, &survey);
        let joiner = Joiner::new(survey.grammar, assembler);
        Ok(Self { file: File::open(path)?, name, decoder: decoder.transpose()?, joiner })
    }

    /// Reads one block more, and hands any part that is then complete to `each`. Returns whether that was all
    /// that the file had.
    pub fn advance(&mut self, each: &mut dyn FnMut(History)) -> Result<bool, ReadError> {
        let was_all = self.read_block().map_err(|refusal| refusal.in_file(&self.name))?;
        self.joiner.assembler.take_parts().into_iter().for_each(each);
        Ok(was_all)
    }

    fn read_block(&mut self) -> Result<bool, Refusal> {
        let size = if self.decoder.is_some() { blocks::SIZE / PACKING } else { blocks::SIZE };
        let mut bytes = Vec::with_capacity(size);
        let was_all = (&self.file).take(size as u64).read_to_end(&mut bytes)? < size;
        if let Some(decoder) = &mut self.decoder {
            decoder.write_all(&bytes).and_then(|()| decoder.flush())?;
            bytes = std::mem::take(decoder.get_mut());
        }
        self.joiner.add(bytes, None).map(|()| was_all)
    }

    /// The last part, if the history ended here. Operations in flight are of unknown outcome.
    pub fn so_far(&self) -> Result<History, ReadError> {
        self.joiner.assembler.so_far().map_err(|refusal| refusal.in_file(&self.name))
    }

    /// Reads the rest of a file that has stopped growing, and returns the last part.
    pub fn finish(mut self, each: &mut dyn FnMut(History)) -> Result<History, ReadError> {
        while !self.advance(each)? {}
        let last = self.joiner.finish().and_then(|assembler| assembler.finish(each));
        last.map_err(|refusal| refusal.in_file(&self.name))
    }
}
