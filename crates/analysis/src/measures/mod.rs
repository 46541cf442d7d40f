//! The table of measures.
//!
//! Limits, flags, the schema, tables, tiles, baselines and the gate all iterate over [`ALL`].

mod clock;
mod evidence;
mod measurement;
mod stall;
mod table;
mod totals;
mod unit;

use std::cmp::Ordering;

use serde::{Serialize, Serializer};

pub use measurement::{Measurement, Range};
pub use table::*;
pub(crate) use totals::Totals;
pub use unit::Unit;

use crate::{BlindSpot, Bounds, Hidden, KeySummary, Summary, blind_spots};

/// One row of the table. Rows are ordered as in [`ALL`], and serialize as their field.
#[derive(Debug)]
pub struct Measure {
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
    subject: Option<Hidden>,
    /// Its field of a summary.
    reported: fn(&Summary) -> Option<Range>,
    /// How much of that is proved.
    evidence: fn(&Measure, &Summary) -> Measurement,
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
    value: fn(&KeySummary) -> Option<Bounds>,
    combine: Combine,
}

/// How the keys' values become the history's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Combine {
    Worst,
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
        (self.reported)(summary)
    }

    /// What the summary proves of it, which limits and the gate go by.
    pub fn measurement(&self, summary: &Summary) -> Measurement {
        let mut measurement = (self.evidence)(self, summary);
        measurement.limit_is_least = self.ideal == Ideal::High;
        let general = blind_spots::of(summary).into_iter().filter(|spot| self.is_hidden_by(spot));
        measurement.blind_spots.splice(..0, general);
        if self.unit == Unit::Nanoseconds {
            measurement.blind_spots.extend(clock::too_coarse(self, summary));
            measurement.blind_spots.extend(clock::in_doubt(self, summary, measurement.bounds));
        }
        stall::allow_for(self, summary, &mut measurement);
        measurement
    }

    /// Whether a run can know before its end that a limit on it is exceeded. A share may yet fall, and a loss
    /// shows only in the final reads.
    pub fn shows_early(&self) -> bool {
        self.is_score_of_load() && self.unit != Unit::Share
    }

    /// Whether it measures inconsistency in the load's operations, and so leaves the final reads out.
    pub(crate) fn is_score_of_load(&self) -> bool {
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

    fn position(&self) -> Option<usize> {
        ALL.iter().position(|&row| row == self)
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.field == other.field
    }
}

impl Eq for Measure {}

impl Ord for Measure {
    fn cmp(&self, other: &Self) -> Ordering {
        self.position().cmp(&other.position())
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

/// The measures whose limit a user gives as a value.
pub fn limited() -> impl Iterator<Item = (&'static Measure, &'static LimitRule)> + Clone {
    let measures = ALL.iter().filter(|measure| measure.prominence != Prominence::Guarantee);
    measures.filter_map(|&measure| Some((measure, measure.limit.as_ref()?)))
}

/// The measures that a user can require to be 0, by their field.
pub fn guarantees() -> impl Iterator<Item = &'static Measure> + Clone {
    ALL.iter().copied().filter(|measure| measure.prominence == Prominence::Guarantee)
}

/// The one of [`guarantees`] with this field, however its words are joined.
pub fn guarantee(name: &str) -> Option<&'static Measure> {
    guarantees().find(|measure| measure.field.eq_ignore_ascii_case(&name.trim().replace(['-', ' '], "_")))
}

/// The measures that campaigns compare.
pub fn compared() -> impl Iterator<Item = &'static Measure> + Clone {
    ALL.iter().copied().filter(|measure| measure.comparison.is_some())
}
