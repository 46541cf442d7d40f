//! Puts into words what is wrong with a counter, with the few operations that show it.

use disorder_core::quoting::{self, scalar};
use disorder_core::summary::{Anomaly, ExampleOperation, Scalar};
use disorder_core::units::{count, duration};
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_history::{Clock, Operation, Subhistory, recorded::FINAL_READ};
use disorder_verifier::AnomalyKind;

use super::ledger::{Entry, Lag, Ledger, entries};

pub(super) const COUNTED_TWICE: &str = "counted_twice";
/// So many operations stand beside the one that no order gets past.
const MOST_NEIGHBOURS: usize = 6;

/// A total that no order can explain.
#[derive(Clone, Copy)]
pub(super) struct Impossible<'h> {
    pub(super) operation: Operation<'h>,
    pub(super) is_final: bool,
    pub(super) cause: Cause<'h>,
}

#[derive(Clone, Copy)]
pub(super) enum Cause<'h> {
    /// It is above this sum of all adds so far, none of which was negative.
    CountedTwice(i64),
    /// It is outside these bounds in another way.
    Unwritten(i64, i64),
    /// It is a final read within its bounds, which no choice of the adds of unknown outcome gives.
    NoSum,
    /// This increment returned it too.
    LostUpdate(Operation<'h>),
}

impl<'h> Impossible<'h> {
    pub(super) fn total(operation: Operation<'h>, entry: Entry, ledger: &Ledger) -> Option<Self> {
        let (total, (least, most)) = (entry.total?, ledger.possible(entry).into_inner());
        let cause = if total > most && ledger.only_rises() {
            Cause::CountedTwice(most)
        } else {
            Cause::Unwritten(least, most)
        };
        (total < least || total > most).then_some(Self { operation, is_final: false, cause })
    }

