//! The second stage: a grid gets a header, columns that claim keys, and rows of data.

mod claims;
mod column;
pub mod header;
mod heading_rows;
mod row_kinds;
mod rows;
mod selection;

pub use column::{Basis, Claim, Column, ColumnRole, Columns};
pub use heading_rows::{Placement, Qualifier};
pub use rows::{DataRow, RowGap};

use super::context::Context;
use super::grid::{Cell, Grid, RowNumber};
use super::text::is_placeholder;
use heading_rows::Header;

pub struct SheetTable<'g> {
    pub header_rows: Vec<RowNumber>,
    pub columns: Columns,
    pub rows: Vec<DataRow<'g>>,
}

impl<'g> SheetTable<'g> {
    /// `grid` is that of the `context`, and may outlive the rest of it.
    pub fn find(grid: &'g Grid, context: Context) -> Option<Self> {
        let found = header::find(context).map_err(|problem| context.report(problem)).ok()?;
        let header = Header::read(found, context);
        let positions = header.rows.clone();
        let columns = claims::read(header, context);
        let rows = rows::data_rows(&grid.rows, &positions, &columns, context);
        let header_rows = context.grid.rows[positions].iter().map(|row| row.number).collect();
        Some(Self { header_rows, columns, rows })
    }

    /// The cells of a column that say something.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'g Cell> {
        self.rows.iter().filter_map(move |data| data.row.cells.get(column)).filter(|cell| !is_placeholder(&cell.text))
    }
}
