//! A table of figures.

/// A title, and the figure of one item, if it has it.
pub(super) type Column<T> = (&'static str, fn(&T) -> Option<String>);

pub(super) struct Table<'a, T> {
    pub(super) titles: Vec<&'static str>,
    pub(super) rows: Vec<(&'a T, Vec<String>)>,
}

impl<'a, T> Table<'a, T> {
    /// Without the columns that are empty.
    pub(super) fn new(columns: &[Column<T>], items: Vec<&'a T>) -> Self {
        let columns: Vec<_> =
            columns.iter().filter(|(_, cell)| items.iter().any(|item| cell(item).is_some())).collect();
        let cells = |item| columns.iter().map(|(_, cell)| cell(item).unwrap_or("–".into())).collect();
        Self {
            titles: columns.iter().map(|&&(title, _)| title).collect(),
            rows: items.into_iter().map(|item| (item, cells(item))).collect(),
        }
    }
}
