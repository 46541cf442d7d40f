//! Which limit left a key without a verdict, and what to try.

use disorder_verifier::{Assessment, Resource, Verdict};

use super::{Check, Report};
use crate::{KeySummary, RanOutOf, key::Key, units::counted};

const WHAT_HELPS: &str = "Fewer operations of unknown outcome, fewer clients or operations on each key, or unique \
                          values make the search easier.";

#[derive(Clone, Default)]
pub(super) struct Undecided;

impl Check for Undecided {
    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        // A wrong refusal gives a verdict where the search gave none.
        if let (Assessment::VerdictOnly(Verdict::Undecided(resource)), None) =
            (&key.assessment, summary.linearizable)
        {
            summary.ran_out_of =
                Some(if *resource == Resource::Memory { RanOutOf::Memory } else { RanOutOf::Time });
        }
    }

    fn report(self, Report { summary, .. }: &mut Report) {
        let totals = summary.key_totals();
        for (keys, advice) in [
            (totals.undecided - totals.out_of_memory, "the time budget ran out: try a longer --budget"),
            (totals.out_of_memory, "the search reached its 256 MB a key: a longer --budget will not help"),
        ] {
            if keys > 0 {
                summary
                    .notes
                    .push(format!("No verdict on {}, as {advice}. {WHAT_HELPS}", counted(keys, "key")));
            }
        }
    }
}
