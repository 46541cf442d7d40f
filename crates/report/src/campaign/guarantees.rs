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
    comparison.rows.iter().any(is_broken).then(|| columns().map(title).collect())
}

/// For each column whether it was kept, and that in words.
pub(super) fn entries(row: &Row) -> Vec<(Option<bool>, String)> {
    let entry =
        |column| match (row.kept(column).filter(|&kept| kept == Some(false)).count(), row.trials.len()) {
            (0, 1..) if row.kept(column).all(|kept| kept.is_some()) => (Some(true), "yes".into()),
            (0, _) => (None, "–".into()),
            (broken, all) if broken == all => (Some(false), "no".into()),
            (broken, all) => (Some(false), format!("no ({broken} of {all})")),
        };
    columns().map(entry).collect()
}

fn columns() -> impl Iterator<Item = Option<&'static Measure>> {
    [None].into_iter().chain(measures::guarantees().map(Some))
}
