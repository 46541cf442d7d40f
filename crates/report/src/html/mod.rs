//! Pages that are one file, work offline, and draw their charts without a script.

pub(crate) mod axis;
pub(crate) mod plot;
mod run;

pub use run::RunPage;
