//! What a history could not have shown, because of what it holds or lacks. A limit on that is never met.

use disorder_history::{BlindSpot, Hidden, Intent};

use crate::{
    Summary,
    measures::{AVAILABILITY, DELTA, DIVERGED_KEYS, GAMMA, I, I_SUM, K, LOST_WRITES},
    units::{counted, duration},
};

/// All that apply to a summary, the most telling first. A measure's own evidence may add others.
pub(crate) fn of(summary: &Summary) -> Vec<BlindSpot> {
    let run = summary.run.as_ref();
    // The part of the run that never happened might have been worse.
    let breakdown = run.and_then(|run| run.breakdown).map(|kind| kind.to_string());
    let ending = breakdown.or(summary.cut_short().map(str::to_owned));
    let mut spots = Vec::from_iter(ending.map(|reason| BlindSpot::new(Hidden::Everything, reason)));
    spots.extend(summary.trivial.as_deref().map(nothing_to_miss));
    spots.extend_from_slice(&summary.blind_spots);
    if summary.write_once.is_none() && !summary.faults.is_empty() {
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
        spots.extend(
            summary.key_life_ns.into_iter().flat_map(|life| key_life(life, summary.short_lived_keys)),
        );
        spots.extend(size(summary));
    }
    spots
}

/// Those that a run can be seen to have before it begins.
pub(crate) fn foreseen(intent: &Intent, has_one_node: bool) -> Vec<BlindSpot> {
    let trivial = if intent.reads() + intent.cas == 0.0 {
        Some("the load has no reads")
    } else if intent.writes + intent.cas == 0.0 {
        Some("the load has no writes")
    } else {
        (intent.key_operations == Some(1)).then_some("no key is used twice")
    };
    let life = intent.key_life_ns.map_or(intent.duration_ns, |life| life.min(intent.duration_ns));
    let mut spots = Vec::from_iter(trivial.map(nothing_to_miss));
    spots.extend(key_life(life, life < intent.duration_ns));
    // The first keys are also written before the load.
    spots.extend(intent.key_operations.into_iter().flat_map(|most| key_size(most.saturating_add(1))));
    spots.extend((intent.rate == 0).then(unpaced));
    spots.extend(has_one_node.then(one_copy));
    spots
}

fn nothing_to_miss(reason: &str) -> BlindSpot {
    BlindSpot::new(Hidden::StaleReads, format!("{reason}, so no read could be stale"))
}

fn one_copy() -> BlindSpot {
    BlindSpot::new(Hidden::Divergence, "only one copy of each key is read")
}

/// A client that waits out a timeout adds one error, where it would have added thousands of successes.
fn unpaced() -> BlindSpot {
    AVAILABILITY.blind_spot("without a `load.rate` few operations fall due during an outage; set one")
}

/// No read can be seen to lag by more than its key was in use.
fn key_life(life_ns: u64, keys_were_retired: bool) -> [BlindSpot; 2] {
    let fix = if keys_were_retired { "let keys live longer" } else { "lengthen the load" };
    let reason = format!("no key is in use for more than {}; {fix}", duration(life_ns as f64));
    [&DELTA, &GAMMA].map(|measure| measure.blind_spot(&reason).at_least(life_ns as f64))
}

fn key_size(operations: u64) -> [BlindSpot; 2] {
    let reason = format!("no key has more than {}", counted(operations, "operation"));
    [(&I, operations.saturating_sub(1)), (&K, operations)]
        .map(|(measure, most)| measure.blind_spot(&reason).at_least(most as f64))
}

/// No count can exceed the number of the things that it counts.
fn size(summary: &Summary) -> Vec<BlindSpot> {
    let (keys, write_once) = (summary.key_totals(), summary.write_once.unwrap_or_default());
    if keys.keys == 0 {
        return Vec::new();
    }
    let writes = keys.writes.saturating_add(write_once.acknowledged).saturating_add(write_once.overwritten);
    let all_keys = keys.keys.saturating_add(write_once.acknowledged);
    let counts = [
        (&K, keys.most_writes.saturating_add(1), "no key has more than", counted(keys.most_writes, "write")),
        (&I_SUM, keys.pairs, "no key has more than", counted(keys.most_operations, "operation")),
        (&LOST_WRITES, writes, "the run made only", counted(writes, "write")),
        (&DIVERGED_KEYS, all_keys, "the run has only", counted(all_keys, "key")),
    ];
    let counts = counts.map(|(measure, most, words, count)| {
        measure.blind_spot(format!("{words} {count}")).at_least(most as f64)
    });
    counts.into_iter().chain(key_size(keys.most_operations)).collect()
}
