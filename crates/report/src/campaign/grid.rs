//! Lays out the rows of a comparison in so many columns of a terminal.

use console::{Alignment, measure_text_width, pad_str};
use disorder_campaign::parts::Row;
use disorder_history::escape;

const GAP: &str = "  ";

/// One column of figures.
pub(super) struct Column {
    /// The lines of its title.
    pub(super) title: Vec<String>,
    /// For each row, its lines.
    pub(super) cells: Vec<Vec<String>>,
}

impl Column {
    fn width(&self) -> usize {
        self.cells.iter().flatten().chain(&self.title).map(|line| measure_text_width(line)).max().unwrap_or(0)
    }
}

pub(super) struct Grid<'a> {
    rows: &'a [Row],
    labels: Vec<String>,
    /// A label that is wider has a line to itself.
    label_width: usize,
    room: usize,
}

impl<'a> Grid<'a> {
    pub(super) fn new(rows: &'a [Row], room: usize) -> Self {
        let label =
            |row: &Row| format!("{}{}", if row.heading.is_empty() { "" } else { "  " }, escape(&row.label));
        let labels: Vec<String> = rows.iter().map(label).collect();
        let widths = labels.iter().map(|label| measure_text_width(label));
        let label_width = widths.filter(|&width| width <= room / 3).max().unwrap_or(GAP.len());
        Self { rows, labels, label_width, room }
    }

    pub(super) fn fits(&self, columns: &[Column]) -> bool {
        self.label_width + columns.iter().map(|column| GAP.len() + column.width()).sum::<usize>() <= self.room
    }

    /// One table if that fits. Otherwise the columns from `second` on get another, and so do any that still do not fit.
    pub(super) fn lines(&self, columns: &[Column], second: usize) -> Vec<String> {
        let (first, second) = columns.split_at(if self.fits(columns) { columns.len() } else { second });
        let mut tables = Vec::new();
        for mut rest in [first, second] {
            while !rest.is_empty() {
                let count = (2..=rest.len()).rfind(|&count| self.fits(&rest[..count])).unwrap_or(1);
                tables.push(self.table(&rest[..count]));
                rest = &rest[count..];
            }
        }
        tables.join(&String::new())
    }

    fn table(&self, columns: &[Column]) -> Vec<String> {
        let widths: Vec<usize> = columns.iter().map(Column::width).collect();
        let side_by_side = |label: &str, cells: Vec<&Vec<String>>| -> Vec<String> {
            let height = cells.iter().map(|lines| lines.len()).max().unwrap_or(0);
            let line = |index: usize| {
                let label = if index == 0 { label } else { "" };
                let mut line = pad_str(label, self.label_width, Alignment::Left, None).into_owned();
                for (lines, &width) in cells.iter().zip(&widths) {
                    line += GAP;
                    line +=
                        &pad_str(lines.get(index).map_or("", String::as_str), width, Alignment::Left, None);
                }
                line.trim_end().to_owned()
            };
            (0..height).map(line).collect()
        };

        let mut lines = side_by_side("", columns.iter().map(|column| &column.title).collect());
        let mut heading = "";
        for (index, (row, label)) in self.rows.iter().zip(&self.labels).enumerate() {
            if row.heading != heading && !row.heading.is_empty() {
                lines.push(escape(&row.heading).into_owned());
            }
            heading = &row.heading;
            let is_long = measure_text_width(label) > self.label_width;
            lines.extend(is_long.then(|| label.clone()));
            let cells = columns.iter().map(|column| &column.cells[index]).collect();
            lines.extend(side_by_side(if is_long { "" } else { label }, cells));
        }
        lines
    }
}
