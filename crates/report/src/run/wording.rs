//! The sentences that the terminal and the page have in common.

use disorder_analysis::{
    Bounds, Description, FaultWindow, LimitStatus, RanOutOf, Range, RunFacts, Summary, Unit, Verdict,
    measures::{self, LOST_WRITES},
    models,
    units::{self, count, counted},
    words::{plain, quote, were},
};

/// Whether something is good news, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Good,
    Bad,
    Unsure,
}

/// The verdict in a sentence.
pub fn headline(summary: &Summary) -> String {
    let (verdict, detail) = headline_parts(summary);
    format!("{verdict}: {detail}.")
}

pub(crate) fn headline_parts(summary: &Summary) -> (String, String) {
    let ideal = ideal(summary);
    let (trivially, attained) = (format!("Trivially {ideal}"), ideal[..1].to_uppercase() + &ideal[1..]);
    if summary.outcomes.ok == 0 {
        let verdict =
            if summary.verdict == Verdict::Measured { trivially } else { "Nothing to score".into() };
        return (verdict, "no operation succeeded".into());
    }
    let breakdown = summary.run.as_ref().and_then(|run| run.breakdown);
    let Description { when_linearizable, verdict, mut findings, lag, .. } = description(summary);
    if let Some(lost @ 1..) = summary.lost_writes {
        findings.push(format!(
            "{}{} {} lost",
            at_least(summary),
            counted(lost, "acknowledged write"),
            were(lost)
        ));
    } else if let Some(missing @ 1..) = summary.possibly_lost_writes {
        findings.push(format!("{} may be lost", counted(missing, "acknowledged write")));
    }
    if let Some(keys) = summary.diverged_keys.filter(|&keys| keys > 0) {
        findings.push(format!("nodes still disagree on {}", counted(keys, "key")));
    }
    if let (Some(breakdown), Some(true)) = (breakdown, summary.linearizable) {
        findings.insert(0, breakdown.to_string());
        return ("Broke down".into(), findings.join(", and "));
    }
    findings.extend(breakdown.map(|breakdown| breakdown.to_string()));
    match summary.linearizable {
        Some(true) if findings.is_empty() => match &summary.trivial {
            Some(reason) => (trivially, plain(reason)),
            None => (attained, when_linearizable.into()),
        },
        Some(true) => (attained + " until the final reads", findings.join(", and ")),
        Some(false) => {
            findings.extend(lag.filter(|_| !only_lost_writes(summary)));
            if findings.is_empty() {
                findings.push("no order of the operations explains what they returned".into());
            }
            let last = findings.pop().unwrap_or_default();
            let others = if findings.is_empty() { String::new() } else { findings.join(", ") + ", and " };
            (verdict.map_or(format!("Not {ideal}"), str::to_owned), others + &last)
        }
        None => {
            let lacked = |resource| summary.keys.iter().any(|key| key.ran_out_of == Some(resource));
            let resource = match (lacked(RanOutOf::Time), lacked(RanOutOf::Memory)) {
                (true, false) => "time",
                (false, true) => "memory",
                _ => "time or memory",
            };
            findings.insert(0, format!("the search ran out of {resource}"));
            ("Undecided".into(), findings.join(", and "))
        }
    }
}

/// Whether every read saw the latest write until the final ones.
pub(crate) fn only_lost_writes(summary: &Summary) -> bool {
    summary.linearizable == Some(false) && summary.load_is_linearizable() == Some(true)
}

/// What only its model can say of it.
pub(crate) fn description(summary: &Summary) -> Description {
    (models::of(&summary.model).describe)(summary)
}

/// What its model calls a history whose i is 0.
pub(crate) fn ideal(summary: &Summary) -> &'static str {
    models::of(&summary.model).ideal
}

/// What stands before the count of lost writes.
pub(crate) fn at_least(summary: &Summary) -> &'static str {
    let is_exact = summary.keeps_every_write && LOST_WRITES.measurement(summary).bounds.is_exact();
    if is_exact { "" } else { "at least " }
}

