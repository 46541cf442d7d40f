//! i across keys: the least disorder of one order that is legal on all of them.

use disorder_core::{Summary, summary::Bounds};
use disorder_verifier::Options;

use super::{assessed::Assessed, convert};

const NO_ORDER: &str = "There is no i_joint, since no order is legal on a key with an anomaly.";

pub(super) fn score(keys: &Assessed, options: &Options) -> Option<Bounds> {
    let keys =
        keys.of_load().map(|key| (key.register.operations().map(convert::for_verifier), key.assessment));
    let i = disorder_verifier::score_jointly(keys, options).ok()??.i;
    Some(Bounds { lower: i.lower, upper: i.upper })
}

pub(super) fn report(joint: Option<Bounds>, summary: &mut Summary) {
    // It is never less than i, which a lost write raises.
    let least = summary.i.map_or(0, |i| i.lower.max((summary.lost_writes > Some(0)).into()));
    summary.i_joint = joint.map(|i| i.at_least(least));
    if joint.is_none() && summary.anomaly_count > 0 {
        summary.notes.push(NO_ORDER.into());
    }
}
