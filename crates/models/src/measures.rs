//! The table of every model's measures.
//!
//! Limits, flags, the schema, tables, tiles, baselines and the gate all iterate over [`ALL`].

use std::collections::BTreeSet;
use std::sync::LazyLock;

pub use disorder_core::measures::*;

/// Every measure, in the order in which they are shown.
pub static ALL: LazyLock<Vec<&Measure>> = LazyLock::new(|| {
    let of_models = crate::ALL.iter().flat_map(|model| model.measures).copied();
    BTreeSet::from_iter(of_models.chain([&AVAILABILITY, &THROUGHPUT, &P99])).into_iter().collect()
});

/// The measures whose limit a user gives as a value.
pub fn limited() -> impl Iterator<Item = (&'static Measure, &'static LimitRule)> + Clone {
    let measures = ALL.iter().filter(|measure| measure.prominence != Prominence::Guarantee);
    measures.filter_map(|&measure| Some((measure, measure.limit.as_ref()?)))
}

/// The measures that a user can require to be 0, by their field.
pub fn guarantees() -> impl Iterator<Item = &'static Measure> + Clone {
    ALL.iter().copied().filter(|measure| measure.prominence == Prominence::Guarantee)
}

/// The one of [`guarantees`] with this field, however its words are joined.
pub fn guarantee(name: &str) -> Option<&'static Measure> {
    guarantees().find(|measure| measure.field.eq_ignore_ascii_case(&name.trim().replace(['-', ' '], "_")))
}

/// The measures that campaigns compare.
pub fn compared() -> impl Iterator<Item = &'static Measure> + Clone {
    ALL.iter().copied().filter(|measure| measure.comparison.is_some())
}

/// Those on which a limit needs the whole history in memory.
pub fn across_keys() -> impl Iterator<Item = &'static Measure> {
    crate::ALL.iter().flat_map(|model| model.measures_across_keys).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_measure_has_the_place_of_another() {
        for measure in crate::ALL.iter().flat_map(|model| model.measures) {
            assert!(ALL.iter().any(|row| row.field == measure.field), "{}", measure.field);
        }
    }
}
