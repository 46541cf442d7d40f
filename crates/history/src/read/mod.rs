//! From a path or a stream to a history: decompress, decode, tell the format, parse and assemble.

mod blocks;
mod compression;
mod detect;
mod encoding;
mod folder;
mod pipeline;
mod survey;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::assemble::Assembler;
use crate::error::Refusal;
use crate::{History, ReadError, ReadOptions};
pub use encoding::decode_text;

/// Reads the history in a file, a Jepsen result folder or a run folder.
///
/// # Errors
///
/// As [`read()`], or if the path cannot be opened or the folder holds no history.
pub fn read_path(path: &Path, options: &ReadOptions) -> Result<History, ReadError> {
    let file = if path.is_dir() {
        folder::history_in(path, options.format)
            .map_err(|refusal| refusal.in_file(&path.to_string_lossy()))?
    } else {
        path.to_owned()
    };
    let name = file.to_string_lossy();
    read(File::open(&file).map_err(|error| Refusal::from(error).in_file(&name))?, &name, options)
}

/// Reads a history from a stream, which needs no buffering. `name` stands for it in messages.
///
/// Large input is parsed on rayon's threads.
///
/// # Errors
///
/// If the input is malformed, ambiguous, beyond a limit, without operations, or about anything but
/// registers.
pub fn read(input: impl Read, name: &str, options: &ReadOptions) -> Result<History, ReadError> {
    read_stream(Box::new(input), name, options, blocks::SIZE).map_err(|refusal| refusal.in_file(name))
}

type Stream<'a> = Box<dyn Read + 'a>;

fn read_stream(
    input: Stream,
    name: &str,
    options: &ReadOptions,
    block_size: usize,
) -> Result<History, Refusal> {
    let text = encoding::decode(compression::decompress(input)?)?;
    let (survey, text) = survey::survey(text, options)?;
    let blocks = blocks::Blocks::new(text, survey.lines_end_in_carriage_return, block_size);
    let assembler = Assembler::new(&survey.syntax, survey.first_line, options.time_unit, survey.fractions_of);
    pipeline::assemble(blocks, &survey.syntax, assembler)?.finish(name, options)
}

/// The first bytes of a stream, and the stream with those bytes still in it.
fn peek(mut stream: Stream, count: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::with_capacity(count);
    stream.by_ref().take(count as u64).read_to_end(&mut head)?;
    // A terminal would wait for a second end of input.
    let rest: Stream = if head.len() < count { Box::new(io::empty()) } else { stream };
    Ok((head.clone(), Box::new(Cursor::new(head).chain(rest))))
}
