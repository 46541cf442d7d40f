//! A trial's value of each compared measure, and the fields that store them.

use std::collections::BTreeMap;

use disorder_analysis::{
    BlindSpot, Bounds, Measure, Measurement, Range, Summary, Unit,
    measures::{self, DIVERGED_KEYS, Ideal},
    models::Choice,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error, ser::SerializeMap};
use serde_json::Value;

use crate::rules::MIN_EFFECT;

pub(crate) const BLIND_SPOTS: &str = "blind_spots";
const UPPER_BOUNDS: &str = "upper_bounds";

/// Without the measures that the trial did not have.
///
/// A count that can be a range is stored as its bounds. Anything else is one number, which is the lower bound if the
/// measure is also under `upper_bounds`. What would have kept a rise from showing is under `blind_spots`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values(BTreeMap<&'static Measure, Measurement>);

impl Values {
    pub(crate) fn of(summary: &Summary) -> Self {
        let mut values = Self::default();
        for measure in measures::compared() {
            let Some(reported) = measure.reported(summary) else { continue };
            let value = measure.measurement(summary);
            let spot = hiding_a_rise(measure, &value);
            let bounds = match is_range(measure) {
                // Such a measure would be 0 in every trial of some stores, and is better left out.
                _ if *measure == DIVERGED_KEYS
                    && reported.lower == 0.0
                    && spot.as_ref().is_some_and(BlindSpot::is_total) =>
                {
                    continue;
                }
                true => value.bounds,
                false => {
                    // An upper bound that is missing is told by the blind spot.
                    let upper = if reported.upper.is_finite() { reported.upper } else { reported.lower };
                    Range { lower: rounded(reported.lower.min(value.bounds.lower)), upper: rounded(upper) }
                }
            };
            values.set(measure, bounds, spot);
        }
        values
    }

    pub(crate) fn get(&self, measure: &'static Measure) -> Option<&Measurement> {
        self.0.get(measure)
    }

    pub(crate) fn set(&mut self, measure: &'static Measure, bounds: Range, spot: Option<BlindSpot>) {
        self.0.insert(measure, Measurement::new(bounds));
        spot.into_iter().for_each(|spot| self.cannot_see(measure, spot));
    }

    /// Gives a measure that the trial has a blind spot, unless it has one.
    pub(crate) fn cannot_see(&mut self, measure: &'static Measure, spot: BlindSpot) {
        if let Some(value) = self.0.get_mut(measure).filter(|value| value.blind_spots.is_empty()) {
            value.blind_spots.push(measure.blind_spot(spot.reason).at_least(spot.from));
        }
    }

    #[cfg(test)]
    pub(crate) fn remove(&mut self, measure: &'static Measure) {
        self.0.remove(measure);
    }
}

/// Other counts are of what is certain, and so are one number.
fn is_range(measure: &Measure) -> bool {
    measure.unit == Unit::Count && measure.per_key.is_some()
}

/// What would have kept a rise from showing, if anything.
fn hiding_a_rise(measure: &Measure, value: &Measurement) -> Option<BlindSpot> {
    if measure.ideal != Ideal::Consistent {
        return None;
    }
    if measure.unit != Unit::Count && value.bounds.upper.is_infinite() {
        return Some(measure.blind_spot(&value.gap).at_least(value.bounds.lower));
    }
    let risen = value.bounds.lower * (1.0 + MIN_EFFECT);
    value.blind_spots.iter().find(|spot| spot.until.is_none() && spot.from <= risen).cloned()
}

/// Few enough digits that a number is the same after a trip through JSON.
pub(crate) fn rounded(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { (number * 1e6).round() / 1e6 }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut fields = to.serialize_map(None)?;
        // Those that most trials have stand as null in any that lacks them.
        for measure in
            measures::compared().filter(|it| Choice::default().gives(it) || self.0.contains_key(it))
        {
            let bounds = self.get(measure).map(|value| value.bounds);
            match measure.unit {
                _ if is_range(measure) => fields.serialize_entry(measure, &bounds.map(Bounds::from))?,
                Unit::Count | Unit::Nanoseconds => {
                    fields.serialize_entry(measure, &bounds.map(|whole| whole.lower as u64))?
                }
                _ => fields.serialize_entry(measure, &bounds.map(|number| number.lower))?,
            }
        }
        let (mut spots, mut upper_bounds) = (Vec::new(), BTreeMap::new());
        for (measure, value) in &self.0 {
            if !is_range(measure) && !value.bounds.is_exact() {
                upper_bounds.insert(measure, value.bounds.upper);
            }
            spots.extend(&value.blind_spots);
        }
        if !upper_bounds.is_empty() {
            fields.serialize_entry(UPPER_BOUNDS, &upper_bounds)?;
        }
        if !spots.is_empty() {
            fields.serialize_entry(BLIND_SPOTS, &spots)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let fields = Value::deserialize(from)?;
        let spots = Option::<Vec<BlindSpot>>::deserialize(&fields[BLIND_SPOTS]).map_err(D::Error::custom)?;
        let mut values = Self::default();
        for measure in measures::compared().filter(|measure| !fields[measure.field].is_null()) {
            let bounds = match is_range(measure) {
                true => Bounds::deserialize(&fields[measure.field]).map(Range::from),
                false => f64::deserialize(&fields[measure.field]).map(|lower| Range {
                    lower,
                    upper: fields[UPPER_BOUNDS][measure.field].as_f64().unwrap_or(lower),
                }),
            };
            let spot = spots.iter().flatten().find(|spot| measure.is_hidden_by(spot)).cloned();
            values.set(measure, bounds.map_err(D::Error::custom)?, spot);
        }
        Ok(values)
    }
}