    pub(super) fn lost_update([first, second]: [Operation<'h>; 2]) -> Self {
        Self { operation: second, is_final: false, cause: Cause::LostUpdate(first) }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self.cause {
            Cause::CountedTwice(_) => COUNTED_TWICE,
            Cause::Unwritten(..) | Cause::NoSum => AnomalyKind::UnwrittenValue.name(),
            Cause::LostUpdate(_) => AnomalyKind::LostUpdate.name(),
        }
    }

    pub(super) fn excess(&self) -> u64 {
        if let Cause::CountedTwice(most) = self.cause { total(self.operation).abs_diff(most) } else { 0 }
    }

    pub(super) fn quote(&self) -> Anomaly {
        let read = if self.is_final { quote_final(self.operation) } else { quote(self.operation) };
        let write = if let Cause::LostUpdate(rival) = self.cause { Some(quote(rival)) } else { None };
        Anomaly { kind: self.kind().into(), read, write }
    }

    pub(super) fn violation(&self, key: Subhistory) -> Violation {
        let (mut violation, Anomaly { read, write, .. }) = (on(key), self.quote());
        let culprit = violation.add(read, Role::Culprit);
        if let Some(rival) = write {
            violation.arrow(ArrowKind::Missed, rival, &culprit, "returned the same total");
        }
        let (what, total) = (with_article(&culprit), total(self.operation));
        violation.description = match self.cause {
            Cause::CountedTwice(most) => format!(
                "{what} returned {total}, though all the adds that had begun and did not fail come to {most}. An add was \
                 applied twice, or one that failed was applied."
            ),
            Cause::Unwritten(least, most) => {
                format!(
                    "{what} returned {total}, though the adds that had begun can make only {least} to {most}."
                )
            }
            Cause::NoSum => format!(
                "{what} returned {total}, which the acknowledged adds do not make with any of those of unknown outcome."
            ),
            Cause::LostUpdate(_) => {
                format!("Two increments both returned {total}, so one did not count the other.")
            }
        };
        violation
    }
}

pub(super) fn stale_read(key: Subhistory, read: usize, Lag { amount, time, missed }: Lag) -> Violation {
    let (mut violation, total) = (on(key), total(key.operation(read)));
    let read = violation.add(quote(key.operation(read)), Role::Culprit);
    let gap = (key.clock() == Clock::Nanoseconds).then(|| duration(time as f64));
    let caption = gap.as_ref().map_or("missed".into(), |gap| format!("missed by {gap}"));
    let missed = violation.arrow(ArrowKind::Missed, quote(key.operation(missed)), &read, &caption);
    violation.description = format!(
        "A read returned {total}, which was {} behind. {} that ruled this total out had finished {}before it began.",
        count(amount),
        with_article(&missed),
        gap.map_or(String::new(), |gap| gap + " "),
    );
    violation
}

pub(super) fn out_of_order(key: Subhistory, (first, second): (usize, usize)) -> Violation {
    let (mut violation, [first, second]) = (on(key), [first, second].map(|index| key.operation(index)));
    let early = violation.add(quote(second), Role::Culprit);
    let late = violation.arrow(ArrowKind::Precedes, quote(first), &early, "must come first");
    let result = match Entry::of(first).and_then(|entry| entry.total) {
        Some(total) => format!("which returned {total}"),
        None => "of unknown outcome, which it must have counted,".to_owned(),
    };
    violation.description = format!(
        "{} returned {}, and had finished before {} {result} began.",
        with_article(&early),
        total(second),
        with_article(&late).to_lowercase(),
    );
    violation
}

pub(super) fn stuck(key: Subhistory, last: usize) -> Violation {
    let (mut violation, end) = (on(key), key.operation(last).finish());
    let culprit = violation.add(quote(key.operation(last)), Role::Culprit);
    let begun = Vec::from_iter(entries(key).take_while(|(_, entry)| Some(entry.start) <= end));
    for &(index, _) in begun.iter().rev().take(MOST_NEIGHBOURS) {
        violation.add(quote(key.operation(index)), Role::Background);
    }
    violation.description = format!(
        "Each total is within its bounds, but no order of the adds explains them all, up to the end of the {} at {}.",
        culprit.f, culprit.position
    );
    violation
}

/// `missed` showed a total that the `last` read no longer has.
pub(super) fn vanished(key: Subhistory, last: Operation, missed: usize) -> Violation {
    let mut violation = on(key);
    let read = violation.add(quote_final(last), Role::Culprit);
    violation.arrow(ArrowKind::Missed, quote(key.operation(missed)), &read, "read, then gone");
    violation.description = format!(
        "The counter had reached {}, and ended at {}. The adds that are gone may be ones that were never acknowledged.",
        total(key.operation(missed)),
        total(last)
    );
    violation
}

/// So much is `lost`, and `gone` is one increment of that if any is known.
pub(super) fn loss(key: Subhistory, last: Operation, gone: Option<usize>, lost: u64) -> Violation {
    let mut violation = on(key);
    let read = violation.add(quote_final(last), Role::Culprit);
    if let Some(gone) = gone {
        violation.arrow(ArrowKind::Missed, quote(key.operation(gone)), &read, "acknowledged, then lost");
    }
    violation.description = format!(
        "The counter ended at {}, which lacks at least {} of what was acknowledged.",
        total(last),
        count(lost)
    );
    violation
}

fn total(operation: Operation) -> i64 {
    Entry::of(operation).and_then(|entry| entry.total).unwrap_or(0)
}

/// A read of nil stands as one of 0.
fn quote(operation: Operation) -> ExampleOperation {
    let quoted = quoting::quote(operation);
    let total = Entry::of(operation).and_then(|entry| entry.total);
    ExampleOperation { value: total.map_or(quoted.value, Scalar::Integer), ..quoted }
}

fn quote_final(read: Operation) -> ExampleOperation {
    ExampleOperation { f: FINAL_READ.into(), ..quote(read) }
}

fn with_article(operation: &ExampleOperation) -> String {
    let article = if operation.f.ends_with("read") { "A" } else { "An" };
    format!("{article} {}", operation.f.replace('_', " "))
}

fn on(key: Subhistory) -> Violation {
    Violation::on(&scalar(key.key()))
}
