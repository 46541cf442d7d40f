//! The fields of records that have no meaning here.

use crate::error::excerpt;
use crate::escape;

/// The first few names. One of them may be the key or the outcome, so the user is told.
#[derive(Debug, Default)]
pub(crate) struct Ignored(Vec<Box<[u8]>>);

impl Ignored {
    const MOST: usize = 10;

    pub(super) fn add(&mut self, name: &[u8]) {
        if self.0.len() < Self::MOST && !name.is_empty() && !self.0.iter().any(|known| **known == *name) {
            self.0.push(name.into());
        }
    }

    pub(crate) fn merge(&mut self, later: &Self) {
        later.0.iter().for_each(|name| self.add(name));
    }

    /// The names, safe to print, if there are any.
    pub(crate) fn list(&self) -> Option<String> {
        let names: Vec<String> = self.0.iter().map(|name| excerpt(name)).collect();
        (!names.is_empty()).then(|| escape(&names.join(", ")).into_owned())
    }
}
