//! From a path or a stream to a history: decompress, decode, tell the format, parse and assemble.

mod blocks;
mod compression;
mod detect;
mod encoding;
mod folder;
pub(crate) mod follower;
mod model;
mod pipeline;
mod survey;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use crate::assemble::Assembler;
use crate::cut::Sizes;
use crate::error::Refusal;
use crate::{History, ReadError, ReadOptions};
pub use encoding::decode_text;
use pipeline::Joiner;
pub(crate) use survey::Survey;

/// Reads the history in a file, a Jepsen result folder or a run folder.
///
/// # Errors
///
/// As [`read()`], or if the path cannot be opened or the folder holds no history.
pub fn read_path(path: &Path, options: &ReadOptions) -> Result<History, ReadError> {
    read_path_in_parts(path, options, None, &mut drop)
}

/// Hands every part but the last to `each`, and returns the last. Without `sizes` there is only one.
pub fn read_path_in_parts(
    path: &Path,
    options: &ReadOptions,
    sizes: Option<Sizes>,
    each: &mut dyn FnMut(History),
) -> Result<History, ReadError> {
    let file = if path.is_dir() {
        folder::history_in(path, options.format)
            .map_err(|refusal| refusal.in_file(&path.to_string_lossy()))?
    } else {
        path.to_owned()
    };
    let name = file.to_string_lossy();
    let read = |file: File| {
        let length = file.metadata().map_or(0, |file| file.len());
        let source = Source { name: &name, options, sizes, length, block_size: blocks::SIZE };
        source.read(Box::new(file), each)
    };
    File::open(&file)
        .map_err(|error| folder::cannot_open(&file, &error))
        .and_then(read)
        .map_err(|refusal| refusal.in_file(&name))
}

/// Reads a history from a stream, which needs no buffering. `name` stands for it in messages.
///
/// Large input is parsed on rayon's threads.
///
/// # Errors
///
/// If the input is malformed, ambiguous, beyond a limit, without operations, or of a model that
/// `options` lack.
pub fn read(input: impl Read, name: &str, options: &ReadOptions) -> Result<History, ReadError> {
    read_in_parts(input, name, options, None, &mut drop)
}

/// As [`read_path_in_parts`], for a stream.
pub fn read_in_parts(
    input: impl Read,
    name: &str,
    options: &ReadOptions,
    sizes: Option<Sizes>,
    each: &mut dyn FnMut(History),
) -> Result<History, ReadError> {
    let source = Source { name, options, sizes, length: 0, block_size: blocks::SIZE };
    source.read(Box::new(input), each).map_err(|refusal| refusal.in_file(name))
}

type Stream<'a> = Box<dyn Read + 'a>;

struct Source<'a> {
    name: &'a str,
    options: &'a ReadOptions,
    sizes: Option<Sizes>,
    /// In bytes, or 0 if it is not known.
    length: u64,
    block_size: usize,
}

impl Source<'_> {
    fn read(&self, input: Stream, each: &mut dyn FnMut(History)) -> Result<History, Refusal> {
        let bytes_read = Rc::new(Cell::new(0));
        let input = Box::new(compression::Counted { input, bytes: Rc::clone(&bytes_read) });
        let text = Box::new(encoding::decode(compression::decompress(input)?));
        let (survey, text) = survey::survey(text, self.options)?;
        let blocks = blocks::Blocks::new(text, survey.lines_end_in_carriage_return, self.block_size);
        let assembler = Assembler::new(self.name, self.options, self.sizes, &survey);
        let mut between_batches = |assembler: &mut Assembler| {
            assembler.take_parts().into_iter().for_each(&mut *each);
            assembler.spill_if_large((self.length as f64 / bytes_read.get() as f64).max(1.0))
        };
        pipeline::assemble(blocks, Joiner::new(survey.grammar, assembler), &mut between_batches)?.finish(each)
    }
}

/// The first bytes of a stream, and the stream with those bytes still in it.
fn peek(mut stream: Stream, count: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::with_capacity(count);
    stream.by_ref().take(count as u64).read_to_end(&mut head)?;
    // A terminal would wait for a second end of input.
    let rest: Stream = if head.len() < count { Box::new(io::empty()) } else { stream };
    Ok((head.clone(), Box::new(Cursor::new(head).chain(rest))))
}
