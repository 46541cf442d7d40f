//! A comparison as GitHub's Markdown, for the summary of a CI job.

use super::table::{Entry, changed_workloads};
use crate::compare::{Comparison, finding::Finding, measure::Measure, row::Row};

impl Comparison {
    /// The verdict, what fails and the table.
    pub fn to_markdown(&self) -> String {
        let status = self.status().map(|status| format!("**{status}.** ")).unwrap_or_default();
        let header = format!("| cell | trials | {} |", Measure::ALL.map(Measure::label).join(" | "));
        let rule = format!("|---|{}", "--:|".repeat(1 + Measure::ALL.len()));
        let notes = changed_workloads(self).map(|change| format!("- Note: {}.", text(&change)));
        let warnings = self.warnings.iter().map(|warning| format!("- Warning: {}.", text(warning)));
        let sections: [Vec<String>; 6] = [
            vec![format!("## {}", text(&self.title))],
            vec![format!("{status}{}", text(&self.headline()))],
            self.findings.iter().map(finding).collect(),
            [header, rule].into_iter().chain(self.rows.iter().map(table_row)).collect(),
            self.legend(),
            notes.chain(warnings).collect(),
        ];
        let sections = sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n");
        sections.collect::<Vec<_>>().join("\n")
    }
}

fn finding(finding: &Finding) -> String {
    let line = format!("- **{}** {}: {}", finding.status(), text(&finding.cell), text(&finding.message));
    match &finding.command {
        // An indented block has no end mark that the command could contain.
        Some(command) => format!("{line}\n\n      {}\n", disorder_history::escape(command)),
        None => line,
    }
}

fn table_row(row: &Row) -> String {
    let entry = |Entry { median, interval, mark, worse }: Entry| {
        let figure = format!("{} {mark}", text(&median)).trim_end().to_owned();
        let figure = if worse.is_some() { format!("**{figure}**") } else { figure };
        if interval.is_empty() { figure } else { format!("{figure} ({})", text(&interval)) }
    };
    format!("| {} | {} | {} |", text(&row.title()), row.trials.len(), row.entries().map(entry).join(" | "))
}

/// Keeps names and errors from being read as Markdown or HTML.
fn text(raw: &str) -> String {
    let mut escaped = String::new();
    for character in disorder_history::escape(&raw.replace('\n', " ")).chars() {
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '@' => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
