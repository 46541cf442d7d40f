//! Histories that are written out event by event, and their summaries.

use disorder_analysis::{Analysis, Limit, Limits, Measure, Options, Summary};
use disorder_history::{Alias, History, ReadError};
use serde_json::{Value, json};

pub(crate) const MS: u64 = 1_000_000;

/// Times are milliseconds.
#[derive(Clone, Default)]
pub(crate) struct Events(Vec<Value>);

impl Events {
    /// `result` has the fields that the completion has besides those of the `request`, or in their place.
    pub(crate) fn with(
        mut self,
        process: usize,
        request: Value,
        result: Value,
        [start, finish]: [u64; 2],
    ) -> Self {
        let mut event = request;
        for (fields, time) in [(json!({ "type": "invoke", "process": process }), start), (result, finish)] {
            event.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
            // Whole milliseconds would look like a coarse clock.
            event["time"] = (time * MS + 1234).into();
            self.0.push(event.clone());
        }
        self
    }

    pub(crate) fn text(&self) -> String {
        let mut events = self.0.clone();
        events.sort_by_key(|event| event["time"].as_u64());
        events.iter().map(|event| format!("{event}\n")).collect()
    }

    pub(crate) fn summary(&self, model: &str) -> Summary {
        self.limited(model, Limits::default())
    }

    pub(crate) fn against(&self, model: &str, measure: &Measure, limit: &str) -> Summary {
        let mut limits = Limits::default();
        limits.set(measure, Limit::parse(measure.unit, limit).unwrap());
        self.limited(model, limits)
    }

    fn limited(&self, model: &str, limits: Limits) -> Summary {
        let options = disorder_models::read_options().with_time_unit("ns".parse().unwrap()).with_model(model);
        let history = disorder_history::read(self.text().as_bytes(), "h", &options).unwrap();
        Analysis::new(&history, &Options::default().limits(limits)).summary().clone()
    }
}

/// As `check` would, with a `--field` for each of the `aliases`.
pub(crate) fn read(text: &str, aliases: &[&str]) -> Result<History, ReadError> {
    let options = aliases.iter().fold(disorder_models::read_options(), |options, alias| {
        let alias = Alias::parse(alias, &options).unwrap();
        options.with_alias(alias)
    });
    disorder_history::read(text.as_bytes(), "h", &options)
}

pub(crate) fn summary_of(text: &str, aliases: &[&str]) -> Summary {
    Analysis::new(&read(text, aliases).unwrap(), &Options::default()).summary().clone()
}

#[track_caller]
pub(crate) fn assert_refused(text: &str, cause: &str) {
    let error = read(text, &[]).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

pub(crate) fn kinds(summary: &Summary) -> Vec<(&str, u64)> {
    summary.anomaly_kinds.iter().map(|(kind, &count)| (&**kind, count)).collect()
}

pub(crate) fn example(summary: &Summary) -> &str {
    &summary.example.as_ref().unwrap().description
}

/// The model's own clauses of the headline.
pub(crate) fn words(summary: &Summary) -> String {
    let description = (disorder_models::of(&summary.model).describe)(summary);
    Vec::from_iter(description.findings.into_iter().chain(description.lag)).join("; ")
}
