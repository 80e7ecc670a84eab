//! Where a table's header is. It may stand anywhere near the top, and take two rows.

use super::CODE;
use super::grid::{Cell, Grid, Row};
use super::headings::{is_unit, split_unit};
use crate::model::Diagnostic;
use std::ops::Range;

/// How many filled rows down the header is looked for.
pub const HEADER_ROWS: usize = 50;
const LEAST_HEADINGS: usize = 2;

pub struct Candidate {
    pub row: usize,
    pub known: usize,
}

/// The first row with the most known headings.
pub fn most_headings(rows: &[Row], is_heading: &dyn Fn(&str) -> bool) -> Option<Candidate> {
    let mut best: Option<Candidate> = None;
    for (row, cells) in rows.iter().take(HEADER_ROWS).enumerate() {
        let known = cells.filled().filter(|(_, cell)| is_heading(&cell.text)).count();
        if known >= LEAST_HEADINGS && best.as_ref().is_none_or(|best| known > best.known) {
            best = Some(Candidate { row, known });
        }
    }
    best
}

pub struct Header {
    pub cells: Vec<Cell>,
    /// Among the grid's rows.
    pub rows: Range<usize>,
}

impl Header {
    /// `needed` names the columns that such a table has.
    pub fn find(grid: &Grid, is_heading: &dyn Fn(&str) -> bool, needed: &[&str]) -> Result<Self, Diagnostic> {
        let Some(Candidate { row, .. }) = most_headings(&grid.rows, is_heading) else {
            let first = grid.source.span(grid.rows.first().map_or(0..0, Row::extent));
            let remedy = format!(
                "a header names the columns, such as {}; `columns` under `sheets` maps other headings to those",
                needed.join(", ")
            );
            return Err(Diagnostic::error(CODE, format!("{} has no header row", grid.source.name))
                .at(&first, format!("none in the first {HEADER_ROWS} rows from here"))
                .with_help(remedy));
        };
        Ok(Self { cells: grid.rows[row].cells.clone(), rows: row..row + 1 })
    }

    /// Takes in a row above or below that completes the headings, and then a row of units.
    pub fn with_second_row(
        mut self,
        grid: &Grid,
        is_heading: &dyn Fn(&str) -> bool,
        is_node: &dyn Fn(&str) -> bool,
    ) -> Self {
        let is_known = |text: &str| is_heading(text) || is_node(text);
        let known = |cells: &[Cell]| cells.iter().filter(|cell| is_known(&cell.text)).count();
        // Every row of data has a size or a speed, or else two devices.
        let is_no_data = |row: &&Row| {
            let is_number = |cell: &Cell| cell.text.starts_with(|c: char| c.is_ascii_digit()) && cell.text.len() > 1;
            let under = |column: usize| self.cells.get(column).is_some_and(|heading| is_heading(&heading.text));
            row.filled().all(|(_, cell)| !is_number(cell))
                && row.filled().filter(|&(column, cell)| under(column) && is_node(&cell.text)).count() < 2
        };
        let above = self.rows.start.checked_sub(1).map(|row| &grid.rows[row]).filter(is_no_data);
        let below = grid.rows.get(self.rows.end).filter(is_no_data).filter(|row| row.filled().count() > 1);
        if let Some(both) = above.map(|above| stacked(&above.cells, &self.cells, &is_known))
            && known(&both) > known(&self.cells)
        {
            (self.cells, self.rows.start) = (both, self.rows.start - 1);
        } else if let Some(both) = below.map(|below| stacked(&self.cells, &below.cells, &is_known))
            && (known(&both) > known(&self.cells) || below.is_some_and(has_extremes))
        {
            (self.cells, self.rows.end) = (both, self.rows.end + 1);
        }
        if let Some(row) = grid.rows.get(self.rows.end).filter(|row| self.holds_units(row, is_heading)) {
            for (heading, cell) in self.cells.iter_mut().zip(&row.cells).filter(|(_, cell)| is_unit(bare(&cell.text))) {
                if split_unit(&heading.text).is_none_or(|(_, unit)| unit != bare(&cell.text)) {
                    heading.text += &format!(" ({})", bare(&cell.text));
                }
            }
            self.rows.end += 1;
        }
        self
    }

    /// Under the known headings it has units and nothing else, but for the copy of a heading that is merged downwards.
    fn holds_units(&self, row: &Row, is_heading: &dyn Fn(&str) -> bool) -> bool {
        let under_known = || {
            self.cells
                .iter()
                .zip(&row.cells)
                .filter(|(heading, cell)| is_heading(&heading.text) && heading.text != cell.text)
        };
        let is_remark = |text: &str| bare(text).is_empty() || text.starts_with(['(', '[']);
        under_known().any(|(_, cell)| is_unit(bare(&cell.text)))
            && under_known().all(|(_, cell)| is_unit(bare(&cell.text)) || is_remark(&cell.text))
    }
}

fn is_extreme(text: &str) -> bool {
    ["min", "max", "minimum", "maximum"].contains(&text.trim_end_matches('.').to_lowercase().as_str())
}

/// Whether it parts a heading into its least and its greatest value.
fn has_extremes(row: &Row) -> bool {
    row.filled().filter(|(_, cell)| is_extreme(&cell.text)).count() > 1
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']', '-'])
}

/// One heading for each column of two rows. An upper heading reaches over the empty cells to its right.
fn stacked(upper: &[Cell], lower: &[Cell], is_known: &dyn Fn(&str) -> bool) -> Vec<Cell> {
    let (mut group, mut headings) = ("", Vec::new());
    for column in 0..upper.len().max(lower.len()) {
        let [above, below] = [upper, lower].map(|row| row.get(column).filter(|cell| !cell.text.is_empty()));
        group = above.map_or(group, |cell| &cell.text);
        headings.extend(match below {
            Some(cell) if is_extreme(&cell.text) => {
                Some(Cell { text: format!("{} {group}", cell.text), ..cell.clone() })
            }
            Some(cell)
                if !is_known(&cell.text) && group != cell.text && is_known(&format!("{group} {}", cell.text)) =>
            {
                Some(Cell { text: format!("{group} {}", cell.text), ..cell.clone() })
            }
            Some(cell) if is_known(&cell.text) || !above.is_some_and(|above| is_known(&above.text)) => {
                Some(cell.clone())
            }
            _ => above.or(lower.get(column)).or(upper.get(column)).cloned(),
        });
    }
    headings
}
