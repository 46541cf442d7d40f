//! What a measure is.

use std::cmp::Ordering;

use disorder_history::{BlindSpot, Hidden};
use serde::{Serialize, Serializer};

use super::measurement::{Measurement, Range};
use super::unit::Unit;
use crate::summary::{Bounds, KeySummary, Summary};
use crate::units::{counted, duration};

/// One row of the table of measures. It serializes as its field.
#[derive(Debug)]
pub struct Measure {
    /// Its place in the table, which no other has.
    pub place: u8,
    /// Its name in a sentence.
    pub name: &'static str,
    /// Its field in JSON.
    pub field: &'static str,
    /// What it is, in a few words.
    pub meaning: &'static str,
    /// What its numbers count.
    pub unit: Unit,
    /// Which way is better.
    pub ideal: Ideal,
    /// Where a report shows it.
    pub prominence: Prominence,
    /// Present if each key has it.
    pub per_key: Option<PerKey>,
    /// Present if a user can limit it.
    pub limit: Option<LimitRule>,
    /// Present if campaigns compare it.
    pub comparison: Option<ComparisonRule>,
    /// The kind of inconsistency that it measures, which a run may be unable to see.
    pub subject: Option<Hidden>,
    /// Its value in a linearizable history.
    pub perfect: u64,
    /// The most that it can be on keys of some size, and why. No limit at or above that is met.
    pub ceiling: fn(&KeySize) -> Option<(u64, String)>,
    /// Its field of a summary.
    pub reported: fn(&Measure, &Summary) -> Option<Range>,
    /// How much of that is proved.
    pub evidence: fn(&Measure, &Summary) -> Measurement,
}

/// The most that any one key of a run has, or is going to have. What is not known is the greatest number.
#[derive(Clone, Copy, Debug)]
pub struct KeySize {
    /// Operations.
    pub operations: u64,
    /// Those that may be writes.
    pub writes: u64,
    /// Pairs of operations, added up over all keys.
    pub pairs: u64,
    /// For how long it is in use, if there is a clock.
    pub life_ns: Option<u64>,
    /// Whether keys are replaced well before the end.
    pub is_short_lived: bool,
}

impl KeySize {
    /// The reason for a ceiling that follows from the number of operations.
    pub fn no_more_operations(&self) -> String {
        format!("no key has more than {}", counted(self.operations, "operation"))
    }

    /// The ceiling of a lag: no read can be seen to be behind by more than its key was in use.
    pub fn life(&self) -> Option<(u64, String)> {
        let fix = if self.is_short_lived { "let keys live longer" } else { "lengthen the load" };
        self.life_ns
            .map(|life| (life, format!("no key is in use for more than {}; {fix}", duration(life as f64))))
    }
}

/// The best that a measure can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ideal {
    /// It measures inconsistency, of which a linearizable store has none.
    Consistent,
    /// It is a cost, and less is better.
    Low,
    /// More is better.
    High,
}

/// Where a report shows a measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prominence {
    /// Among the few numbers at the top, under this title.
    Main(&'static str),
    /// Among the further scores of a history that is not linearizable.
    Further,
    /// Only beside another measure.
    Aside,
    /// Among the guarantees, which hold or break. Its only limit is 0, and is set by naming it.
    Guarantee,
}

/// A measure that each key has.
#[derive(Debug)]
pub struct PerKey {
    /// Its column in a table of keys, if it has one.
    pub title: Option<&'static str>,
    /// Its field of a key.
    pub value: fn(&KeySummary) -> Option<Bounds>,
    /// How the keys' values add up.
    pub combine: Combine,
}

/// How the keys' values become the history's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// The greatest.
    Worst,
    /// Their sum.
    Sum,
    /// A count of reads, which adds up and is shown as a share of all reads.
    ShareOfReads,
}

/// The limit that a user can put on a measure.
#[derive(Debug)]
pub struct LimitRule {
    /// Its name in `[expect]`, and with dashes its flag.
    pub name: &'static str,
    /// For the help and the schema.
    pub description: &'static str,
}

/// When a difference between two sets of trials is called, and when it fails the gate.
#[derive(Debug)]
pub struct ComparisonRule {
    /// The least step that matters, as a share of the lower median. `None` is the gate's minimum effect.
    pub least_share: Option<f64>,
    /// The least step that matters in itself. It keeps 1 → 2 operations and 0.2 → 0.9 ms, which any busy
    /// machine produces, from counting as large.
    pub least_step: f64,
    /// Whether a change for the worse that is significant, and matters, fails the gate.
    pub gated: Gated,
    /// One of what it counts, such as "a lost write", if one fails a cell whose baseline had none.
    pub first_fails: Option<&'static str>,
}

/// When a measure is part of the gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gated {
    /// In every gate.
    Always,
    /// In a gate that is asked to hold performance too.
    WithPerformance,
    /// In every gate whose baseline had some, in a family of tests that costs the others no power.
    Secondary,
    /// It is only shown.
    Never,
}

impl Measure {
    /// Its value as the summary gives it.
    pub fn reported(&self, summary: &Summary) -> Option<Range> {
        (self.reported)(self, summary)
    }

    /// Whether a run can know before its end that a limit on it is exceeded. A share may yet fall, and a loss
    /// shows only in the final reads.
    pub fn shows_early(&self) -> bool {
        self.is_score_of_load() && self.unit != Unit::Share
    }

    /// Whether it measures inconsistency in the load's operations, and so leaves the final reads out.
    pub fn is_score_of_load(&self) -> bool {
        self.subject == Some(Hidden::StaleReads)
    }

    /// A reason why this measure alone could not have been seen.
    pub fn blind_spot(&self, reason: impl Into<String>) -> BlindSpot {
        BlindSpot::new(Hidden::Measure(self.field.to_owned()), reason)
    }

    /// Whether `spot` is about this measure.
    pub fn is_hidden_by(&self, spot: &BlindSpot) -> bool {
        match &spot.hides {
            Hidden::Everything => true,
            Hidden::Measure(field) => field == self.field,
            subject => self.subject.as_ref() == Some(subject),
        }
    }

    /// Its value on one key.
    pub fn of_key(&self, key: &KeySummary) -> Option<Range> {
        let per_key = self.per_key.as_ref()?;
        let value = Range::from((per_key.value)(key)?);
        let whole = if per_key.combine == Combine::ShareOfReads { key.reads.max(1) as f64 } else { 1.0 };
        Some(Range { lower: value.lower / whole, upper: value.upper / whole })
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl Eq for Measure {}

impl Ord for Measure {
    fn cmp(&self, other: &Self) -> Ordering {
        self.place.cmp(&other.place)
    }
}

impl PartialOrd for Measure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Serialize for Measure {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.field)
    }
}
