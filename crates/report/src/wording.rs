//! The sentences that the terminal and the page have in common.

use std::fmt;

use disorder_history::escape;

use crate::{
    Bounds, Clock, ExampleOperation, FaultWindow, KeySummary, LimitStatus, Scalar, Summary, Verdict,
    units::{self, count, counted},
};

/// Keys, values and errors are cut to this many characters, so that one cannot flood a summary.
const LONGEST_QUOTE: usize = 120;

/// Whether something is good news, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Good,
    Bad,
    Unsure,
}

impl Summary {
    /// The verdict in a sentence.
    pub fn headline(&self) -> String {
        let (verdict, detail) = self.headline_parts();
        format!("{verdict}: {detail}.")
    }

    pub(crate) fn headline_parts(&self) -> (&'static str, String) {
        if self.outcomes.ok == 0 {
            let verdict =
                if self.verdict == Verdict::Pass { "Trivially linearizable" } else { "Nothing to score" };
            return (verdict, "no operation succeeded".into());
        }
        let mut findings = Vec::new();
        if self.anomaly_count > 0 {
            findings.push(format!("{} returned an impossible value", counted(self.anomaly_count, "read")));
        }
        if let Some(lost) = self.lost_writes.filter(|&lost| lost > 0) {
            let verb = if lost == 1 { "was" } else { "were" };
            findings.push(format!("{} {verb} lost", counted(lost, "acknowledged write")));
        }
        if let Some(keys) = self.diverged_keys.filter(|&keys| keys > 0) {
            findings.push(format!("nodes still disagree on {}", counted(keys, "key")));
        }
        match self.linearizable {
            Some(true)
                if findings.is_empty()
                    && self.reads == 0
                    && !self.keys.iter().any(|key| key.verdict_only) =>
            {
                ("Trivially linearizable", "no read succeeded".into())
            }
            Some(true) if findings.is_empty() => {
                ("Linearizable", "every read returned the latest write".into())
            }
            Some(true) => ("Linearizable until the final reads", findings.join(", and ")),
            Some(false) => {
                findings.extend(self.lag());
                if findings.is_empty() {
                    findings.push("no order of the operations explains what they returned".into());
                }
                let last = findings.pop().unwrap_or_default();
                let others = if findings.is_empty() { String::new() } else { findings.join(", ") + ", and " };
                ("Not linearizable", others + &last)
            }
            None => {
                findings.insert(0, "the search ran out of time or memory".into());
                ("Undecided", findings.join(", and "))
            }
        }
    }

    fn lag(&self) -> Option<String> {
        let time = self.delta_ns.filter(|&delta| delta > 0).map(|delta| units::duration(delta as f64));
        let versions = self.k.filter(|k| k.lower > 1).map(|k| match k.upper {
            Some(upper) if upper > k.lower => {
                format!("{}–{} versions", count(k.lower - 1), count(upper - 1))
            }
            _ => counted(k.lower - 1, "version"),
        });
        let amounts: Vec<_> = time.into_iter().chain(versions).collect();
        (!amounts.is_empty()).then(|| format!("reads were up to {} behind", amounts.join(" and ")))
    }

    /// i, unless it is 0 for want of operations or "at least 0" for want of a verdict.
    pub(crate) fn telling_i(&self) -> Option<Bounds> {
        self.i.filter(|_| self.outcomes.ok > 0 && self.linearizable.is_some())
    }

    pub(crate) fn tone(&self) -> Tone {
        let harm = self.anomaly_count + self.lost_writes.unwrap_or(0) + self.diverged_keys.unwrap_or(0);
        match self.linearizable {
            _ if harm > 0 => Tone::Bad,
            _ if self.outcomes.ok == 0 => Tone::Unsure,
            Some(true) => Tone::Good,
            Some(false) => Tone::Bad,
            None => Tone::Unsure,
        }
    }

    /// How the verdict came about, unless there was nothing to pass or fail.
    pub(crate) fn ruling(&self) -> Option<(Tone, &'static str, String)> {
        let limits = |status| {
            let names =
                self.limits.iter().filter(|limit| limit.status == status).map(|limit| quote(&limit.name));
            names.collect::<Vec<_>>().join(", ")
        };
        Some(match self.verdict {
            Verdict::Pass if self.limits.is_empty() => return None,
            Verdict::Pass => (Tone::Good, "Passed", "within every limit".into()),
            Verdict::Undecided => {
                (Tone::Unsure, "Undecided", format!("cannot tell for {}", limits(LimitStatus::Undecided)))
            }
            Verdict::Fail => match limits(LimitStatus::Exceeded) {
                none if none.is_empty() => (Tone::Bad, "Failed", "an anomaly always fails".into()),
                names => (Tone::Bad, "Failed", format!("over {names}")),
            },
            Verdict::Error => {
                let error = self.run.as_ref().and_then(|run| run.error.as_deref());
                (Tone::Bad, "Error", error.map_or("no operation succeeded".into(), plain))
            }
        })
    }