/// For each loss, when and where it was acknowledged, and then what else may have gone.
pub(crate) fn losses(summary: &Summary, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for loss in summary.losses.iter().take(most) {
        let node = loss.node.as_deref().map(|node| format!(" by {}", quote(node)));
        let period = loss.start_ns.zip(loss.end_ns).map(|(start, end)| {
            match [start, end].map(|time| units::duration(time as f64)) {
                [start, end] if start == end => format!(" at {start}"),
                [start, end] => format!(" from {start} to {end}"),
            }
        });
        if node.is_some() || period.is_some() {
            let (node, period) = (node.unwrap_or_default(), period.unwrap_or_default());
            lines.push(format!("{} acknowledged{node}{period}", count(loss.lost_writes)));
        }
    }
    let listed: u64 = summary.losses.iter().take(most).map(|loss| loss.lost_writes).sum();
    let rest = summary.lost_writes.unwrap_or(0).saturating_sub(listed);
    if rest > 0 && !lines.is_empty() {
        lines.push(format!("{} more", count(rest)));
    }
    if summary.unverifiable_writes > 0 {
        let more = count(summary.unverifiable_writes);
        lines.push(format!(
            "up to {more} more, acknowledged there meanwhile, were overwritten and cannot be checked"
        ));
    }
    lines
}

/// i, unless it is 0 for want of operations or "at least 0" for want of a verdict.
pub(crate) fn i_if_meaningful(summary: &Summary) -> Option<Bounds> {
    summary.i.filter(|_| summary.outcomes.ok > 0 && summary.linearizable.is_some())
}

pub(crate) fn tone(summary: &Summary) -> Tone {
    let harm = summary.anomaly_count + summary.lost_writes.unwrap_or(0) + summary.diverged_keys.unwrap_or(0);
    match summary.linearizable {
        _ if harm > 0 || breakdown(summary).is_some() => Tone::Bad,
        _ if summary.outcomes.ok == 0 => Tone::Unsure,
        Some(true) if summary.possibly_lost_writes > Some(0) || summary.trivial.is_some() => Tone::Unsure,
        Some(true) => Tone::Good,
        Some(false) => Tone::Bad,
        None => Tone::Unsure,
    }
}

/// How the store broke down, if it did, with the evidence.
fn breakdown(summary: &Summary) -> Option<String> {
    let run = summary.run.as_ref()?;
    Some(format!("{}: {}", run.breakdown?, plain_lines(run.breakdown_reason.as_deref().unwrap_or_default())))
}

pub(crate) fn passed_despite_harm(summary: &Summary) -> bool {
    summary.verdict == Verdict::Pass && tone(summary) == Tone::Bad
}

/// How the verdict came about, unless there was nothing to pass or fail.
pub(crate) fn ruling(summary: &Summary) -> Option<(Tone, &'static str, String)> {
    let limits = |status| {
        let names =
            summary.limits.iter().filter(|limit| limit.status == status).map(|limit| quote(&limit.name));
        names.collect::<Vec<_>>().join(", ")
    };
    Some(match summary.verdict {
        Verdict::Measured => return breakdown(summary).map(|reason| (Tone::Bad, "Broke down", reason)),
        Verdict::Pass if passed_despite_harm(summary) => {
            let stricter = if summary.linearizable == Some(false) { "max_i" } else { "max_diverged_keys" };
            let reason =
                format!("within every limit, as none forbids what was found; `{stricter} = 0` would");
            (Tone::Unsure, "Passed", reason)
        }
        Verdict::Pass => (Tone::Good, "Passed", "within every limit".into()),
        Verdict::Undecided if summary.limits.is_empty() => return None,
        Verdict::Undecided => {
            (Tone::Unsure, "Undecided", format!("cannot tell for {}", limits(LimitStatus::Undecided)))
        }
        Verdict::Fail => match limits(LimitStatus::Exceeded) {
            none if none.is_empty() => {
                let reason = breakdown(summary).filter(|_| !summary.limits.is_empty());
                (Tone::Bad, "Failed", reason.unwrap_or("an anomaly always fails".into()))
            }
            names if names.contains("min_") || measures::guarantees().any(|it| names.contains(it.field)) => {
                (Tone::Bad, "Failed", format!("does not meet {names}"))
            }
            names => (Tone::Bad, "Failed", format!("over {names}")),
        },
        Verdict::Error => {
            let error = summary.run.as_ref().and_then(|run| run.error.as_deref());
            (Tone::Bad, "Error", error.map_or("no operation succeeded".into(), plain_lines))
        }
    })
}

/// As [`plain`], for an error that quotes a program's last lines.
fn plain_lines(text: &str) -> String {
    text.lines().map(plain).collect::<Vec<_>>().join("\n")
}

