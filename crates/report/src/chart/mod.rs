//! Charts that need no script, for pages that are one file and work offline.

pub(crate) mod axis;
pub(crate) mod plot;
pub(crate) mod visibility;
