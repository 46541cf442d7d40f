//! Compares configurations over repeated trials, and gates a candidate against a baseline.
//!
//! A [`Plan`] is carried out in a [`CampaignFolder`]. [`Results`] are what such folders, single runs and
//! baselines hold, and a [`Comparison`] puts them side by side.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use disorder_report::compare::{Comparison, Gate, Results};
//!
//! let gate = Gate::new(Results::load(Path::new("baseline"))?, None);
//! let comparison = Comparison::gate(&gate, &Results::load(Path::new("tonight"))?);
//! println!("{}", comparison.to_markdown());
//! # Ok::<(), disorder_report::compare::CompareError>(())
//! ```

mod caveats;
mod change;
mod comparison;
mod finding;
mod folder;
mod gate;
mod layout;
mod measure;
mod plan;
mod publish;
mod render;
mod results;
mod row;
mod settings;
mod shard;
mod stats;
mod stored;
#[cfg(test)]
mod tests;
mod trend;
mod trial;

pub use comparison::Comparison;
pub use folder::CampaignFolder;
pub use gate::Gate;
pub use plan::{Plan, PlannedTrial};
pub use results::Results;
pub use shard::{InvalidShard, Shard};
pub use stored::CompareError;
pub use trend::Trend;
