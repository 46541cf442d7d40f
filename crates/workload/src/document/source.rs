//! Finds a setting in a file's text, and shows it.

use std::ops::Range;

use toml::de::{DeTable, DeValue};

/// What stands before an excerpt: the line's number and a bar.
const GUTTER: usize = 9;

#[derive(Debug)]
pub(crate) struct Source {
    pub(super) name: String,
    pub(super) text: String,
}

/// What is wrong with a setting, and so is underlined.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Name,
    Value,
    Whole,
}

pub(super) struct Place {
    /// That part of the setting or, if the file lacks it, the name of the nearest table around it.
    pub(super) span: Option<Range<usize>>,
    pub(super) exact: bool,
}

impl Source {
    pub(super) fn locate(&self, path: &str, part: Part) -> Place {
        let mut nearest = None;
        let Ok(root) = DeTable::parse(&self.text) else { return Place { span: None, exact: false } };
        let root = DeValue::Table(root.into_inner());
        let (mut value, mut rest) = (&root, path);
        loop {
            let found = match value {
                DeValue::Table(table) => {
                    // A name in quotes may itself hold dots.
                    let named = table
                        .iter()
                        .filter_map(|(name, inner)| Some((name, inner, after_step(rest, name.get_ref())?)));
                    named
                        .max_by_key(|(name, ..)| (name.get_ref().len(), rest.starts_with(&**name.get_ref())))
                        .map(|(name, inner, after)| (name.span(), inner, after))
                }
                DeValue::Array(items) => {
                    let (step, after) = rest.split_once('.').unwrap_or((rest, ""));
                    let item = step.parse::<usize>().ok().and_then(|index| items.get(index));
                    item.map(|item| (item.span(), item, after))
                }
                _ => None,
            };
            let Some((name, inner, after)) = found else { return Place { span: nearest, exact: false } };
            if after.is_empty() {
                // A table under a header has no text of its own after its name.
                let span = match part {
                    Part::Value if inner.span().start >= name.end => inner.span(),
                    Part::Whole if inner.span().start >= name.end => name.start..inner.span().end,
                    _ => name,
                };
                return Place { span: Some(span), exact: true };
            }
            (nearest, value, rest) = (Some(name), inner.get_ref(), after);
        }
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
        let start = left.chars().count();
        let marked = start..start + right.get(..length).unwrap_or(right).chars().count();
        let (line, underline) =
            excerpt(&line, marked, disorder_report::terminal::message_columns().saturating_sub(GUTTER));
        format!("{}:{number}: {problem}\n{number:>6} | {line}\n       | {underline}{fix}", self.name)
    }
}

/// What is left of a dotted `path` that begins with `step`.
fn after_step<'a>(path: &'a str, step: &str) -> Option<&'a str> {
    let (_, after) =
        path.split_at_checked(step.len()).filter(|(first, _)| first.eq_ignore_ascii_case(step))?;
    if after.is_empty() { Some(after) } else { after.strip_prefix('.') }
}

/// At most `room` characters of `line`, around those that are `marked`, and their underline.
fn excerpt(line: &str, marked: Range<usize>, room: usize) -> (String, String) {
    let (all, room): (Vec<char>, usize) = (line.chars().collect(), room.max(3));
    // The mark may lie in what was taken out of the line, whose length it must not tell either.
    let start = marked.start.min(all.len() - usize::from(line.ends_with('…')));
    let end = marked.end.min(all.len()).max(start + 1);
    let from = if end < room { 0 } else { start.saturating_sub(room / 3) };
    let mut shown: Vec<char> = all.iter().copied().skip(from).take(room).collect();
    if let (true, Some(first)) = (from > 0, shown.first_mut()) {
        *first = '…';
    }
    if let (true, Some(last)) = (from + room < all.len(), shown.last_mut()) {
        *last = '…';
    }
    (shown.into_iter().collect(), " ".repeat(start - from) + &"^".repeat(end.min(from + room) - start))
}

/// A password put in the file by mistake must not be copied into a CI log.
fn without_secret(line: &str) -> String {
    let lowered = line.to_lowercase();
    if !["pass", "auth", "secret", "token", "@"].iter().any(|hint| lowered.contains(hint)) {
        return line.to_owned();
    }
    format!("{}…", line.split_inclusive(['=', '"', '\'']).next().unwrap_or(""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excerpt_of_a_long_line_keeps_its_mark() {
        let shown = |line, marked| <[String; 2]>::from(excerpt(line, marked, 9));
        assert_eq!(shown("a = 1", 4..5), ["a = 1", "    ^"]);
        assert_eq!(shown("a = ", 4..4), ["a = ", "    ^"]);
        assert_eq!(shown("0123456789abcdefghij", 1..3), ["01234567…", " ^^"]);
        assert_eq!(shown("0123456789abcdefghij", 10..20), ["…89abcde…", "   ^^^^^^"]);
        assert_eq!(shown("pass =…", 7..30), ["pass =…", "      ^"]);
    }
}
