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
use disorder_campaign::{CompareError, Comparison, parts::write};

pub use markdown::markdown;
pub use text::text;

/// [Saves](Comparison::save) the comparison in `folder`, with `report.html`, `summary.md` and `junit.xml`.
pub fn publish(comparison: &Comparison, folder: &Path) -> Result<(), CompareError> {
    comparison.save(folder)?;
    write(&folder.join("summary.md"), &markdown(comparison))?;
    let path = folder.join("junit.xml");
    write(&path, &junit::junit(comparison).map_err(|error| CompareError::new(&path, error))?)?;
    let path = folder.join(RunFolder::PAGE);
    write(&path, &page::page(comparison, folder).map_err(|error| CompareError::new(&path, error))?)
}
