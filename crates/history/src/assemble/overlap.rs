//! Notices that no read returns anything that was written, as when a client prints 3 as `b'3'` or `Some(3)`.

use rustc_hash::FxHashSet;

const MOST_VALUES: usize = 4096;
/// Fewer may be an anomaly in a small history.
const LEAST_READ: usize = 3;

#[derive(Default)]
pub(super) struct Overlap {
    /// Whether some value has been both read and written.
    is_found: bool,
    written: FxHashSet<String>,
    /// The first values that were read while `written` had every value so far.
    read: Vec<String>,
}

impl Overlap {
    /// Whether a further value could still change what [`mismatch`](Self::mismatch) says.
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        !self.is_found && (self.written.len() < MOST_VALUES || self.read.len() == LEAST_READ)
    }

    pub(super) fn add(&mut self, value: String, is_read: bool) {
        self.is_found = if is_read { self.written.contains(&value) } else { self.read.contains(&value) };
        if self.written.len() == MOST_VALUES {
            return;
        }
        if !is_read {
            self.written.insert(value);
        } else if self.read.len() < LEAST_READ && !self.read.contains(&value) {
            self.read.push(value);
        }
    }

    /// One that was read and one that was written, if they seem to be spelled in different ways.
    pub(super) fn mismatch(&self) -> Option<(&str, &str)> {
        let read = self.read.first().filter(|_| !self.is_found && self.read.len() == LEAST_READ)?;
        Some((read, self.written.iter().min()?))
    }
}
