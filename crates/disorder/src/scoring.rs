//! Reads a history and scores it, in parts if it is too large to hold.

use std::cell::LazyCell;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use disorder_analysis::{Analysis, Options, Scorer};
use disorder_history::parts::{Sizes, read_in_parts, read_path_in_parts};
use disorder_history::{History, ReadError, ReadOptions, escape};

use crate::migrate;

/// Without a path, the history is on standard input.
pub(crate) fn score(
    path: Option<&Path>,
    reading: &ReadOptions,
    options: Options,
) -> Result<Analysis, ReadError> {
    let (began, mut checking) = (Instant::now(), Duration::ZERO);
    let (sizes, mut scorer) = (sizes(&options), Scorer::new(options));
    let stored_facts = LazyCell::new(|| migrate::run_log(path?));
    let migrated = |mut part: History| {
        if part.run().is_none()
            && let Some(facts) = &*stored_facts
        {
            part.set_run(facts.clone());
        }
        part
    };
    let mut each = |part: History| {
        let began = Instant::now();
        scorer.add(&migrated(part));
        checking += began.elapsed();
    };
    let last = match path {
        Some(path) => read_path_in_parts(path, reading, sizes, &mut each),
        None => read_in_parts(io::stdin().lock(), "standard input", reading, sizes, &mut each),
    }?;
    let last = migrated(last);
    let reading = began.elapsed() - checking;
    let analysis = scorer.finish(&last);
    tracing::debug!(
        read_seconds = reading.as_secs_f64(),
        check_seconds = (began.elapsed() - reading).as_secs_f64(),
        "checked {}",
        escape(last.name())
    );
    // Giving back a million keys one by one takes a while, and the result need not wait for that.
    rayon::spawn(|| drop(last));
    Ok(analysis)
}

pub(crate) fn sizes(options: &Options) -> Option<Sizes> {
    (!options.needs_whole_history()).then(Sizes::default)
}
