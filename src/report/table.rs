//! Tables, as aligned text or for a template.

use unicode_width::UnicodeWidthStr;

/// A longer cell pushes the rest of its own row along, and not the whole column.
const MAX_COLUMN_WIDTH: usize = 80;

pub struct GridColumn {
    pub heading: String,
    /// Numbers are aligned to the right.
    pub is_number: bool,
}

pub struct TextGrid {
    pub columns: Vec<GridColumn>,
    pub rows: Vec<Vec<String>>,
}

impl TextGrid {
    /// A heading that starts with `>` is that of a column of numbers.
    pub fn new<H: AsRef<str>>(
        headings: impl IntoIterator<Item = H>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let column = |heading: H| GridColumn {
            heading: heading.as_ref().trim_start_matches('>').to_owned(),
            is_number: heading.as_ref().starts_with('>'),
        };
        Self { columns: headings.into_iter().map(column).collect(), rows: rows.into_iter().collect() }
    }

    pub fn text(&self) -> String {
        let width = |cell: &String| if cell.is_ascii() { cell.len() } else { cell.width() };
        let headings: Vec<_> = self.columns.iter().map(|column| column.heading.clone()).collect();
        let lines = || std::iter::once(&headings).chain(&self.rows);
        let widths: Vec<_> = (0..headings.len())
            .map(|n| lines().filter_map(|row| row.get(n)).map(width).max().unwrap_or(0).min(MAX_COLUMN_WIDTH))
            .collect();
        let mut text = String::new();
        for row in lines() {
            for ((cell, column), &room) in row.iter().zip(&self.columns).zip(&widths) {
                let padding = room.saturating_sub(width(cell));
                let (before, after) = if column.is_number { (2 + padding, 0) } else { (2, padding) };
                text.extend(std::iter::repeat_n(' ', before));
                text += cell;
                text.extend(std::iter::repeat_n(' ', after));
            }
            text.truncate(text.trim_end_matches(' ').len());
            text.push('\n');
        }
        text
    }
}
