//! A file of `virtual_links_csv` that ttec 0.1.0 opened still opens.
//!
//! That release knew fewer headings, and read no row above the header. Where reading those now gives an error, the cell
//! or the row is left out, with a warning.

use super::context::Context;
use super::faults::FaultPlace;
use super::records::{Omissions, is_tentative};
use super::remarks::Remarks;
use super::table::{Basis, SheetTable};
use crate::model::{Diagnostic, Warning};

/// Whether the release could have opened the table, and would have read less of it.
pub fn applies(table: &SheetTable, context: Context) -> bool {
    let claims = || table.columns.all.iter().flat_map(|column| &column.claims);
    let was_known = |key| claims().any(|claim| claim.key == key && claim.basis == Basis::CertainHeading);
    let had_needed_keys = context.entry.holds.needed_keys().iter().all(|keys| keys.iter().any(|&key| was_known(key)));
    let reads_more = claims().any(is_tentative) || table.rows.iter().any(|data| data.is_above_header);
    !context.entry.is_strict && had_needed_keys && reads_more
}

#[derive(Default)]
pub struct Leniency {
    pub omissions: Omissions,
    remarks: Remarks,
}

impl Leniency {
    /// Leaves out the cells and rows that are to blame for these problems. Returns false if there were none.
    pub fn omit_causes(&mut self, problems: &[Diagnostic], table: &SheetTable, context: Context) -> bool {
        let mut has_omitted = false;
        for error in problems.iter().filter(|problem| problem.is_error()) {
            let mut places = error.labels.iter().filter_map(|(span, _)| FaultPlace::of(span, context));
            has_omitted |= places.any(|place| self.omit(&place, table, context));
        }
        has_omitted
    }

    fn omit(&mut self, place: &FaultPlace, table: &SheetTable, context: Context) -> bool {
        let row = place.row;
        if table.header_rows.first().is_some_and(|&header| row.number < header) {
            let is_new = self.omissions.rows.insert(row.number);
            if is_new {
                let cause = "not read after all, since it stands above the header and is no sound VL";
                self.remarks.warn(Warning::UnreadRow, cause, &row.extent(), || {
                    format!("mend it, or {}", context.entry.advice(&format!("rows: {}-", table.header_rows[0])))
                });
            }
            return is_new;
        }
        let Some((position, cell)) = place.cell else { return false };
        let column = &table.columns.all[position];
        let Some(claim) = column.claims.iter().find(|claim| is_tentative(claim)) else { return false };
        let is_new = self.omissions.cells.insert(cell.range.start);
        if is_new {
            let key = claim.key;
            let cause =
                format!("not read in {}, since it is no sound `{key}`; there, {}", column.title(), key.assumption());
            self.remarks.warn(Warning::UnreadCell, &cause, &cell.range, || {
                let name = table.columns.name_for_entry(column);
                let advice = context.entry.advice(&format!("values: {{{key}: {{WORD: VALUE}}}}"));
                format!(
                    "mend the cell, or say what it means: {advice}. `ignore: [{name}]` there leaves the column unread"
                )
            });
        }
        is_new
    }

    pub fn report(self, context: Context) {
        self.remarks.report(context);
    }
}
