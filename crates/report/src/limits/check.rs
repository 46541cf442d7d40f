//! Holds a summary's scores to their limits.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Limits, Share};
use crate::{Bounds, Summary, units};

const OUT_OF_BUDGET: &str = "the search ended first; a longer --budget may settle it";

/// One limit, and how the history fared against it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LimitCheck {
    /// The limit's name in `[expect]`, such as `max_i`.
    pub name: String,
    /// Whether it was kept.
    pub status: LimitStatus,
    /// The score beside the limit, in words.
    pub message: String,
}

/// Whether a limit was kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LimitStatus {
    /// The score is proved to be at most the limit.
    Met,
    /// The score is proved to be above the limit.
    Exceeded,
    /// Neither is proved.
    Undecided,
}

/// What is proved of the score that a limit applies to.
struct Evidence {
    lower: f64,
    upper: Option<f64>,
    /// The score in words, if there is one.
    score: Option<String>,
    /// Why the bounds may not settle the limit.
    doubt: String,
}

impl Limits {
    /// Holds `summary` to each limit that is set.
    pub(crate) fn check(&self, summary: &Summary) -> Vec<LimitCheck> {
        let count = |limit: u64| (limit as f64, units::count(limit));
        let time = |limit: Duration| (limit.as_nanos() as f64, humantime::format_duration(limit).to_string());
        let share = |limit: Share| (limit.fraction(), units::percent(limit.fraction()));
        let rows = [
            ("max_i", self.max_i.map(count), searched(summary, "i", 0, summary.i)),
            ("max_i_sum", self.max_i_sum.map(count), searched(summary, "I_sum", 0, summary.i_sum)),
            ("max_k", self.max_k.map(count), searched(summary, "k", 1, summary.k)),
            ("max_delta", self.max_delta.map(time), timed(summary, "Δ", summary.delta_ns)),
            ("max_gamma", self.max_gamma.map(time), timed(summary, "Γ", summary.gamma_ns)),
            ("max_stale_reads", self.max_stale_reads.map(share), stale(summary)),
            ("max_lost_writes", self.max_lost_writes.map(count), lost(summary)),
            ("max_diverged_keys", self.max_diverged_keys.map(count), diverged(summary)),
        ];
        rows.into_iter().filter_map(|(name, limit, evidence)| Some(evidence.against(name, limit?))).collect()
    }
}

impl Evidence {
    fn against(self, name: &str, (limit, limit_text): (f64, String)) -> LimitCheck {
        let score = self.score.as_deref().unwrap_or("no score");
        let (status, message) = if self.lower > limit {
            (LimitStatus::Exceeded, format!("{score}, above the limit of {limit_text}"))
        } else if self.upper.is_some_and(|upper| upper <= limit) {
            (LimitStatus::Met, format!("{score}, within the limit of {limit_text}"))
        } else {
            (LimitStatus::Undecided, format!("{score} against a limit of {limit_text}: {}", self.doubt))
        };
        LimitCheck { name: name.into(), status, message }
    }
}

/// Why some key has no score, if one has none.
fn unscored(summary: &Summary) -> Option<&'static str> {
    summary.keys.iter().find_map(|key| match key.linearizable {
        None => Some(OUT_OF_BUDGET),
        Some(false) if key.verdict_only => Some("a severity needs unique values"),
        _ => key.i.is_none().then_some("a key with an anomaly has no score"),
    })
}

/// A score that is `perfect` exactly when the history is linearizable.
fn searched(summary: &Summary, name: &str, perfect: u64, bounds: Option<Bounds>) -> Evidence {
    let doubt = unscored(summary);
    let least = perfect + u64::from(summary.linearizable == Some(false));
    let bounds = Bounds {
        lower: bounds.map_or(least, |bounds| bounds.lower.max(least)),
        upper: bounds.and_then(|bounds| bounds.upper).filter(|_| doubt.is_none()),
    };
    Evidence {
        lower: bounds.lower as f64,
        upper: bounds.upper.map(|upper| upper as f64),
        score: Some(format!("{name} is {bounds}")),
        doubt: doubt.unwrap_or(OUT_OF_BUDGET).into(),
    }
}

fn timed(summary: &Summary, name: &str, nanoseconds: Option<u64>) -> Evidence {
    let doubt = unscored(summary);
    let nanoseconds = nanoseconds.map(|nanoseconds| nanoseconds as f64);
    Evidence {
        lower: nanoseconds.unwrap_or(0.0),
        upper: nanoseconds.filter(|_| doubt.is_none()),
        score: nanoseconds.map(|nanoseconds| format!("{name} is {}", units::duration(nanoseconds))),
        doubt: doubt.unwrap_or("the history has only the order of events, and no clock").into(),
    }
}

fn stale(summary: &Summary) -> Evidence {
    let doubt = unscored(summary);
    // Reads of keys without a score count as fresh here, which keeps this a lower bound.
    let lower = summary.stale_reads.unwrap_or(0) as f64 / summary.reads.max(1) as f64;
    Evidence {
        lower,
        upper: doubt.is_none().then_some(lower),
        score: summary.stale_read_share.map(|share| format!("{} of reads were stale", units::percent(share))),
        doubt: doubt.unwrap_or_default().into(),
    }
}

fn lost(summary: &Summary) -> Evidence {
    Evidence {
        lower: summary.surely_lost_writes() as f64,
        ..at_end(summary, "lost write", summary.lost_writes)
    }
}

/// A node that did not answer may disagree with the others.
fn diverged(summary: &Summary) -> Evidence {
    let open = summary.keys.iter().filter(|key| key.partly_checked && key.diverged.is_empty()).count();
    let evidence = at_end(summary, "diverged key", summary.diverged_keys);
    Evidence { upper: evidence.upper.map(|upper| upper + open as f64), ..evidence }
}

fn at_end(summary: &Summary, noun: &str, count: Option<u64>) -> Evidence {
    Evidence {
        lower: count.unwrap_or(0) as f64,
        upper: count.filter(|_| summary.unchecked_keys == Some(0)).map(|count| count as f64),
        score: count.map(|count| units::counted(count, noun)),
        doubt: match summary.unchecked_keys {
            Some(0) => "a node did not answer the final reads".into(),
            Some(keys) => format!("no final read answered for {}", units::counted(keys, "key")),
            None => "the history has no final reads".into(),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_between_the_bounds_is_undecided() {
        let i = Some(Bounds { lower: 4, upper: Some(6) });
        let summary = Summary { linearizable: Some(false), i, ..Summary::default() };
        let status = |max_i| Limits { max_i: Some(max_i), ..Limits::default() }.check(&summary)[0].status;
        let expected =
            [LimitStatus::Exceeded, LimitStatus::Undecided, LimitStatus::Undecided, LimitStatus::Met];
        assert_eq!([3, 4, 5, 6].map(status), expected);
    }
}
