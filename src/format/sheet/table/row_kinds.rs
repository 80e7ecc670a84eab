//! What one row looks like: data, a title, a total, or something that could be either.

use super::column::{Column, ColumnRole, Columns};
use crate::format::sheet::cells::{self, words::matrix_mark};
use crate::format::sheet::context::Context;
use crate::format::sheet::grid::{Cell, Row};
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::text::{is_among, is_placeholder, starts_with_digit, words};
use crate::format::sheet::units::{is_unit, names_other_unit};

const TOTAL_WORDS: &str = "total totals subtotal grand sum count summe gesamt";
const ERROR_VALUES: &str = "#REF! #N/A #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC!";
/// A row above the header needs this many filled cells to be data.
const MIN_CELLS_OF_DATA: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum RowKind {
    Data,
    /// Complete data that begins with `#`.
    DataLikeAComment,
    /// Complete data that has the words of a total.
    DataLikeATotal,
    /// It has nothing in any column that is read.
    Nothing,
    /// A title above the header, or a comment that begins with `#`.
    Remark,
    /// It says only `Total` or the like, and lacks what data needs.
    Total,
    /// A lone cell inside the table.
    Section,
    /// Not plainly data, and not plainly anything else.
    Unclear,
}

/// A row, seen through the table's columns.
#[derive(Clone, Copy)]
pub struct RowView<'a> {
    pub row: &'a Row,
    pub columns: &'a Columns,
    pub context: Context<'a>,
}

impl<'a> RowView<'a> {
    /// The cells that say something, with their columns.
    fn cells(self) -> impl Iterator<Item = (&'a Column, &'a Cell)> {
        let filled = self.row.filled().map(move |(position, cell)| (&self.columns.all[position], cell));
        filled.filter(move |(_, cell)| !is_placeholder(&cell.text) || self.context.is_device(&cell.text))
    }

    pub fn has_cell_for(self, wanted: impl Fn(ColumnKey) -> bool) -> bool {
        self.cells().any(|(column, _)| column.has_key(&wanted))
    }

    /// Only the columns for a sender, a receiver, a cable's end or a task's device count, and the marks of a matrix.
    pub fn names_a_device(self) -> bool {
        let context = self.context;
        let is_device =
            |key: ColumnKey, text: &str| context.is_device(text) || context.entry.meaning_of(key, text).is_some();
        self.cells().any(|(column, cell)| {
            let names_one = |key: ColumnKey| match key {
                ColumnKey::To => {
                    is_device(key, &cell.text)
                        || cells::receivers(&cell.text, context).iter().any(|name| context.is_device(name))
                }
                _ => key.is_end() && is_device(key, &cell.text),
            };
            column.has_key(names_one) || (column.role == ColumnRole::Device && matrix_mark(&cell.text).is_some())
        })
    }

