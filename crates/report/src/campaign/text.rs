//! A comparison for the terminal.

use console::Style;
use disorder_analysis::{Measure, Verdict, measures::Ideal};
use disorder_campaign::{
    Comparison,
    parts::{Finding, Row},
};
use disorder_history::escape;

use super::{
    grid::{Column, Grid},
    guarantees,
    headline::headline,
    table::{self, Entry, changed_workloads, legend},
};
use crate::wrap;

/// The table, what fails and the verdict, for a terminal of so many `columns`, with ANSI colours if `colour` is set.
pub fn text(comparison: &Comparison, colour: bool, columns: usize) -> String {
    let text = Text { comparison, colour, columns, grid: Grid::new(&comparison.rows, columns) };
    let notes = changed_workloads(comparison).map(|change| format!("Note: {}.", escape(&change)));
    let warning =
        |warning: &String| format!("{} {}.", text.status(Verdict::Undecided, "Warning"), escape(warning));
    let remarks = notes.chain(comparison.warnings.iter().map(warning));
    let sections: [Vec<String>; 7] = [
        text.paragraph(Style::new().bold(), &comparison.title),
        text.measures(),
        legend(comparison).iter().flat_map(|line| text.paragraph(Style::new().dim(), line)).collect(),
        text.guarantees(),
        remarks.map(|remark| wrap::hanging(&remark, columns)).collect(),
        comparison.findings.iter().flat_map(|finding| text.finding(finding)).collect(),
        text.paragraph(comparison.verdict.map_or(Style::new(), tone).bold(), &headline(comparison)),
    ];
    let sections = sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n");
    sections.collect::<Vec<_>>().join("\n")
}

struct Text<'a> {
    comparison: &'a Comparison,
    colour: bool,
    columns: usize,
    grid: Grid<'a>,
}

impl Text<'_> {
    /// If one table is too wide, consistency and its cost get one each.
    fn measures(&self) -> Vec<String> {
        let measures = self.comparison.columns();
        let mut columns = vec![self.column(&["trials"], |row| vec![row.trials.len().to_string()])];
        columns.extend(
            measures.iter().map(|&measure| self.column(&[measure.name], |row| self.entry(row, measure))),
        );
        let of_consistency = measures.iter().take_while(|measure| measure.ideal == Ideal::Consistent).count();
        self.grid.lines(&columns, 1 + of_consistency)
    }

    /// The median, with its interval below.
    fn entry(&self, row: &Row, measure: &'static Measure) -> Vec<String> {
        let Entry { median, interval, mark, worse } = table::entry(row, measure);
        let style =
            worse.map_or(Style::new(), |worse| tone(if worse { Verdict::Fail } else { Verdict::Pass }));
        let mut lines = vec![self.paint(style, format!("{median} {mark}").trim_end())];
        lines
            .extend((!interval.is_empty()).then(|| self.paint(Style::new().dim(), &format!("({interval})"))));
        lines
    }

    fn guarantees(&self) -> Vec<String> {
        let Some(titles) = guarantees::titles(self.comparison) else { return Vec::new() };
        let with_titles = |folded: bool| -> Vec<Column> {
            let column = |(title, guarantee): (&&str, _)| {
                let halves = title.rsplit_once(' ').filter(|_| folded);
                let title = halves.map_or(vec![*title], |(above, below)| vec![above, below]);
                self.column(&title, |row| vec![guarantees::entry(row, guarantee).1])
            };
            titles.iter().zip(guarantees::columns(self.comparison)).map(column).collect()
        };
        let columns = with_titles(!self.grid.fits(&with_titles(false)));
        let mut lines = self.grid.lines(&columns, 0);
        lines.extend(self.paragraph(Style::new().dim(), guarantees::LEGEND));
        lines
    }

    fn column(&self, title: &[&str], cell: impl Fn(&Row) -> Vec<String>) -> Column {
        Column {
            title: title.iter().map(|line| self.paint(Style::new().bold(), line)).collect(),
            cells: self.comparison.rows.iter().map(cell).collect(),
        }
    }

    fn finding(&self, finding: &Finding) -> Vec<String> {
        let message = finding.message.lines().map(escape).collect::<Vec<_>>().join("\n    ");
        let status = self.status(finding.verdict, table::status(finding.verdict));
        let mut lines =
            vec![wrap::hanging(&format!("{status} {}: {message}", escape(&finding.cell)), self.columns)];
        if let Some(command) = &finding.command {
            lines.extend(wrap::command("    Repeat: ", &escape(command), self.columns));
        }
        lines
    }

    fn paragraph(&self, style: Style, text: &str) -> Vec<String> {
        let lines = wrap::paragraph("", &escape(text), self.columns);
        lines.iter().map(|line| self.paint(style.clone(), line)).collect()
    }

    fn status(&self, verdict: Verdict, word: &str) -> String {
        self.paint(tone(verdict).bold(), &format!("{word}:"))
    }

    fn paint(&self, style: Style, text: &str) -> String {
        style.force_styling(self.colour).apply_to(text).to_string()
    }
}

fn tone(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => Style::new().green(),
        Verdict::Measured => Style::new(),
        Verdict::Undecided => Style::new().yellow(),
        Verdict::Fail | Verdict::Error => Style::new().red(),
    }
}
