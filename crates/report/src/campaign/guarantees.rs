//! Which guarantees each configuration kept, in the same words for every form.

use disorder_analysis::{Measure, measures};
use disorder_campaign::{Comparison, parts::Row};

pub(super) const LEGEND: &str =
    "A guarantee is \"yes\" if no read of any trial broke it, which is evidence and not proof.";

/// Linearizability, and then the guarantees. `None` if no row has anything but "yes" to say of those.
pub(super) fn titles(comparison: &Comparison) -> Option<Vec<&'static str>> {
    let is_broken =
        |row: &Row| measures::guarantees().any(|it| row.kept(Some(it)).any(|kept| kept == Some(false)));
    let title = |measure: Option<&Measure>| measure.map_or("linearizable", |measure| measure.name);
    comparison.rows.iter().any(is_broken).then(|| columns(comparison).map(title).collect())
}

/// Whether a row kept the column's guarantee, and that in words. A trial that cannot tell counts for neither.
pub(super) fn entry(row: &Row, column: Option<&'static Measure>) -> (Option<bool>, String) {
    let told = row.kept(column).flatten().count();
    match row.kept(column).filter(|&kept| kept == Some(false)).count() {
        0 if told > 0 && told == row.trials.len() => (Some(true), "yes".into()),
        0 => (None, "–".into()),
        broken if broken == told => (Some(false), "no".into()),
        broken => (Some(false), format!("no ({broken} of {told})")),
    }
}

pub(super) fn entries(comparison: &Comparison, row: &Row) -> Vec<(Option<bool>, String)> {
    columns(comparison).map(|column| entry(row, column)).collect()
}

/// In the order of [`titles`].
pub(super) fn columns(comparison: &Comparison) -> impl Iterator<Item = Option<&'static Measure>> {
    let of_models = measures::guarantees().filter(|it| comparison.rows.iter().any(|row| row.can_have(it)));
    [None].into_iter().chain(of_models.map(Some))
}
