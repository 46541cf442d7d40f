//! Results on standard output.

use std::io::{self, Write};
use std::path::Path;

use disorder_analysis::{RunFolder, Summary, words::plain};
use disorder_campaign::Comparison;

/// Prints `text`. A reader that has gone, as `head` does, is no error: the exit code still has to be right.
pub(crate) fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// A summary in the colours and the width of the terminal, if standard output is one.
pub(crate) fn fitted(summary: &Summary) -> String {
    let columns = console::Term::stdout().size_checked().map_or(usize::MAX, |(_, columns)| columns.into());
    disorder_report::run::text(summary, console::colors_enabled(), columns)
}

pub(crate) fn print_comparison(comparison: &Comparison, json: bool) -> io::Result<()> {
    print(&match json {
        true => comparison.to_json(),
        false => disorder_report::campaign::text(comparison, console::colors_enabled()),
    })
}

/// Says where the page of a run or campaign is.
pub(crate) fn print_page_path(folder: &Path) -> io::Result<()> {
    print(&format!("Report: {}\n", shown(&folder.join(RunFolder::PAGE))))
}

/// A path that is safe to print.
pub(crate) fn shown(path: &Path) -> String {
    plain(&path.to_string_lossy())
}