    /// The cell of a row of units that gives its column another unit than the header did.
    pub fn other_unit(self) -> Option<&'a Cell> {
        let is_other = |(column, cell): &(&Column, &Cell)| {
            let unit = cell.text.trim_matches(['(', ')', '[', ']']);
            let mut stated = column.claims.iter().filter_map(|claim| Some((claim.key, claim.unit.as_deref()?)));
            !starts_with_digit(unit) && stated.any(|(key, own)| is_unit(unit) && names_other_unit(unit, key, own))
        };
        let (_, cell) = self.cells().find(is_other)?;
        if self.names_a_device() { None } else { Some(cell) }
    }

    /// Whether it has all that a row needs, with the entry's defaults.
    fn is_complete(self) -> bool {
        let is_given = |key: ColumnKey| {
            self.context.entry.defaults.contains_key(&key)
                || self.has_cell_for(|given| given == key || (given, key) == (ColumnKey::Id, ColumnKey::Name))
                || (key.is_end() && self.cells().any(|(column, _)| column.role == ColumnRole::Device))
        };
        self.context.entry.holds.needed_keys().iter().all(|keys| keys.iter().any(|&key| is_given(key)))
    }

    pub fn kind_above_header(self) -> RowKind {
        let is_long = self.row.filled().count() >= MIN_CELLS_OF_DATA;
        let is_number = |(_, cell): (&Column, &Cell)| starts_with_digit(&cell.text);
        let numbers = self
            .cells()
            .filter(|(column, _)| column.has_key(ColumnKey::is_quantity))
            .filter(|&it| is_number(it))
            .count();
        let has_device_elsewhere = || self.cells().any(|(_, cell)| self.context.is_device(&cell.text));
        if self.names_a_device() {
            // A sheet that was sorted with its header has data on both sides of it.
            if is_long {
                RowKind::Data
            } else if self.is_complete() {
                RowKind::Unclear
            } else {
                RowKind::Remark
            }
        } else if numbers > 1
            || (numbers > 0 && self.is_complete())
            || (is_long && has_device_elsewhere() && self.cells().any(is_number))
        {
            RowKind::Unclear
        } else {
            RowKind::Remark
        }
    }

    /// `is_last` says that no row follows it.
    pub fn kind_under_header(self, is_last: bool) -> RowKind {
        let Some((first_column, first)) = self.cells().next() else { return RowKind::Nothing };
        let mut names = self.cells().filter(|(column, _)| column.claim(ColumnKey::Name).is_some());
        let is_comment = begins_a_comment(&first.text) || names.any(|(_, name)| begins_a_comment(&name.text));
        let has_values = || self.names_a_device() || self.cells().any(|(_, cell)| starts_with_digit(&cell.text));
        if is_comment && (self.cells().count() == 1 || !has_values()) {
            return RowKind::Remark;
        }
        let mut data_cells = self.cells().filter(|(column, _)| column.holds_data());
        let Some((data_column, _)) = data_cells.next() else { return self.kind_without_data(first_column, first) };
        let is_alone = data_cells.next().is_none();
        let data = if is_comment { RowKind::DataLikeAComment } else { RowKind::Data };
        // The totals of a matrix look like its marks.
        if self.names_a_device() && !(self.columns.is_matrix() && is_only_total_words(&first.text)) {
            return data;
        }
        if let Some(kind) = self.kind_as_total(first, is_last) {
            return kind;
        }
        // A lone cell among the receivers or paths belongs to the row above, even if it is misspelt.
        let adds_to_a_list = data_column.position > 0 && data_column.has_key(ColumnKey::is_list);
        let is_stated_data = self.context.entry.rows.is_some() && self.is_complete();
        if is_alone && !adds_to_a_list && !is_stated_data { RowKind::Section } else { data }
    }

    /// A title may stand in a first column that is not read. A row number, or more of a remark, is nothing.
    fn kind_without_data(self, column: &Column, cell: &Cell) -> RowKind {
        let is_first_column = self.columns.all[..column.position].iter().all(|left| left.heading.text().is_empty());
        let is_row_number = cell.text.bytes().all(|byte| byte.is_ascii_digit());
        if is_row_number || (column.role == ColumnRole::Ignored && !is_first_column) {
            RowKind::Nothing
        } else {
            RowKind::Section
        }
    }

    /// Classifies a row that may be a total. Returns `None` if nothing speaks for a total.
    fn kind_as_total(self, first: &Cell, is_last: bool) -> Option<RowKind> {
        let mut labels =
            self.cells().filter(|(column, _)| column.role != ColumnRole::Ignored).map(|(_, cell)| cell).chain([first]);
        let label = labels.find(|cell| words(&cell.text).any(|word| is_among(TOTAL_WORDS, &word)))?;
        let has_misspelt_end = self.cells().any(|(column, cell)| {
            column.has_key(ColumnKey::is_end) && cell.range != label.range && !starts_with_digit(&cell.text)
        });
        if has_misspelt_end {
            return None;
        }
        let is_plain_total = is_only_total_words(&label.text);
        let has_interval = self.has_cell_for(ColumnKey::is_interval);
        if !self.is_complete() {
            return Some(if is_plain_total && !has_interval { RowKind::Total } else { RowKind::Unclear });
        }
        if is_plain_total {
            return Some(if self.context.entry.rows.is_some() { RowKind::DataLikeATotal } else { RowKind::Unclear });
        }
        // `Frame count` is a name anywhere, and so is `Total air temperature` with a period in the midst of the table.
        let first_word = words(&label.text).next().unwrap_or_default();
        let may_be_total = is_among(TOTAL_WORDS, &first_word) && (is_last || !has_interval || first_word == "subtotal");
        may_be_total.then_some(RowKind::DataLikeATotal)
    }
}

/// `#12` is a number, and `#REF!` is what a broken formula leaves.
fn begins_a_comment(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| !starts_with_digit(rest)) && !is_among(ERROR_VALUES, text)
}

fn is_only_total_words(text: &str) -> bool {
    words(text).next().is_some() && words(text).all(|word| is_among(TOTAL_WORDS, &word))
}
