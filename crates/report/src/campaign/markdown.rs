//! A comparison as GitHub's Markdown, for the summary of a CI job.

use disorder_analysis::Measure;
use disorder_campaign::{
    Comparison,
    parts::{Finding, Row},
};

use super::{
    guarantees,
    headline::headline,
    table::{Entry, changed_workloads, entries, legend, status, verdict_word},
};

/// The verdict, what fails and the table.
pub fn markdown(comparison: &Comparison) -> String {
    let status = verdict_word(comparison).map(|status| format!("**{status}.** ")).unwrap_or_default();
    let columns = comparison.columns();
    let names: Vec<_> = columns.iter().map(|measure| measure.name).collect();
    let header = format!("| cell | trials | {} |", names.join(" | "));
    let rule = format!("|---|{}", "--:|".repeat(1 + names.len()));
    let notes = changed_workloads(comparison).map(|change| format!("- Note: {}.", text(&change)));
    let warnings = comparison.warnings.iter().map(|warning| format!("- Warning: {}.", text(warning)));
    let sections: [Vec<String>; 7] = [
        vec![format!("## {}", text(&comparison.title))],
        vec![format!("{status}{}", text(&headline(comparison)))],
        comparison.findings.iter().map(finding).collect(),
        [header, rule]
            .into_iter()
            .chain(comparison.rows.iter().map(|row| table_row(row, &columns)))
            .collect(),
        legend(comparison),
        guarantee_table(comparison),
        notes.chain(warnings).collect(),
    ];
    let sections = sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n");
    sections.collect::<Vec<_>>().join("\n")
}

fn guarantee_table(comparison: &Comparison) -> Vec<String> {
    let Some(titles) = guarantees::titles(comparison) else { return Vec::new() };
    let line = |row: &Row| {
        let entries: Vec<_> =
            guarantees::entries(comparison, row).into_iter().map(|(_, words)| words).collect();
        format!("| {} | {} |", text(&row.title()), entries.join(" | "))
    };
    let header =
        [format!("| cell | {} |", titles.join(" | ")), format!("|---|{}", "---|".repeat(titles.len()))];
    let legend = [String::new(), guarantees::LEGEND.into()];
    header.into_iter().chain(comparison.rows.iter().map(line)).chain(legend).collect()
}

fn finding(finding: &Finding) -> String {
    let line =
        format!("- **{}** {}: {}", status(finding.verdict), text(&finding.cell), text(&finding.message));
    match &finding.command {
        // An indented block has no end mark that the command could contain.
        Some(command) => format!("{line}\n\n      {}\n", disorder_history::escape(command)),
        None => line,
    }
}

fn table_row(row: &Row, columns: &[&'static Measure]) -> String {
    let entry = |Entry { median, interval, mark, worse }: Entry| {
        let figure = format!("{} {mark}", text(&median)).trim_end().to_owned();
        let figure = if worse.is_some() { format!("**{figure}**") } else { figure };
        if interval.is_empty() { figure } else { format!("{figure} ({})", text(&interval)) }
    };
    let entries: Vec<_> = entries(row, columns).into_iter().map(entry).collect();
    format!("| {} | {} | {} |", text(&row.title()), row.trials.len(), entries.join(" | "))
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
