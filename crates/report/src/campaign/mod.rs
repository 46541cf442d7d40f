//! A comparison for terminals, browsers and CI.

mod grid;
mod guarantees;
mod headline;
mod junit;
mod markdown;
mod page;
mod table;
mod text;

use std::path::Path;

use disorder_analysis::RunFolder;
use disorder_campaign::{
    CompareError, Comparison,
    parts::{ensure_replaceable, write},
};

pub use markdown::markdown;
pub use text::text;

const MARKDOWN: &str = "summary.md";
const JUNIT: &str = "junit.xml";

/// Fails if [`publish`] would have to replace a file that disorder did not write.
pub fn check_folder(folder: &Path, has_gate: bool, has_trend: bool) -> Result<(), CompareError> {
    Comparison::check_folder(folder, has_gate, has_trend)?;
    [MARKDOWN, JUNIT, RunFolder::PAGE].into_iter().try_for_each(|name| ensure_replaceable(&folder.join(name)))
}

/// [Saves](Comparison::save) the comparison in `folder`, with `report.html`, `summary.md` and `junit.xml`.
pub fn publish(comparison: &Comparison, folder: &Path) -> Result<(), CompareError> {
    check_folder(folder, false, false)?;
    comparison.save(folder)?;
    write(&folder.join(MARKDOWN), &markdown(comparison))?;
    let path = folder.join(JUNIT);
    write(&path, &junit::junit(comparison).map_err(|error| CompareError::new(&path, error))?)?;
    let path = folder.join(RunFolder::PAGE);
    write(&path, &page::page(comparison, folder).map_err(|error| CompareError::new(&path, error))?)
}
