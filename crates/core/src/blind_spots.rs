//! What a history could not have shown, because of what it holds or lacks. A limit on that is never met.

use disorder_history::{BlindSpot, Hidden, Intent};

use crate::Model;
use crate::measures::{AVAILABILITY, DIVERGED_KEYS, KeySize, LOST_WRITES, Measure};
use crate::summary::Summary;
use crate::units::counted;

/// Those of a summary that are about `measure`, the most telling first. Its own evidence may add others.
pub(crate) fn of(measure: &Measure, summary: &Summary) -> Vec<BlindSpot> {
    let run = summary.run.as_ref();
    // The part of the run that never happened might have been worse.
    let breakdown = run.and_then(|run| run.breakdown).map(|kind| kind.to_string());
    let ending = breakdown.or(summary.cut_short().map(str::to_owned));
    let mut spots = Vec::from_iter(ending.map(|reason| BlindSpot::new(Hidden::Everything, reason)));
    spots.extend(
        summary.trivial.as_deref().map(|reason| nothing_to_miss(reason, summary.stale_reads.is_some())),
    );
    spots.extend_from_slice(&summary.blind_spots);
    if summary.write_once.is_none() && !summary.keeps_every_write && !summary.faults.is_empty() {
        let reason = "there are faults and no write-once keys, so later writes may have covered a loss";
        spots.push(BlindSpot::new(Hidden::LostWrites, reason));
    }
    if summary.keys.iter().all(|key| key.copies < Some(2) && !key.partly_checked) {
        spots.push(one_copy());
    }
    if run.is_some_and(|run| run.target_rate == 0.0 && summary.outcomes.answered() < summary.operations) {
        spots.push(unpaced());
    }
    // A history that is merely short is all that there is to judge. A run could have been longer.
    if run.is_some() || summary.short_lived_keys {
        spots.extend(of_size(measure, summary));
    }
    spots.retain(|spot| measure.is_hidden_by(spot));
    spots
}

/// Those about `measure` that a run can be seen to have before it begins.
pub fn foreseen(measure: &Measure, model: &Model, intent: &Intent, has_one_node: bool) -> Vec<BlindSpot> {
    let trivial = if !model.has_mix() {
        None
    } else if intent.share(None) + intent.cas == 0.0 {
        Some("the load has no reads")
    } else if intent.writes + intent.cas == 0.0 {
        Some("the load has no writes")
    } else {
        (intent.key_operations == Some(1)).then_some("no key is used twice")
    };
    let life = intent.key_life_ns.map_or(intent.duration_ns, |life| life.min(intent.duration_ns));
    // The first keys are also written before the load.
    let operations = intent.key_operations.map_or(u64::MAX, |most| most.saturating_add(1));
    let is_short_lived = life < intent.duration_ns;
    let size =
        KeySize { operations, writes: operations, pairs: u64::MAX, life_ns: Some(life), is_short_lived };
    let mut spots = Vec::from_iter(trivial.map(|reason| nothing_to_miss(reason, model.script.is_none())));
    spots.extend(ceiling(measure, &size));
    spots.extend((intent.rate == 0).then(unpaced));
    spots.extend(has_one_node.then(one_copy));
    spots.retain(|spot| measure.is_hidden_by(spot));
    spots
}

fn nothing_to_miss(reason: &str, has_reads: bool) -> BlindSpot {
    let consequence = if has_reads { "no read could be stale" } else { "no violation could show" };
    BlindSpot::new(Hidden::StaleReads, format!("{reason}, so {consequence}"))
}

fn one_copy() -> BlindSpot {
    BlindSpot::new(Hidden::Divergence, "only one copy of each key is read")
}

/// A client that waits out a timeout adds one error, where it would have added thousands of successes.
fn unpaced() -> BlindSpot {
    AVAILABILITY.blind_spot("without a `load.rate` few operations fall due during an outage; set one")
}

fn ceiling(measure: &Measure, size: &KeySize) -> Option<BlindSpot> {
    (measure.ceiling)(size).map(|(most, reason)| measure.blind_spot(reason).at_least(most as f64))
}

/// No count can exceed the number of the things that it counts.
fn of_size(measure: &Measure, summary: &Summary) -> Vec<BlindSpot> {
    let (keys, write_once) = (summary.key_totals(), summary.write_once.unwrap_or_default());
    if keys.keys == 0 {
        return Vec::new();
    }
    let size = KeySize {
        operations: keys.most_operations,
        writes: keys.most_writes,
        pairs: keys.pairs,
        life_ns: summary.key_life_ns,
        is_short_lived: summary.short_lived_keys,
    };
    let writes = keys.writes.saturating_add(write_once.acknowledged).saturating_add(write_once.overwritten);
    let all_keys = keys.keys.saturating_add(write_once.acknowledged);
    let counts = [
        (&LOST_WRITES, writes, "the run made only", "write"),
        (&DIVERGED_KEYS, all_keys, "the run has only", "key"),
    ];
    let counts = counts.map(|(measure, most, words, noun)| {
        measure.blind_spot(format!("{words} {}", counted(most, noun))).at_least(most as f64)
    });
    counts.into_iter().chain(ceiling(measure, &size)).collect()
}
