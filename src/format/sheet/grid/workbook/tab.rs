//! One tab's cells, and their writing out as a text into which messages can point.

use super::WorkbookFault;
use super::number_format::Shown;
use crate::format::sheet::grid::{Cell, Content, Grid, Row, RowNumber};
use crate::model::{CELL_BORDER, Source, ceiling, is_printable};
use calamine::{Data, Dimensions};
use std::collections::BTreeMap;
use std::ops::Range;

/// No spreadsheet has more rows than this.
const MAX_ROWS: u32 = 1 << 20;
/// A title may be merged across all columns. This many of them are marked.
const MAX_COVERED: u32 = 256;
const ERROR_VALUE: Content = Content::Unusable("an error value");

/// A row and a column, both counted from 0.
pub type CellPosition = (u32, u32);

#[derive(Clone, Default)]
pub struct TabLayout {
    pub merged: Vec<Dimensions>,
    /// `into_grid` sorts these before it searches them.
    pub hidden_rows: Vec<Range<u32>>,
    /// Cells with text that is struck out or raised.
    pub marked: Vec<CellPosition>,
    pub formatted: Vec<Formatted>,
    pub errors: Vec<ErrorValues>,
}

/// Cells of an ods file that show an error such as `#DIV/0!`, which calamine takes for empty.
#[derive(Clone)]
pub struct ErrorValues {
    pub rows: Range<u32>,
    pub columns: Range<u32>,
    pub text: String,
}

/// Cells whose format shows more than their number.
#[derive(Clone)]
pub struct Formatted {
    pub rows: Range<u32>,
    pub columns: Range<u32>,
    pub shown: Shown,
}

impl TabLayout {
    pub fn hide(&mut self, rows: Range<u32>) {
        match self.hidden_rows.last_mut() {
            Some(last) if last.end == rows.start => last.end = rows.end,
            _ => self.hidden_rows.push(rows),
        }
    }
}

#[derive(Default)]
pub struct Tab {
    rows: BTreeMap<u32, Vec<Cell>>,
    pub layout: TabLayout,
    cells: usize,
    text_bytes: usize,
}

