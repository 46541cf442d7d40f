//! A summary that can draw itself.

use std::{io, mem, path::Path};

use disorder_analysis::{
    Bounds, Clock, ErrorCount, Example, FaultWindow, KeySummary, LimitCheck, Outcomes, RunFacts,
    Summary as Whole, SummaryError, Verdict,
};
use serde::{Deserialize, Serialize};

use crate::run;

/// The fields are real ones, not reached through `Deref`, since programs move out of them and match on them.
/// The list is closed: later fields travel in `rest`.
macro_rules! summary {
    ($($field:ident: $type:ty,)+) => {
        /// The scores of one history. It converts to and from a [`disorder_analysis::Summary`] without loss,
        /// and that has further fields.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(from = "Whole", into = "Whole")]
        #[non_exhaustive]
        pub struct Summary {
            $(
                #[doc = concat!("As [`disorder_analysis::Summary::", stringify!($field), "`].")]
                pub $field: $type,
            )+
            rest: Whole,
        }

        impl From<Whole> for Summary {
            fn from(mut rest: Whole) -> Self {
                Self { $($field: mem::take(&mut rest.$field),)+ rest }
            }
        }

        impl From<Summary> for Whole {
            fn from(view: Summary) -> Self {
                let mut whole = view.rest;
                $(whole.$field = view.$field;)+
                whole
            }
        }
    };
}

summary! {
    format: u32,
    file: Option<String>,
    verdict: Verdict,
    clock: Clock,
    operations: u64,
    linearizable: Option<bool>,
    i: Option<Bounds>,
    i_sum: Option<Bounds>,
    k: Option<Bounds>,
    delta_ns: Option<u64>,
    gamma_ns: Option<u64>,
    reads: u64,
    stale_reads: Option<u64>,
    stale_read_share: Option<f64>,
    anomaly_count: u64,
    lost_writes: Option<u64>,
    diverged_keys: Option<u64>,
    unchecked_keys: Option<u64>,
    outcomes: Outcomes,
    availability: Option<f64>,
    errors: Vec<ErrorCount>,
    faults: Vec<FaultWindow>,
    limits: Vec<LimitCheck>,
    notes: Vec<String>,
    example: Option<Example>,
    run: Option<RunFacts>,
    keys: Vec<KeySummary>,
}

impl Summary {
    /// Reads a `summary.json`.
    pub fn load(path: &Path) -> Result<Self, SummaryError> {
        Whole::load(path).map(Self::from)
    }

    /// Writes the summary as indented JSON and a final newline.
    pub fn write_json(&self, to: impl io::Write) -> io::Result<()> {
        self.whole().write_json(to)
    }

    /// The summary as one line of JSON, with its newline.
    pub fn to_json_line(&self) -> String {
        self.whole().to_json_line()
    }

    /// As [`run::headline`].
    pub fn headline(&self) -> String {
        run::headline(&self.whole())
    }

    /// A screenful for a terminal, with ANSI colours if `colour` is set.
    pub fn to_text(&self, colour: bool) -> String {
        self.to_text_within(colour, usize::MAX)
    }

    /// As [`run::text`].
    pub fn to_text_within(&self, colour: bool, columns: usize) -> String {
        run::text(&self.whole(), colour, columns)
    }

    /// As [`run::brief_text`].
    pub fn to_brief_text(&self, colour: bool) -> String {
        run::brief_text(&self.whole(), colour, usize::MAX)
    }

    pub(super) fn whole(&self) -> Whole {
        self.clone().into()
    }
}
