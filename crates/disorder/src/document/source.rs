//! Finds a setting in a file's text, and shows it.

use std::ops::Range;

use toml::de::{DeTable, DeValue};

pub(super) struct Source {
    pub(super) name: String,
    pub(super) text: String,
}

pub(super) struct Place {
    /// The setting's name or, if the file lacks it, that of the nearest table around it.
    pub(super) span: Option<Range<usize>>,
    pub(super) exact: bool,
}

impl Source {
    pub(super) fn locate(&self, path: &str) -> Place {
        let mut place = Place { span: None, exact: false };
        let Ok(root) = DeTable::parse(&self.text) else { return place };
        let root = DeValue::Table(root.into_inner());
        let mut value = &root;
        for step in path.split('.') {
            let found = match value {
                DeValue::Table(table) => {
                    let named = table.iter().filter(|(name, _)| name.get_ref().eq_ignore_ascii_case(step));
                    named
                        .max_by_key(|(name, _)| name.get_ref() == step)
                        .map(|(name, inner)| (name.span(), inner))
                }
                DeValue::Array(items) => step
                    .parse::<usize>()
                    .ok()
                    .and_then(|index| items.get(index))
                    .map(|item| (item.span(), item)),
                _ => None,
            };
            let Some((span, inner)) = found else { return place };
            (place.span, value) = (Some(span), inner.get_ref());
        }
        Place { exact: true, ..place }
    }

    /// `FILE:LINE: problem`, the line with the span underlined, and the fix.
    pub(super) fn point_at(&self, span: Option<Range<usize>>, problem: &str, fix: &str) -> String {
        let fix = if fix.is_empty() { String::new() } else { format!("\n  help: {fix}") };
        let Some((before, rest, length)) = span.and_then(|span| {
            self.text.split_at_checked(span.start).map(|(before, rest)| (before, rest, span.len()))
        }) else {
            return format!("{}: {problem}{fix}", self.name);
        };
        let number = before.matches('\n').count() + 1;
        let (left, right) = (before.rsplit('\n').next().unwrap_or(""), rest.split('\n').next().unwrap_or(""));
        let line = without_secret(&format!("{left}{right}").replace('\t', " "));
        let marked = right.get(..length).unwrap_or(right).chars().count().max(1);
        let underline = " ".repeat(left.chars().count()) + &"^".repeat(marked);
        format!("{}:{number}: {problem}\n{number:>6} | {line}\n       | {underline}{fix}", self.name)
    }
}

/// A password put in the file by mistake must not be copied into a CI log.
fn without_secret(line: &str) -> String {
    let lowered = line.to_lowercase();
    if !["pass", "auth", "secret", "token", "@"].iter().any(|hint| lowered.contains(hint)) {
        return line.to_owned();
    }
    format!("{}…", line.split_inclusive(['=', '"', '\'']).next().unwrap_or(""))
}
