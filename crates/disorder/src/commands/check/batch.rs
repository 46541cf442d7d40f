//! Checks several histories in one command.

use std::{
    collections::BTreeMap,
    num::NonZero,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use disorder_analysis::{Analysis, Summary, Verdict};
use disorder_history::{ReadError, escape};
use disorder_report::terminal;
use rayon::ThreadPoolBuilder;
use serde_json::json;

use super::{Args, analyse, spinner};

/// A file up to this size cannot keep several cores busy, so such files are checked side by side.
/// Larger ones take turns, which also keeps only one of them in memory.
const SMALL_FILE_BYTES: u64 = 256 * 1024;

type Checked = Result<Analysis, ReadError>;

/// Prints a result for each history, in the order given, and returns the worst verdict.
pub(super) fn check_all(args: &Args) -> anyhow::Result<Verdict> {
    let mut totals = Totals::default();
    let spinner = spinner("Scoring");
    let mut small = check_small_files(args)?;
    for (index, path) in args.histories.iter().enumerate() {
        let checked = small.remove(&index).unwrap_or_else(|| analyse(path, args));
        totals.add(checked.as_ref().ok().map(Analysis::summary));
        spinner.suspend(|| print(path, &checked, args.json))?;
    }
    drop(spinner);
    if !args.json {
        terminal::print_prose(&totals.to_text())?;
    }
    Ok(totals.verdict.unwrap_or_default())
}

fn print(path: &Path, checked: &Checked, json: bool) -> anyhow::Result<()> {
    let text = match checked {
        Ok(analysis) if json => return Ok(terminal::stream(|to| analysis.write_json_line(to))?),
        Ok(analysis) => disorder_report::run::brief_text(
            analysis.summary(),
            console::colors_enabled(),
            terminal::columns(),
        ),
        Err(error) => {
            terminal::tell_error(&error.to_string());
            let object = json!({ "file": escape(&path.to_string_lossy()), "verdict": Verdict::Error, "error": error.to_string() });
            if json { format!("{object}\n") } else { String::new() }
        }
    };
    Ok(terminal::print(&text)?)
}

/// Each worker has a pool of its own. In a shared one, a hard file would use up the others' budgets.
fn check_small_files(args: &Args) -> anyhow::Result<BTreeMap<usize, Checked>> {
    let is_small =
        |path: &Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() <= SMALL_FILE_BYTES);
    let small: Vec<_> = args.histories.iter().enumerate().filter(|(_, path)| is_small(path)).collect();
    let next = AtomicUsize::new(0);
    let work = || -> Vec<_> {
        let queue = std::iter::from_fn(|| small.get(next.fetch_add(1, Ordering::Relaxed)));
        queue.map(|&(index, path)| (index, analyse(path, args))).collect()
    };
    let workers = thread::available_parallelism().map_or(1, NonZero::get).min(small.len());
    let pools = (0..workers).map(|_| ThreadPoolBuilder::new().num_threads(1).build());
    let pools = pools.collect::<Result<Vec<_>, _>>()?;
    Ok(thread::scope(|scope| {
        let workers: Vec<_> = pools.iter().map(|pool| scope.spawn(|| pool.install(work))).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined.flat_map(|checked| checked.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    }))
}

#[derive(Default)]
struct Totals {
    verdict: Option<Verdict>,
    histories: usize,
    /// How many histories each description fits, in the order of their numbers.
    kinds: BTreeMap<(u8, &'static str), usize>,
    /// Each note, and the files that have it.
    notes: BTreeMap<String, Vec<String>>,
}

impl Totals {
    fn add(&mut self, summary: Option<&Summary>) {
        self.histories += 1;
        self.verdict = self.verdict.max(Some(summary.map_or(Verdict::Error, |summary| summary.verdict)));
        let kind = match summary.map(|summary| (summary.verdict, summary.linearizable)) {
            Some((Verdict::Error, _)) => (3, "in error"),
            Some((_, Some(true))) => (0, "linearizable"),
            Some((_, Some(false))) => (1, "not linearizable"),
            Some((_, None)) => (2, "undecided"),
            None => (4, "could not be read"),
        };
        *self.kinds.entry(kind).or_default() += 1;
        let Some(summary) = summary else { return };
        for note in &summary.notes {
            self.notes.entry(note.clone()).or_default().extend(summary.file.clone());
        }
    }

    fn to_text(&self) -> String {
        let mut text = String::from("\n");
        for (note, files) in &self.notes {
            let files = if let [file] = &files[..] {
                escape(file).into_owned()
            } else {
                format!("{} files", files.len())
            };
            text += &format!("Note on {files}: {}\n", escape(note));
        }
        let kinds: Vec<_> = self.kinds.iter().map(|((_, kind), count)| format!("{count} {kind}")).collect();
        text + &format!("{} histories: {}.", self.histories, kinds.join(", "))
    }
}
