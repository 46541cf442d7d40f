//! A comparison for the terminal.

use console::{Alignment, Style, measure_text_width, pad_str};
use disorder_analysis::{Measure, Verdict};
use disorder_campaign::{Comparison, parts::Row};
use disorder_history::escape;

use super::{
    guarantees,
    headline::headline,
    table::{self, Entry, blocks, changed_workloads, entries, legend},
};

/// The table, what fails and the verdict, with ANSI colours if `colour` is set.
pub fn text(comparison: &Comparison, colour: bool) -> String {
    let paint = |style: Style, text: &str| style.force_styling(colour).apply_to(text).to_string();
    let status = |verdict, word: &str| paint(tone(verdict).bold(), &format!("{word}:"));

    let findings = comparison.findings.iter().flat_map(|finding| {
        let mut message = finding.message.lines().map(escape);
        let (cell, first) = (escape(&finding.cell), message.next().unwrap_or_default());
        let mut lines =
            vec![format!("{} {cell}: {first}", status(finding.verdict, table::status(finding.verdict)))];
        lines.extend(message.map(|line| format!("    {line}")));
        lines.extend(finding.command.iter().map(|command| format!("    Repeat: {}", escape(command))));
        lines
    });
    let notes = changed_workloads(comparison).map(|change| format!("Note: {}.", escape(&change)));
    let warning =
        |warning: &String| format!("{} {}.", status(Verdict::Undecided, "Warning"), escape(warning));
    let sections: [Vec<String>; 7] = [
        vec![paint(Style::new().bold(), &escape(&comparison.title))],
        table_lines(comparison, &paint),
        legend(comparison).iter().map(|line| paint(Style::new().dim(), line)).collect(),
        guarantee_lines(comparison, &paint),
        notes.chain(comparison.warnings.iter().map(warning)).collect(),
        findings.collect(),
        vec![paint(comparison.verdict.map_or(Style::new(), tone).bold(), &escape(&headline(comparison)))],
    ];
    let sections = sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n");
    sections.collect::<Vec<_>>().join("\n")
}

/// Intervals go under their medians, which keeps the table within a hundred columns.
fn table_lines(comparison: &Comparison, paint: &impl Fn(Style, &str) -> String) -> Vec<String> {
    let columns = comparison.columns();
    let titles = ["trials"].into_iter().chain(columns.iter().map(|measure| measure.name));
    aligned(comparison, titles, paint, |row, label| row_lines(row, &columns, label, paint))
}

fn guarantee_lines(comparison: &Comparison, paint: &impl Fn(Style, &str) -> String) -> Vec<String> {
    let Some(titles) = guarantees::titles(comparison) else { return Vec::new() };
    let mut lines = aligned(comparison, titles.into_iter(), paint, |row, label| {
        vec![
            [label].into_iter().chain(guarantees::entries(row).into_iter().map(|(_, words)| words)).collect(),
        ]
    });
    lines.push(paint(Style::new().dim(), guarantees::LEGEND));
    lines
}

/// A table of the rows under their headings. `cells` gives the lines of one, which begin with its label.
fn aligned<'a>(
    comparison: &Comparison,
    titles: impl Iterator<Item = &'a str>,
    paint: &impl Fn(Style, &str) -> String,
    cells: impl Fn(&Row, String) -> Vec<Vec<String>>,
) -> Vec<String> {
    let header = [""].into_iter().chain(titles);
    let mut lines: Vec<Vec<String>> = vec![header.map(|label| paint(Style::new().bold(), label)).collect()];
    for block in blocks(comparison) {
        let heading = &block[0].heading;
        if !heading.is_empty() {
            lines.push(vec![escape(heading).into_owned()]);
        }
        let indent = if heading.is_empty() { "" } else { "  " };
        lines.extend(block.iter().flat_map(|row| cells(row, format!("{indent}{}", escape(&row.label)))));
    }
    // A heading has its line to itself, and so widens no column.
    let width = |column: usize| {
        let full = lines.iter().filter(|line| line.len() > 1);
        full.map(|line| measure_text_width(&line[column])).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
    let join = |line: &Vec<String>| {
        let padded =
            line.iter().zip(&widths).map(|(text, &width)| pad_str(text, width, Alignment::Left, None));
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    lines.iter().map(join).collect()
}

fn row_lines(
    row: &Row,
    columns: &[&'static Measure],
    label: String,
    paint: &impl Fn(Style, &str) -> String,
) -> Vec<Vec<String>> {
    let entries = entries(row, columns);
    let median = |entry: &Entry| {
        let style =
            entry.worse.map_or(Style::new(), |worse| tone(if worse { Verdict::Fail } else { Verdict::Pass }));
        paint(style, format!("{} {}", entry.median, entry.mark).trim_end())
    };
    let start = [label, row.trials.len().to_string()];
    let mut lines = vec![start.into_iter().chain(entries.iter().map(median)).collect()];
    if entries.iter().any(|entry| !entry.interval.is_empty()) {
        let interval = |entry: &Entry| match &*entry.interval {
            "" => String::new(),
            interval => paint(Style::new().dim(), &format!("({interval})")),
        };
        lines.push([String::new(), String::new()].into_iter().chain(entries.iter().map(interval)).collect());
    }
    lines
}

fn tone(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => Style::new().green(),
        Verdict::Undecided => Style::new().yellow(),
        Verdict::Fail | Verdict::Error => Style::new().red(),
    }
}
