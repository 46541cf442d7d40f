//! Lines for a terminal: wrapped, aligned and coloured.

use console::{Style, measure_text_width};

use super::wording::Tone;
use crate::wrap;

/// Prose that is wider is hard to read.
pub(super) const LINE_WIDTH: usize = 100;
const LABEL_WIDTH: usize = 13;

pub(super) struct Screen {
    pub(super) lines: Vec<String>,
    colour: bool,
    columns: usize,
}

impl Screen {
    pub(super) fn new(colour: bool, columns: usize) -> Self {
        Self { lines: Vec::new(), colour, columns: columns.min(LINE_WIDTH) }
    }

    pub(super) fn heading(&mut self, heading: &str) {
        self.paragraph("", &self.styled(Style::new().bold(), heading));
    }

    pub(super) fn row(&mut self, label: &str, text: &str) {
        if !text.is_empty() {
            self.paragraph(&format!("  {label:LABEL_WIDTH$}"), text);
        }
    }

    /// Wraps `text`, with every line starting where `prefix` ends.
    pub(super) fn paragraph(&mut self, prefix: &str, text: &str) {
        self.lines.extend(wrap::paragraph(prefix, text, self.columns));
    }

    /// Aligns the columns, and leaves out the empty ones.
    pub(super) fn table<const COLUMNS: usize>(&mut self, indent: usize, rows: Vec<[String; COLUMNS]>) {
        let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
            rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
        });
        for row in rows {
            let mut prefix = " ".repeat(indent);
            for (cell, &width) in row[..COLUMNS - 1].iter().zip(&widths).filter(|&(_, &width)| width > 0) {
                prefix += &console::pad_str(cell, width + 2, console::Alignment::Left, None);
            }
            let (last, taken) = (&row[COLUMNS - 1], measure_text_width(&prefix));
            if taken <= self.columns / 2 || taken + measure_text_width(last) <= self.columns {
                self.paragraph(&prefix, last);
            } else {
                // Beside the others, the last cell would be wrapped into a sliver.
                self.lines.extend(wrap::hanging(prefix.trim_end(), self.columns).lines().map(String::from));
                self.paragraph(&" ".repeat(indent + 2), last);
            }
        }
    }

    pub(super) fn toned(&self, tone: Tone, text: &str) -> String {
        let style = match tone {
            Tone::Good => Style::new().green(),
            Tone::Bad => Style::new().red(),
            Tone::Unsure => Style::new().yellow(),
        };
        self.styled(style.bold(), text)
    }

    pub(super) fn styled(&self, style: Style, text: &str) -> String {
        style.force_styling(self.colour).apply_to(text).to_string()
    }

    pub(super) fn finish(self) -> String {
        self.lines.join("\n") + "\n"
    }
}
