//! Plans repeated trials, compares them, and gates a candidate against a baseline.
//!
//! A [`Plan`] is carried out in a [`CampaignFolder`]. [`Results`] are what such folders, single runs and
//! baselines hold, and a [`Comparison`] puts them side by side.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use disorder_campaign::{Comparison, Gate, Results};
//!
//! let gate = Gate::new(Results::load(Path::new("baseline"))?, None);
//! let comparison = Comparison::gate(&gate, &Results::load(Path::new("tonight"))?);
//! println!("{:?}", comparison.verdict());
//! # Ok::<(), disorder_campaign::CompareError>(())
//! ```

mod caveats;
mod cell;
mod comparison;
mod finding;
mod folder;
mod gate;
pub mod hidden;
mod layout;
mod migrate;
mod plan;
mod results;
mod row;
mod rules;
mod save;
mod settings;
mod shard;
mod significance;
mod stats;
mod stored;
#[cfg(test)]
mod tests;
mod trend;
mod trial;
mod values;

pub use comparison::Comparison;
pub use folder::CampaignFolder;
pub use gate::Gate;
pub use plan::{Plan, PlannedTrial};
pub use results::Results;
pub use shard::{InvalidShard, Shard};
pub use stored::CompareError;
pub use trend::Trend;

/// The parts of a comparison that a report is drawn from.
pub mod parts {
    pub use crate::finding::Finding;
    pub use crate::row::{Change, Estimate, Row, Shift};
    pub use crate::rules::{gated, is_gated};
    pub use crate::stored::{ensure_replaceable, write};
    pub use crate::trend::{Medians, Night};
    pub use crate::trial::Trial;
}