/// Rounds to the 15 digits that spreadsheets show, which is what its author saw: 0.30000000000000004 is 0.3.
fn shown(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

impl Tab {
    pub fn of_range(values: &calamine::Range<Data>) -> Result<Self, WorkbookFault> {
        let mut tab = Self::default();
        let (top, left) = values.start().unwrap_or_default();
        for (row, column, value) in values.used_cells() {
            tab.add((top + row as u32, left + column as u32), value)?;
        }
        Ok(tab)
    }

    pub fn add(&mut self, position: CellPosition, data: &Data) -> Result<(), WorkbookFault> {
        let (text, content) = match data {
            Data::Empty => return Ok(()),
            Data::String(text) => (text.trim().replace("\r\n", "\n").replace('\r', "\n"), Content::Text),
            Data::Int(number) => (number.to_string(), Content::Number),
            Data::Float(number) => (shown(*number), Content::Number),
            Data::Bool(truth) => (truth.to_string(), Content::Text),
            Data::Error(error) => (error.to_string(), ERROR_VALUE),
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                (data.to_string(), Content::Unusable("formatted as a date or a time of day"))
            }
        };
        self.put(position, Cell { content, ..Cell::new(text, 0..0) })
    }

    /// Adds a formula whose value the program that wrote the file did not work out.
    pub fn add_formula(&mut self, position: CellPosition, formula: &str) -> Result<(), WorkbookFault> {
        let text = format!("={}", formula.trim_start_matches("of:").trim_start_matches('='));
        self.put(
            position,
            Cell { content: Content::Unusable("a formula with no stored value"), ..Cell::new(text, 0..0) },
        )
    }

    fn cell_mut(&mut self, (row, column): CellPosition) -> Option<&mut Cell> {
        self.rows.get_mut(&row)?.get_mut(column as usize)
    }

    pub fn mark(&mut self, position: CellPosition) {
        if let Some(cell) = self.cell_mut(position) {
            cell.is_marked = true;
        }
    }

    pub fn apply_format(&mut self, position: CellPosition, shown: &Shown) {
        let Some(cell) = self.cell_mut(position).filter(|cell| cell.content == Content::Number) else { return };
        match shown {
            Shown::NumberAlone => {}
            Shown::Unit(unit) => cell.text += &format!(" {unit}"),
            Shown::More => cell.shows_more = true,
        }
    }

    fn put(&mut self, (row, column): CellPosition, cell: Cell) -> Result<(), WorkbookFault> {
        if cell.text.is_empty() && !cell.is_covered {
            return Ok(());
        }
        let cells = self.rows.entry(row).or_default();
        let column = column as usize;
        self.cells += (column + 1).saturating_sub(cells.len());
        self.text_bytes += cell.text.len();
        if self.cells > ceiling::CELLS || row >= MAX_ROWS {
            return Err(WorkbookFault::too_many_cells());
        }
        if self.text_bytes > ceiling::TAB_TEXT_BYTES {
            return Err(WorkbookFault::too_much_text());
        }
        if cells.len() <= column {
            cells.resize(column + 1, Cell::new(String::new(), 0..0));
        }
        cells[column] = cell;
        Ok(())
    }

    fn add_error_values(&mut self) -> Result<(), WorkbookFault> {
        for ErrorValues { rows, columns, text } in std::mem::take(&mut self.layout.errors) {
            for row in rows {
                for column in columns.clone() {
                    self.put((row, column), Cell { content: ERROR_VALUE, ..Cell::new(text.clone(), 0..0) })?;
                }
            }
        }
        Ok(())
    }

    /// A merged cell's value counts for each of its rows that holds anything else.
    fn spread_merged_cells(&mut self) -> Result<(), WorkbookFault> {
        let mut visited = 0;
        for Dimensions { start: (top, left), end: (bottom, right) } in std::mem::take(&mut self.layout.merged) {
            let first = self.rows.get(&top).and_then(|cells| cells.get(left as usize)).cloned();
            let Some(first) = first.filter(|cell| !cell.text.is_empty() && top <= bottom) else { continue };
            let rows: Vec<_> = self.rows.range(top..=bottom).map(|(&row, _)| row).collect();
            let last_column = right.min(left.saturating_add(MAX_COVERED));
            for row in rows {
                for column in left..=last_column {
                    visited += 1;
                    if visited > ceiling::CELLS {
                        return Err(WorkbookFault::too_many_cells());
                    }
                    let covered = Cell { is_covered: true, ..Cell::new(String::new(), 0..0) };
                    self.put((row, column), if column == left { first.clone() } else { covered })?;
                }
            }
        }
        Ok(())
    }

    pub fn into_grid(mut self, file: &str, tab: &str) -> Result<Grid, WorkbookFault> {
        self.add_error_values()?;
        for position in std::mem::take(&mut self.layout.marked) {
            self.mark(position);
        }
        for Formatted { rows, columns, shown } in std::mem::take(&mut self.layout.formatted) {
            for row in rows {
                for column in columns.clone() {
                    self.apply_format((row, column), &shown);
                }
            }
        }
        self.spread_merged_cells()?;
        if self.rows.len() > ceiling::LIST {
            return Err(WorkbookFault::TooLarge(format!("a tab is over the limit of {} filled rows", ceiling::LIST)));
        }
        self.layout.hidden_rows.sort_by_key(|rows| rows.start);
        let hidden = self.layout.hidden_rows;
        let mut text = String::new();
        let mut rows = Vec::new();
        let mut line = 0;
        for (number, mut cells) in self.rows {
            text.extend(std::iter::repeat_n('\n', (number - line) as usize));
            line = number;
            let width = cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1);
            for (column, cell) in cells.iter_mut().enumerate() {
                // The empty end of a merged cell is not shown.
                if column > 0 && column < width {
                    text.extend([' ', CELL_BORDER, ' ']);
                }
                let start = text.len();
                text.extend(cell.text.chars().map(|c| if is_printable(c) && c != CELL_BORDER { c } else { ' ' }));
                cell.range = start..text.len();
            }
            let is_hidden = hidden
                .get(hidden.partition_point(|rows| rows.end <= number))
                .is_some_and(|rows| rows.contains(&number));
            rows.push(Row { number: RowNumber(number + 1), cells, is_hidden });
        }
        text.push('\n');
        Ok(Grid { source: Source::of_tab(file, tab, text), rows, has_decimal_comma: false })
    }
}
