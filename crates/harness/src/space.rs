//! Refuses a run whose history cannot fit on its disk.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use nix::sys::statvfs::statvfs;

use crate::Plan;

const PLAIN_BYTES_AN_OPERATION: f64 = 190.0;
const PLAIN_BYTES_A_VALUE: f64 = 6.0;
const PACKED_BYTES_AN_OPERATION: f64 = 25.0;
/// A higher rate is a way to ask for all that the store can take, and says nothing of what that is.
const FASTEST_RATE: u32 = 200_000;
/// After so long, an unthrottled load has shown its pace.
pub(crate) const PACE_KNOWN_AFTER: Duration = Duration::from_secs(10);

/// Fails if the history of `plan` would not fit in `folder`. That of an unthrottled load can only be judged once
/// it has begun, which [`run`](crate::run) does.
pub fn check_space(plan: &Plan, folder: &Path) -> Result<()> {
    let load = &plan.load;
    // Where a read returns all that was written, it finds its key half full on average.
    let values_read = (1.0 - load.changes()) * (load.most_values_a_key() - 1) as f64 / 2.0;
    let bytes = match plan.compress {
        true => PACKED_BYTES_AN_OPERATION,
        false => PLAIN_BYTES_AN_OPERATION + values_read * PLAIN_BYTES_A_VALUE,
    };
    let operations = plan.load.operations().filter(|_| plan.load.rate <= FASTEST_RATE);
    ensure_free(operations.unwrap_or(0.0) * bytes, folder)
}

/// The same for the rest of a load, by what it has written in `elapsed`.
pub(crate) fn check_pace(plan: &Plan, folder: &Path, elapsed: Duration) -> Result<()> {
    let written = folder.join(plan.history_file()).metadata().map_or(0, |file| file.len());
    ensure_free(
        written as f64 * plan.load.duration.0.saturating_sub(elapsed).div_duration_f64(elapsed),
        folder,
    )
}

fn ensure_free(needed: f64, folder: &Path) -> Result<()> {
    // Some file systems report no size at all.
    let Some(disk) = statvfs(folder).ok().filter(|disk| disk.blocks() > 0) else { return Ok(()) };
    let free = disk.blocks_available() as f64 * disk.fragment_size() as f64;
    ensure!(
        needed <= free,
        "the history would take about {}, and {} has {} free; shorten `load.duration`, lower `load.rate`, or \
         choose another --out",
        size(needed),
        folder.display(),
        size(free)
    );
    Ok(())
}

fn size(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e3, "kB"));
    format!("{:.1} {name}", bytes / unit)
}
