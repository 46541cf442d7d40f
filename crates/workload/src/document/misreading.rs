//! Serde's errors in a user's words, with the path of the setting and a likely fix.

use std::fmt;

use disorder_harness::Mistake;
use serde::de::{self, Error};

use super::hints;
use super::source::Part;

#[derive(Debug)]
pub(crate) struct Misreading {
    /// Innermost first.
    steps: Vec<String>,
    part: Part,
    problem: String,
    fix: String,
}

impl Misreading {
    pub(crate) fn inside(mut self, step: impl ToString) -> Self {
        self.steps.push(step.to_string());
        self
    }

    pub(super) fn into_mistake(mut self) -> (Mistake, Part) {
        self.steps.reverse();
        (Mistake::new(self.steps.join("."), self.problem, self.fix), self.part)
    }

    fn new(part: Part, problem: String, fix: String) -> Self {
        Self { steps: Vec::new(), part, problem, fix }
    }
}

impl Error for Misreading {
    /// Messages of our own types give their fix after a semicolon.
    fn custom<T: fmt::Display>(message: T) -> Self {
        let message = message.to_string();
        let (problem, fix) = message.split_once("; ").unwrap_or((&message, ""));
        Self::new(Part::Value, problem.to_owned(), fix.to_owned())
    }

    fn invalid_type(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number, 0 or more",
            "f32" | "f64" => "a number",
            "a boolean" => "true or false",
            "a sequence" => "a list in [brackets], or [[double brackets]] for a list of tables",
            name if name.starts_with("struct ") || name == "a map" => "a table",
            other => other,
        };
        let found = match found {
            // It is not repeated, since it may be a secret.
            de::Unexpected::Str(_) => "this text".to_owned(),
            de::Unexpected::Seq => "a list".to_owned(),
            de::Unexpected::Map => "a table".to_owned(),
            other => format!("the {other}"),
        };
        Self::new(Part::Value, format!("{found} does not fit here"), format!("use {expected}"))
    }

    fn invalid_value(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::new(Part::Name, format!("unknown key `{field}`"), hints::fix(field, expected))
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        Self::new(Part::Value, format!("unknown value `{variant}`"), hints::fix(variant, expected))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(Part::Name, format!("`{field}` is missing"), format!("add `{field}`"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::new(Part::Name, format!("`{field}` is given twice"), "remove one".to_owned())
    }
}

impl fmt::Display for Misreading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.problem)
    }
}

impl std::error::Error for Misreading {}
