//! The rows that the entry leaves out with `rows` and `where`.

use super::row_kinds::RowView;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::grid::{Cell, Content, Row, RowNumber};
use crate::format::sheet::key::{ColumnKey, Holds};
use crate::format::sheet::remarks::{Remarks, rows_in_words, shortened};
use crate::model::{Diagnostic, Warning, listing};
use std::collections::BTreeMap;

const MAX_VALUES_NAMED: usize = 20;

#[derive(Default)]
pub struct LeftOut<'g> {
    by_rows: Vec<&'g Row>,
    /// These are grouped by the text for which `where` left them out, so that a misspelt one is seen.
    by_where: BTreeMap<&'g str, Vec<&'g Row>>,
    /// This is that text for the last row that has a name, if it was left out.
    of_last_named_row: Option<&'g str>,
    /// The cells, such as `#N/A`, that have no proper value and are the only reason for leaving their row out.
    unusable: Vec<&'g Cell>,
}

impl<'g> LeftOut<'g> {
    pub fn is_outside_rows(&mut self, row: &'g Row, context: Context) -> bool {
        let is_outside = !context.entry.selects(row.number);
        if is_outside {
            self.by_rows.push(row);
        }
        is_outside
    }

    /// A row without a name adds receivers to the one above. If `where` finds nothing in it, it follows that row.
    pub fn fails_where(&mut self, row: &'g Row, view: RowView) -> bool {
        let conditions = view.context.entry.conditions.iter().zip(&view.columns.of_conditions);
        let cells: Vec<_> =
            conditions.filter_map(|(condition, &column)| Some((condition, row.text(column?)))).collect();
        if cells.is_empty() {
            return false;
        }
        let is_named = view.context.entry.holds != Holds::VirtualLinks
            || view.has_cell_for(|key| matches!(key, ColumnKey::Name | ColumnKey::Id));
        let mut judged = cells.into_iter().filter(|(_, text)| is_named || !text.is_empty());
        let mut refused = judged.find(|(condition, text)| !condition.admits(text)).map(|(_, text)| text);
        if is_named {
            self.of_last_named_row = refused;
        } else if view.columns.of_conditions.iter().flatten().all(|&column| row.text(column).is_empty()) {
            let adds_receivers = view.has_cell_for(ColumnKey::is_list) || view.names_a_device();
            refused = if adds_receivers { self.of_last_named_row } else { Some("") };
        }
        if let Some(text) = refused {
            self.by_where.entry(text).or_default().push(row);
            self.unusable.extend(unusable_reason(row, view));
        }
        refused.is_some()
    }

    pub fn report(self, context: Context) {
        let mut remarks = Remarks::default();
        for cell in self.unusable {
            let Content::Unusable(what) = cell.content else { continue };
            let cause = format!("left out by `where`, though its cell there is {what}");
            remarks.warn(Warning::UnreadRow, &cause, &cell.range, || {
                let allowing = context.entry.allowing(Warning::UnreadRow);
                format!("mend the cell in the spreadsheet. If the row does not count anyway, {allowing}")
            });
        }
        remarks.report(context);
        let numbers = |rows: &[&Row]| rows_in_words(&rows.iter().map(|row| row.number).collect::<Vec<RowNumber>>());
        let note = |cause: String, first: &Row| {
            context.report(Diagnostic::note(CODE, cause).at(&context.span(&first.extent()), "here"));
        };
        if let Some(first) = self.by_rows.first() {
            note(format!("not read, as `rows` says: {}", numbers(&self.by_rows)), first);
        }
        if let Some(first) = self.by_where.values().map(|rows| rows[0]).min_by_key(|row| row.number) {
            let groups = self.by_where.iter().map(|(text, rows)| match shortened(text) {
                text if text.is_empty() => format!("{} (empty)", numbers(rows)),
                text => format!("{} (`{text}`)", numbers(rows)),
            });
            note(format!("not read, as `where` says: {}", listing(groups, MAX_VALUES_NAMED)), first);
        }
    }
}

/// Returns the first cell that `where` refuses in this row, if none of those cells has a proper value.
fn unusable_reason<'g>(row: &'g Row, view: RowView) -> Option<&'g Cell> {
    let mut first = None;
    for (condition, &column) in view.context.entry.conditions.iter().zip(&view.columns.of_conditions) {
        let Some(column) = column.filter(|&column| !condition.admits(row.text(column))) else { continue };
        let cell = row.cells.get(column).filter(|cell| matches!(cell.content, Content::Unusable(_)))?;
        first = first.or(Some(cell));
    }
    first
}