/// Whatever should make a reader careful, from the run and from the history.
pub(crate) fn cautions(summary: &Summary) -> impl Iterator<Item = String> {
    let run_was = |what: fn(&RunFacts) -> bool| summary.run.as_ref().is_some_and(what);
    let cut_short = [
        (summary.partial, "Partial: the run was still going when this was written."),
        (run_was(|run| run.interrupted), "The run was interrupted; this is what it had recorded."),
        (run_was(|run| run.stopped_early), "--fail-fast ended the load early; this is what it had recorded."),
        (summary.unfinished, "The run did not finish; this is what it had recorded."),
    ];
    let cut_short = cut_short.into_iter().find(|&(applies, _)| applies).map(|(_, text)| text.to_owned());
    let warnings = summary.run.as_ref().map_or(&[][..], |run| &run.warnings);
    let blind_spots =
        summary.blind_spots.iter().map(|spot| &spot.reason).filter(|reason| !warnings.contains(reason));
    let remarks = blind_spots.chain(warnings).chain(&summary.notes).map(|text| plain(text));
    cut_short.into_iter().chain(left_out_of_ruling(summary)).chain(remarks)
}

/// The breakdown and the error, where the ruling is about something graver.
fn left_out_of_ruling(summary: &Summary) -> Vec<String> {
    let Some(run) = &summary.run else { return Vec::new() };
    let ruling = ruling(summary).map(|(.., reason)| reason).unwrap_or_default();
    let evidence = run.breakdown_reason.as_deref().map(plain_lines);
    // A crash is the error too.
    let error = run
        .error
        .as_deref()
        .map(plain_lines)
        .filter(|error| evidence.as_ref().is_none_or(|it| !error.contains(it)));
    let breakdown =
        breakdown(summary).filter(|_| evidence.is_some_and(|evidence| !ruling.contains(&evidence)));
    breakdown.into_iter().chain(error.filter(|error| *error != ruling)).collect()
}

/// What the final reads showed, if there were any.
pub(crate) fn final_reads(summary: &Summary) -> Option<String> {
    let unchecked = summary.unchecked_keys.filter(|&keys| keys > 0);
    let unchecked = unchecked.map(|keys| format!("no final read answered for {}", counted(keys, "key")));
    // One copy agrees with itself, which is no news.
    let compared = summary.keys.iter().any(|key| key.copies != Some(1));
    let agreement = summary.diverged_keys.map(|keys| match keys {
        0 if !compared => "judged by one final read of each key".into(),
        0 if summary.keys.iter().any(|key| key.partly_checked) => "the nodes that answered agree".into(),
        0 => "the nodes agree at the end".into(),
        keys => format!("nodes still disagree on {}", counted(keys, "key")),
    });
    let parts: Vec<_> = agreement.into_iter().chain(unchecked).collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

pub(crate) fn limit_label(status: LimitStatus) -> (Tone, &'static str) {
    match status {
        LimitStatus::Met => (Tone::Good, "met"),
        LimitStatus::Exceeded => (Tone::Bad, "exceeded"),
        LimitStatus::Undecided => (Tone::Unsure, "undecided"),
    }
}

/// When a fault held, such as `3 s to 7.01 s`.
pub(crate) fn fault_period(fault: &FaultWindow) -> Option<String> {
    let start = units::duration(fault.start_ns? as f64);
    Some(
        fault
            .end_ns
            .map_or(format!("from {start}"), |end| format!("{start} to {}", units::duration(end as f64))),
    )
}

pub(crate) fn fault_title(fault: &FaultWindow) -> String {
    quote(&fault.title())
}

/// How the store came through the time after a fault's heal.
pub(crate) fn recovery(fault: &FaultWindow) -> Option<String> {
    let after = fault.aftermath?;
    let time = units::duration(after.recovery_ns as f64);
    let errors = if after.errors > 0 {
        format!(", with {}", counted(after.errors, "more error"))
    } else {
        String::new()
    };
    Some(match (after.recovered, after.recovery_ns) {
        (true, 0) => "recovered at once".into(),
        (true, _) => format!("recovered {time} after the heal{errors}"),
        (false, _) => format!("not recovered {time} after the heal{errors}"),
    })
}

/// The percentiles of staleness.
pub(crate) fn staleness(summary: &Summary) -> Option<String> {
    let staleness = summary.staleness.as_ref()?;
    let [p50, p99, p999] =
        [staleness.p50_ns, staleness.p99_ns, staleness.p999_ns].map(|time| units::duration(time as f64));
    Some(format!("p50 {p50}, p99 {p99}, p99.9 {p999}"))
}

/// `= 24`, or words that do not pass a range off as exact.
pub(crate) fn equals(unit: Unit, value: impl Into<Range>) -> String {
    let Range { lower, upper } = value.into();
    match unit.format(lower) {
        least if lower == upper => format!("= {least}"),
        least if upper.is_finite() => format!("is between {least} and {}", unit.format(upper)),
        least => format!("is at least {least}"),
    }
}
