//! The trials of one configuration.

use serde::{Deserialize, Serialize};

use crate::{settings::Settings, trial::Trial};

/// Baselines store these, so a new field needs a default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cell {
    pub(crate) name: String,
    /// Within one campaign, a cell is compared with the first of its group.
    #[serde(default)]
    pub(crate) group: String,
    #[serde(default)]
    pub(crate) settings: Settings,
    pub(crate) trials: Vec<Trial>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) gaps: Vec<Gap>,
}

/// Evidence that should be there and is not.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gap {
    pub(crate) cause: String,
    /// What repeats a run that failed.
    pub(crate) command: Option<String>,
}
