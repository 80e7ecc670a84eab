//! How each table was read: which column gave which key, and how many rows became how many items.

use super::table::TextGrid;
use crate::format::sheet::{ColumnSummary, ColumnUse, Holds, SheetSummary};
use crate::model::{counted, listing};

pub fn headline(sheet: &SheetSummary) -> String {
    let items = match sheet.holds {
        Holds::VirtualLinks => counted(sheet.items, "VL", "VLs"),
        Holds::Links => counted(sheet.items, "cable", "cables"),
        Holds::Tasks => counted(sheet.items, "task", "tasks"),
    };
    headline_with(sheet, &format!("became {items}"))
}

/// `outcome` says what was done with the rows.
fn headline_with(sheet: &SheetSummary, outcome: &str) -> String {
    let place = match &sheet.tab {
        Some(tab) => format!("{}, tab `{tab}`", sheet.file),
        None => sheet.file.clone(),
    };
    let header = match &sheet.header_rows[..] {
        [] => "no header".into(),
        [row] => format!("header in row {row}"),
        rows => format!("header in rows {}", listing(rows, rows.len())),
    };
    let mut line = format!("{place}: {} {outcome}; {header}", counted(sheet.rows, "row", "rows"));
    if sheet.rows_passed_over > 0 {
        line += &format!("; {} passed over", counted(sheet.rows_passed_over, "other row", "other rows"));
    }
    line
}

pub fn table(sheet: &SheetSummary) -> TextGrid {
    let column_row = |column: &ColumnSummary| {
        let key = match column.r#use {
            ColumnUse::Key => column.key.unwrap_or_default(),
            ColumnUse::Marks => "from or to, by its marks",
            ColumnUse::Where => "(selects rows)",
            ColumnUse::Ignored => "(ignored)",
            ColumnUse::Unread => "(not read)",
        };
        let without_unit = if column.is_quantity { "in each cell" } else { "" };
        vec![
            column.column.clone(),
            column.heading.clone(),
            key.into(),
            column.unit.as_deref().unwrap_or(without_unit).into(),
        ]
    };
    let defaults = sheet
        .defaults
        .iter()
        .map(|default| vec!["-".into(), format!("default: {}", default.value), default.key.into(), String::new()]);
    TextGrid::new(["Column", "Heading", "Key", "Unit"], sheet.columns.iter().map(column_row).chain(defaults))
}

/// Each table ends with an empty line.
pub fn text(sheets: &[SheetSummary]) -> String {
    sheets.iter().map(|sheet| format!("{}\n{}\n", headline(sheet), table(sheet).text())).collect()
}

/// A faulty row gives no item, so this counts only the rows.
pub fn text_before_errors(sheets: &[SheetSummary]) -> String {
    sheets.iter().map(|sheet| format!("{}\n{}\n", headline_with(sheet, "read"), table(sheet).text())).collect()
}
