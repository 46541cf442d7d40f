//! From a campaign file to finished trials.

mod cells;
mod file;
mod progress;
mod runner;
mod trial;

pub use cells::Campaign;
pub use file::CampaignFile;
pub use runner::{Completion, run};
