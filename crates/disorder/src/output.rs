//! Results on standard output.

use std::io::{self, Write};

/// Prints `text`. A reader that has gone, as `head` does, is no error: the exit code still has to be right.
pub(crate) fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// `word`, quoted if a POSIX shell would not take it as it is.
pub(crate) fn shell_word(word: &str) -> String {
    let harmless = |character: char| character.is_ascii_alphanumeric() || "%+,-./:=@_".contains(character);
    if !word.is_empty() && word.chars().all(harmless) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A summary in the colours and the width of the terminal, if standard output is one.
pub(crate) fn fitted(summary: &disorder_report::Summary) -> String {
    let columns = console::Term::stdout().size_checked().map_or(usize::MAX, |(_, columns)| columns.into());
    summary.to_text_within(console::colors_enabled(), columns)
}
