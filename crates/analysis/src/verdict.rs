//! The one function that decides a verdict.

use disorder_core::Model;

use crate::{LimitCheck, LimitStatus, Limits, Summary, Verdict, measures::Ideal};

/// Holds `summary` to each of `limits`, and gives it its verdict. Nothing changes that afterwards.
pub(crate) fn decide(summary: &mut Summary, model: &Model, limits: &Limits) {
    let (mut checks, mut is_inconsistent) = (Vec::new(), summary.anomaly_count > 0);
    for (measure, name, limit) in limits.stated() {
        if !model.gives(measure) {
            let message =
                format!("the history is of a {}, for which {} is not measured", model.name, measure.name);
            checks.push(LimitCheck { name: name.into(), status: LimitStatus::Undecided, message });
            continue;
        }
        let mut value = measure.measurement(summary);
        value.blind_spots.extend(limits.uncovered(measure, summary));
        let (status, message) =
            (value.against(limit.value()), value.describe(limit.value(), &limit.to_string()));
        is_inconsistent |= status == LimitStatus::Exceeded && measure.ideal == Ideal::Consistent;
        checks.push(LimitCheck { name: name.into(), status, message });
    }
    let run = summary.run.as_ref();
    let broke_down = !checks.is_empty() && run.is_some_and(|run| run.breakdown.is_some());
    // Such a history is linearizable, which is an answer to `check` but must satisfy no run and no limit.
    let is_vacuous = summary.outcomes.ok == 0 && (run.is_some() || !checks.is_empty());
    // What is proved against the store stands, however the run ended. An error can explain poor availability.
    summary.verdict = if is_inconsistent || broke_down {
        Verdict::Fail
    } else if is_vacuous || run.is_some_and(|run| run.error.is_some()) {
        Verdict::Error
    } else {
        checks.iter().map(|limit| limit.status.into()).max().unwrap_or(Verdict::Measured)
    };
    summary.limits = checks;
}
