//! i across keys: the least disorder of one order that is legal on all of them.

use disorder_verifier::Options;

use crate::{Bounds, Summary, assessed::Assessed, convert};

const NO_ORDER: &str = "There is no i_joint, since no order is legal on a key with an anomaly.";

/// It needs every key's assessment at once, so it runs before the checks of single keys take those.
pub(crate) fn score(keys: &Assessed, options: &Options) -> Option<Bounds> {
    let keys = keys
        .of_load()
        .filter_map(|(register, found)| Some((register.operations().map(convert::for_verifier), found?)));
    let i = disorder_verifier::score_jointly(keys, options).ok()??.i;
    Some(Bounds { lower: i.lower, upper: i.upper })
}

pub(crate) fn report(joint: Option<Bounds>, summary: &mut Summary) {
    // It is never less than i, which a lost write raises.
    let least = summary.i.map_or(0, |i| i.lower);
    summary.i_joint =
        joint.map(|i| Bounds { lower: i.lower.max(least), upper: i.upper.map(|upper| upper.max(least)) });
    if joint.is_none() && summary.anomaly_count > 0 {
        summary.notes.push(NO_ORDER.into());
    }
}
