//! A trial's value of each compared measure, and the fields that store them.

use std::collections::BTreeMap;

use disorder_analysis::{Bounds, Measure, Measurement, Range, Summary, Unit, measures};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error, ser::SerializeMap};
use serde_json::Value;

const UNDERSTATED: &str = "understated";

/// Without the measures that the trial did not have.
///
/// A count is stored as its bounds, and anything else as one number. Where the truth may be higher, the
/// reason is stored under `understated`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values(BTreeMap<&'static Measure, Measurement>);

impl Values {
    pub(crate) fn of(summary: &Summary) -> Self {
        let mut values = Self::default();
        for measure in measures::compared().filter(|measure| measure.reported(summary).is_some()) {
            let value = measure.measurement(summary);
            let (bounds, understated) = match measure.unit {
                Unit::Count => (value.bounds, value.understated),
                _ => (Range::exactly(rounded(value.bounds.lower)), value.doubt().map(str::to_owned)),
            };
            values.set(measure, bounds, understated);
        }
        values
    }

    pub(crate) fn get(&self, measure: &'static Measure) -> Option<&Measurement> {
        self.0.get(measure)
    }

    pub(crate) fn set(&mut self, measure: &'static Measure, bounds: Range, understated: Option<String>) {
        let mut value = Measurement::new(bounds);
        value.understated = understated;
        self.0.insert(measure, value);
    }

    #[cfg(test)]
    pub(crate) fn remove(&mut self, measure: &'static Measure) {
        self.0.remove(measure);
    }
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
                Unit::Count => fields.serialize_entry(measure, &bounds.map(Bounds::from))?,
                Unit::Nanoseconds => {
                    fields.serialize_entry(measure, &bounds.map(|time| time.lower as u64))?
                }
                _ => fields.serialize_entry(measure, &bounds.map(|number| number.lower))?,
            }
        }
        let reasons =
            self.0.iter().filter_map(|(measure, value)| Some((measure, value.understated.as_ref()?)));
        let reasons: BTreeMap<_, _> = reasons.collect();
        if !reasons.is_empty() {
            fields.serialize_entry(UNDERSTATED, &reasons)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let fields = Value::deserialize(from)?;
        let mut values = Self::default();
        for measure in measures::compared().filter(|measure| !fields[measure.field].is_null()) {
            let bounds = match measure.unit {
                Unit::Count => Bounds::deserialize(&fields[measure.field]).map(Range::from),
                _ => f64::deserialize(&fields[measure.field]).map(Range::exactly),
            };
            let understated = fields[UNDERSTATED][measure.field].as_str().map(str::to_owned);
            values.set(measure, bounds.map_err(D::Error::custom)?, understated);
        }
        Ok(values)
    }
}
