//! Results on standard output, and messages on standard error, each to the width that it has.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use crate::wrap;
use console::Term;
use disorder_analysis::{RunFolder, Summary, Verdict, words::plain};
use disorder_campaign::Comparison;

/// The width of what is no terminal, unless the variable says otherwise.
pub const USUAL_COLUMNS: usize = 80;
/// That variable.
pub const COLUMNS_VARIABLE: &str = "COLUMNS";

fn columns_of(stream: &Term) -> usize {
    let asked = || std::env::var(COLUMNS_VARIABLE).ok()?.parse().ok().filter(|&columns| columns > 0);
    stream.size_checked().map(|(_, columns)| columns.into()).or_else(asked).unwrap_or(USUAL_COLUMNS)
}

/// The width of standard output.
pub fn columns() -> usize {
    columns_of(&Term::stdout())
}

/// The width of standard error.
pub fn message_columns() -> usize {
    columns_of(&Term::stderr())
}

/// Prints `text` as it is.
pub fn print(text: &str) -> io::Result<()> {
    stream(|to| to.write_all(text.as_bytes()))
}

/// A reader that has gone, as `head` does, is no error: the exit code still has to be right.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut stdout = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Prints sentences, and ends the line.
pub fn print_prose(text: &str) -> io::Result<()> {
    print(&(wrap::hanging(&printable(text), columns()) + "\n"))
}

/// Says something on standard error. It is no error if that is closed.
pub fn tell(text: &str) {
    tell_as_is(&printable(text));
}

/// Says what went wrong, on standard error.
pub fn tell_error(error: &str) {
    let label = console::style("error:").for_stderr().red().bold();
    tell_as_is(&format!("{label} {}", printable(error)));
}

/// The exit code of a command that has its verdict, and may have met errors since. What is proved against the store
/// stands, whatever else went wrong.
pub fn conclude(verdict: Verdict, errors: impl IntoIterator<Item = anyhow::Error>) -> ExitCode {
    let errors = errors.into_iter().inspect(|error| tell_error(&format!("{error:#}"))).count();
    if errors > 0 && verdict != Verdict::Fail { Verdict::Error } else { verdict }.into()
}

fn tell_as_is(text: &str) {
    let _ = writeln!(io::stderr(), "{}", wrap::hanging(text, message_columns()));
}

/// A summary in the colours and the width of standard output.
pub fn fitted(summary: &Summary) -> String {
    crate::run::text(summary, console::colors_enabled(), columns())
}

/// As JSON, or in the colours and the width of standard output.
pub fn print_comparison(comparison: &Comparison, json: bool) -> io::Result<()> {
    print(&match json {
        true => comparison.to_json(),
        false => crate::campaign::text(comparison, console::colors_enabled(), columns()),
    })
}

/// Says where the page of a run or campaign is.
pub fn print_page_path(folder: &Path) -> io::Result<()> {
    print_prose(&format!("Report: {}", shown(&folder.join(RunFolder::PAGE))))
}

/// A path that is safe to print.
pub fn shown(path: &Path) -> String {
    plain(&path.to_string_lossy())
}

/// Messages quote files and servers, whose control characters must not drive the terminal.
pub fn printable(text: &str) -> String {
    text.split('\n').map(disorder_history::escape).collect::<Vec<_>>().join("\n")
}

/// A time to wait, such as `40 s`, `7 min` or `2 h 5 min`.
pub fn rough(time: Duration) -> String {
    let seconds = time.as_secs_f64().ceil() as u64;
    match seconds.saturating_add(30) / 60 {
        _ if seconds < 120 => format!("{seconds} s"),
        minutes @ ..60 => format!("{minutes} min"),
        minutes => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}
