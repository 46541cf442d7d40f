//! From a campaign file to finished trials.

mod cells;
mod file;
mod progress;
mod runner;
mod trial;

pub(crate) use cells::Campaign;
pub(crate) use file::CampaignFile;
pub(crate) use runner::{Completion, run};
