//! Puts into words what is wrong with a lock, with the few operations that show it.

use disorder_core::quoting::{quote, scalar};
use disorder_core::summary::Anomaly;
use disorder_core::units::duration;
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_history::{Clock, Operation, Outcome, Subhistory};

use super::judged::Overlap;
use super::mutex::Stuck;
use super::vocabulary::{ACQUIRE, RELEASE};

pub(super) fn anomaly(kind: &str, [grant, earlier]: [Operation; 2]) -> Anomaly {
    Anomaly { kind: kind.into(), read: quote(grant), write: Some(quote(earlier)) }
}

pub(super) fn overlap(key: Subhistory, Overlap { earlier, later, length, is_fenced }: &Overlap) -> Violation {
    let mut violation = between(key, [later.acquire, earlier.acquire], "still held");
    for release in [earlier.release, later.release].into_iter().flatten() {
        violation.add(quote(release), Role::Background);
    }
    let lease = earlier
        .expiry
        .map(|end| format!(", with {} of its lease left", duration(end.saturating_sub(later.from) as f64)));
    let both = (key.clock() == Clock::Nanoseconds && *length > 0)
        .then(|| format!(" Both held it for {}.", duration(*length as f64)));
    let tokens = is_fenced.map(|_| {
        format!(
            " Their tokens were {} and {}.",
            scalar(later.acquire.value()),
            scalar(earlier.acquire.value())
        )
    });
    let [lease, both, tokens] = [lease, both, tokens].map(Option::unwrap_or_default);
    violation.description = format!(
        "Process {} was granted the lock while process {} still held it{lease}.{both}{tokens}",
        scalar(later.acquire.process()),
        scalar(earlier.acquire.process()),
    );
    violation
}

pub(super) fn token_gone_back(key: Subhistory, grants: [Operation; 2]) -> Violation {
    let [token, earlier] = grants.map(|grant| scalar(grant.value()));
    let description = format!(
        "A grant has the fencing token {token}, though {earlier} had been given out before it was asked for."
    );
    Violation { description, ..between(key, grants, "granted earlier") }
}

pub(super) fn stuck(key: Subhistory, Stuck { operation, previous }: Stuck) -> Violation {
    let process = scalar(operation.process());
    let Some(previous) = previous.filter(|_| operation.function() == ACQUIRE) else {
        let mut violation = Violation::on(&scalar(key.key()));
        violation.add(quote(operation), Role::Culprit);
        previous.into_iter().for_each(|previous| drop(violation.add(quote(previous), Role::Background)));
        violation.description =
            format!("A release by process {process} succeeded, though nobody can have held the lock.");
        return violation;
    };
    let mut violation = between(key, [operation, previous], "not released");
    if previous.process_id() == operation.process_id() {
        let description = format!(
            "Process {process} was granted the lock twice with no release. Only a lease can be renewed."
        );
        return Violation { description, ..violation };
    }
    let mut releases =
        key.operations().filter(|it| it.function() == RELEASE && it.process_id() == previous.process_id());
    let failed =
        releases.find(|it| it.start() >= previous.start()).filter(|it| it.outcome() == Outcome::Fail);
    failed.into_iter().for_each(|release| drop(violation.add(quote(release), Role::Background)));
    violation.description = format!(
        "Process {process} was granted the lock, though no release can have freed it since process {} got it.{}",
        scalar(previous.process()),
        if previous.ttl() == Ok(None) {
            " A lease that ran out looks the same; give each acquire its `ttl`."
        } else {
            ""
        }
    );
    violation
}

fn between(key: Subhistory, [grant, earlier]: [Operation; 2], caption: &str) -> Violation {
    let mut violation = Violation::on(&scalar(key.key()));
    let culprit = violation.add(quote(grant), Role::Culprit);
    violation.arrow(ArrowKind::Missed, quote(earlier), &culprit, caption);
    violation
}
