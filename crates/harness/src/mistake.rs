//! A setting that cannot work, found before anything starts.

use std::fmt;

/// What is wrong with one setting of a workload, and how to put it right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// The setting's dotted path, such as `load.clients` or `faults.0.at`.
    pub path: String,
    /// What is wrong.
    pub problem: String,
    /// What to do about it.
    pub fix: String,
}

impl Mistake {
    /// A mistake in the setting at `path`.
    pub fn new(path: impl Into<String>, problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { path: path.into(), problem: problem.into(), fix: fix.into() }
    }

    /// Fails with this mistake if `wrong`.
    pub fn when(
        wrong: bool,
        path: impl Into<String>,
        problem: impl Into<String>,
        fix: impl Into<String>,
    ) -> Result<(), Self> {
        if wrong { Err(Self::new(path, problem, fix)) } else { Ok(()) }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}; {}", self.path, self.problem, self.fix)
    }
}

impl std::error::Error for Mistake {}