    /// Whatever should make a reader careful, from the run and from the history.
    pub(crate) fn cautions(&self) -> impl Iterator<Item = String> {
        let interrupted = self.run.as_ref().filter(|run| run.interrupted);
        let interrupted =
            interrupted.map(|_| "The run was interrupted; this is what it had recorded.".into());
        let warnings = self.run.iter().flat_map(|run| &run.warnings);
        interrupted.into_iter().chain(warnings.chain(&self.notes).map(|text| plain(text)))
    }

    /// What the final reads showed, if there were any.
    pub(crate) fn ending(&self) -> Option<String> {
        let unchecked = self.unchecked_keys.filter(|&keys| keys > 0);
        let unchecked = unchecked.map(|keys| format!("no final read answered for {}", counted(keys, "key")));
        // One copy agrees with itself, which is no news.
        let compared = self.keys.iter().any(|key| key.copies != Some(1));
        let agreement = self.diverged_keys.map(|keys| match keys {
            0 if !compared => "judged by one final read of each key".into(),
            0 if self.keys.iter().any(|key| key.partly_checked) => "the nodes that answered agree".into(),
            0 => "the nodes agree at the end".into(),
            keys => format!("nodes still disagree on {}", counted(keys, "key")),
        });
        let parts: Vec<_> = agreement.into_iter().chain(unchecked).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}

impl LimitStatus {
    pub(crate) fn label(self) -> (Tone, &'static str) {
        match self {
            Self::Met => (Tone::Good, "met"),
            Self::Exceeded => (Tone::Bad, "exceeded"),
            Self::Undecided => (Tone::Unsure, "undecided"),
        }
    }
}

impl KeySummary {
    /// Greater for a worse key.
    pub(crate) fn severity(&self) -> impl Ord + use<> {
        let i = self.i.map(|i| (i.lower, i.upper.unwrap_or(u64::MAX)));
        let anomalous = !self.anomalies.is_empty() || !self.final_anomalies.is_empty();
        (anomalous, i, self.lost_writes, self.diverged.len(), self.delta_ns)
    }
}

impl FaultWindow {
    /// When it held, such as `3 s to 7.01 s`.
    pub(crate) fn period(&self) -> Option<String> {
        let start = units::duration(self.start_ns? as f64);
        Some(
            self.end_ns
                .map_or(format!("from {start}"), |end| format!("{start} to {}", units::duration(end as f64))),
        )
    }

    pub(crate) fn title(&self) -> String {
        quote(if self.description.is_empty() { &self.fault } else { &self.description })
    }
}

impl ExampleOperation {
    /// Such as `write 7` or `cas 1 → 2`.
    pub(crate) fn action(&self) -> String {
        match &self.expected {
            Some(expected) => format!("{} {expected} → {}", quote(&self.f), self.value),
            None => format!("{} {}", quote(&self.f).replace('_', " "), self.value),
        }
    }

    /// When it ran, with times written by `instant`.
    pub(crate) fn period(&self, instant: impl Fn(u64) -> String) -> String {
        let start = instant(self.start);
        match (self.finish, self.outcome.as_str()) {
            (Some(finish), "fail") => format!("{start} to {}, failed", instant(finish)),
            (Some(finish), _) => format!("{start} to {}", instant(finish)),
            (None, _) => format!("from {start}, outcome unknown"),
        }
    }
}

/// Writes instants with just enough digits to tell the ends of `operations` apart.
pub(crate) fn instants<'a>(
    clock: Clock,
    operations: impl IntoIterator<Item = &'a ExampleOperation>,
) -> impl Fn(u64) -> String {
    let ends = operations.into_iter().flat_map(|operation| [Some(operation.start), operation.finish]);
    let mut times: Vec<_> = ends.flatten().collect();
    times.sort_unstable();
    let closest = times.windows(2).map(|pair| pair[0].abs_diff(pair[1])).filter(|&gap| gap > 0).min();
    let dropped_digits = closest.map_or(6, u64::ilog10).min(6);
    let tiny = times.iter().all(|time| *time < 1_000_000);
    move |time| match clock {
        Clock::EventOrder => format!("event {time}"),
        Clock::Nanoseconds if tiny => format!("{time} ns"),
        Clock::Nanoseconds => {
            let fraction = time % 1_000_000_000 / 10_u64.pow(dropped_digits);
            format!("{}.{fraction:0width$} s", time / 1_000_000_000, width = 9 - dropped_digits as usize)
        }
    }
}

/// `= 24`, or words that do not pass a range off as exact.
pub(crate) fn equals(bounds: Bounds) -> String {
    match (bounds.exact(), bounds.upper) {
        (Some(score), _) => format!("= {}", count(score)),
        (None, Some(upper)) => format!("is between {} and {}", count(bounds.lower), count(upper)),
        (None, None) => format!("is at least {}", count(bounds.lower)),
    }
}

/// `text` without raw control characters.
pub(crate) fn plain(text: &str) -> String {
    escape(text).into_owned()
}

/// Like [`plain`], and cut to a length that fits in a line.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((cut, _)) => plain(&text[..cut]) + "…",
        None => plain(text),
    }
}

/// Escapes control characters, and cuts a very long text short.
impl fmt::Display for Scalar {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Null => to.write_str("null"),
            Self::Integer(number) => write!(to, "{number}"),
            Self::Text(text) => to.write_str(&quote(text)),
        }
    }
}
