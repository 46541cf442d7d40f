//! A trial's value of each compared measure, and the fields that store them.

use std::collections::BTreeMap;

use disorder_analysis::{
    Bounds, Measure, Measurement, Range, Summary, Understatement, Unit,
    measures::{self, Ideal, Prominence},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error, ser::SerializeMap};
use serde_json::Value;

use crate::rules::MIN_EFFECT;

const CAPS: &str = "caps";
const UPPER_BOUNDS: &str = "upper_bounds";

/// Without the measures that the trial did not have.
///
/// A count that can be a range is stored as its bounds. Anything else is one number, which is the lower bound if the
/// measure is also under `upper_bounds`. A value that is close to the most that the trial could have shown has that, and
/// the reason, under `caps`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values(BTreeMap<&'static Measure, Measurement>);

impl Values {
    pub(crate) fn of(summary: &Summary) -> Self {
        let mut values = Self::default();
        for measure in measures::compared() {
            let Some(reported) = measure.reported(summary) else { continue };
            let value = measure.measurement(summary);
            // A summary without this field does not say what it could have shown.
            let cap = cap(measure, &value).filter(|_| summary.key_life_ns.is_some());
            match is_range(measure) {
                // Such a measure would be 0 in every trial of some stores, and is better left out.
                _ if measure.prominence == Prominence::Aside
                    && reported.lower == 0.0
                    && cap.as_ref().is_some_and(|cap| cap.limits.start == 0.0) => {}
                true => values.set(measure, value.bounds, cap),
                false => {
                    // An upper bound that is missing is told by the cap.
                    let upper = if reported.upper.is_finite() { reported.upper } else { reported.lower };
                    values.set(measure, Range { lower: rounded(reported.lower), upper: rounded(upper) }, cap);
                }
            }
        }
        values
    }

    pub(crate) fn get(&self, measure: &'static Measure) -> Option<&Measurement> {
        self.0.get(measure)
    }

    pub(crate) fn set(&mut self, measure: &'static Measure, bounds: Range, cap: Option<Understatement>) {
        let mut value = Measurement::new(bounds);
        value.understatements.extend(cap);
        self.0.insert(measure, value);
    }

    #[cfg(test)]
    pub(crate) fn remove(&mut self, measure: &'static Measure) {
        self.0.remove(measure);
    }
}

/// Of a guarantee it only matters whether any read broke it.
fn is_range(measure: &Measure) -> bool {
    measure.unit == Unit::Count && measure.prominence != Prominence::Guarantee
}

/// What would have kept a rise from showing, if anything.
fn cap(measure: &Measure, value: &Measurement) -> Option<Understatement> {
    if measure.ideal != Ideal::Consistent {
        return None;
    }
    if measure.unit != Unit::Count && value.bounds.upper.is_infinite() {
        return Some(Understatement::above(value.bounds.lower, &value.gap));
    }
    let risen = value.bounds.lower * (1.0 + MIN_EFFECT);
    let is_near = |cap: &&Understatement| cap.limits.end.is_infinite() && cap.limits.start <= risen;
    value.understatements.iter().find(is_near).cloned()
}

#[derive(Serialize, Deserialize)]
struct StoredCap {
    at: f64,
    reason: String,
}

/// Few enough digits that a number is the same after a trip through JSON.
pub(crate) fn rounded(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { (number * 1e6).round() / 1e6 }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut fields = to.serialize_map(None)?;
        for measure in measures::compared() {
            let bounds = self.get(measure).map(|value| value.bounds);
            match measure.unit {
                _ if is_range(measure) => fields.serialize_entry(measure, &bounds.map(Bounds::from))?,
                Unit::Count | Unit::Nanoseconds => {
                    fields.serialize_entry(measure, &bounds.map(|whole| whole.lower as u64))?
                }
                _ => fields.serialize_entry(measure, &bounds.map(|number| number.lower))?,
            }
        }
        let (mut caps, mut upper_bounds) = (BTreeMap::new(), BTreeMap::new());
        for (measure, value) in &self.0 {
            if !is_range(measure) && !value.bounds.is_exact() {
                upper_bounds.insert(measure, value.bounds.upper);
            }
            if let Some(cap) = value.understatements.first() {
                caps.insert(measure, StoredCap { at: cap.limits.start, reason: cap.reason.clone() });
            }
        }
        if !upper_bounds.is_empty() {
            fields.serialize_entry(UPPER_BOUNDS, &upper_bounds)?;
        }
        if !caps.is_empty() {
            fields.serialize_entry(CAPS, &caps)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let fields = Value::deserialize(from)?;
        let mut values = Self::default();
        for measure in measures::compared().filter(|measure| !fields[measure.field].is_null()) {
            let bounds = match is_range(measure) {
                true => Bounds::deserialize(&fields[measure.field]).map(Range::from),
                false => f64::deserialize(&fields[measure.field]).map(|lower| Range {
                    lower,
                    upper: fields[UPPER_BOUNDS][measure.field].as_f64().unwrap_or(lower),
                }),
            };
            let cap =
                Option::<StoredCap>::deserialize(&fields[CAPS][measure.field]).map_err(D::Error::custom)?;
            let cap = cap.map(|cap| Understatement::above(cap.at, cap.reason));
            values.set(measure, bounds.map_err(D::Error::custom)?, cap);
        }
        Ok(values)
    }
}
