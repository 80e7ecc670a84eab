//! The first stage: the filled rows of a CSV file or a workbook's tab, each cell with its place.

pub mod csv;
pub mod workbook;

use crate::model::Source;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Text,
    /// The cell is stored as a number, so that its point is a decimal point.
    Number,
    /// The cell is an error value, a date, or a formula without a stored value. The text says which, for messages.
    Unusable(&'static str),
}

#[derive(Clone, Debug)]
pub struct Cell {
    /// The text has no quotes or spaces around it.
    pub text: String,
    pub range: Range<usize>,
    pub content: Content,
    /// Whether it is empty because it is merged with the cell to its left.
    pub is_covered: bool,
    /// Whether any of its text is struck out or raised.
    pub is_marked: bool,
    /// Whether its number format shows words or a scale that its text lacks.
    pub shows_more: bool,
}

impl Cell {
    pub fn new(text: String, range: Range<usize>) -> Self {
        Self { text, range, content: Content::Text, is_covered: false, is_marked: false, shows_more: false }
    }

    /// Makes a cell for a text of the description, where a point is always a decimal point.
    pub fn of_description(text: String) -> Self {
        Self { content: Content::Number, ..Self::new(text, 0..0) }
    }
}

/// Rows count from 1, as in a spreadsheet. In a CSV file, a cell with a line break makes this differ from the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowNumber(pub u32);

impl RowNumber {
    /// How many rows lie between an earlier row and this one.
    pub fn rows_since(self, earlier: Self) -> u32 {
        self.0.saturating_sub(earlier.0).saturating_sub(1)
    }
}

impl fmt::Display for RowNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A row has at least one cell that is not empty.
#[derive(Clone, Debug)]
pub struct Row {
    pub number: RowNumber,
    pub cells: Vec<Cell>,
    pub is_hidden: bool,
}

impl Row {
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    /// Returns the cells that are not empty, each with its column.
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = (usize, &Cell)> {
        self.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty())
    }

    /// Returns the range of the source from the first filled cell to the last.
    pub fn extent(&self) -> Range<usize> {
        let ends = self.filled().next().zip(self.filled().next_back());
        ends.map_or(0..0, |((_, first), (_, last))| first.range.start..last.range.end)
    }
}

pub struct Grid {
    pub source: Arc<Source>,
    pub rows: Vec<Row>,
    /// Whether the file's form shows that it comes from a place where a point groups thousands.
    pub has_decimal_comma: bool,
}

impl Grid {
    /// The row that holds this byte of the source.
    pub fn row_at(&self, offset: usize) -> Option<&Row> {
        let starts_by = |row: &Row| row.filled().next().is_none_or(|(_, first)| first.range.start <= offset);
        self.rows[..self.rows.partition_point(starts_by)].last()
    }
}
