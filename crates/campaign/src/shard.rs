//! A fixed share of a plan.

use std::{fmt, str::FromStr};

/// The K-th of N shares, written `K/N` and counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    count: u16,
    number: u16,
}

/// The text is not a [`Shard`].
#[derive(Debug, thiserror::Error)]
#[error("a shard is K/N with K from 1 to N, such as 2/4")]
pub struct InvalidShard;

impl Shard {
    /// The shard, among as many as this is one of, that has the trial at `position` in the plan.
    pub(crate) fn owner_of(self, position: usize) -> Self {
        Self { number: (position % usize::from(self.count)) as u16 + 1, ..self }
    }

    /// Whether this shard has the trial at `position`.
    pub fn owns(self, position: usize) -> bool {
        self.owner_of(position) == self
    }

    pub(crate) fn is_sibling_of(self, other: Self) -> bool {
        self.count == other.count && self.number != other.number
    }

    /// Such as `2-of-4`.
    pub fn file_name(self) -> String {
        format!("{}-of-{}", self.number, self.count)
    }

    pub(crate) fn from_file_name(name: &str) -> Option<Self> {
        name.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self { count, number }),
            _ => Err(InvalidShard),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}/{}", self.number, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_count_from_one() {
        assert_eq!("4/4".parse::<Shard>().unwrap().to_string(), "4/4");
        for text in ["0/4", "5/4", "1/0", "-1/4", "2", "a/b", "1/2/3", "1/99999999"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}
