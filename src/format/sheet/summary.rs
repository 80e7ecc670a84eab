//! How a table was read, for `check` and the reports.

use super::cells::MarkEvidence;
use super::columns::notation;
use super::context::Context;
use super::key::{ColumnKey, Holds};
use super::table::{Column, ColumnRole, SheetTable};
use crate::model::printable;
use serde::Serialize;

#[derive(Clone, Serialize)]
pub struct SheetSummary {
    /// The path is spelt as in the description.
    pub file: String,
    pub tab: Option<String>,
    pub holds: Holds,
    pub header_rows: Vec<u32>,
    pub columns: Vec<ColumnSummary>,
    pub defaults: Vec<DefaultSummary>,
    /// This many rows went into a VL, a cable or a task.
    pub rows: usize,
    /// This counts the other filled rows, except for the header.
    pub rows_passed_over: usize,
    /// The rows became this many VLs, cables or tasks.
    pub items: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ColumnUse {
    Key,
    /// Its marks say whether the end system in its heading sends or receives.
    Marks,
    Where,
    Ignored,
    Unread,
}

/// A column that gives two keys has two of these.
#[derive(Clone, Serialize)]
pub struct ColumnSummary {
    pub column: String,
    pub heading: String,
    pub r#use: ColumnUse,
    pub key: Option<&'static str>,
    /// This unit applies to cells that state none.
    pub unit: Option<String>,
    #[serde(skip)]
    pub is_quantity: bool,
}

#[derive(Clone, Serialize)]
pub struct DefaultSummary {
    pub key: &'static str,
    pub value: String,
}

impl SheetSummary {
    pub(super) fn new(table: &SheetTable, rows: usize, items: usize, context: Context) -> Self {
        let entry = context.entry;
        let defaults = entry.defaults.iter().filter(|&(&key, _)| key != ColumnKey::PortB);
        Self {
            file: entry.file.text.clone(),
            tab: context.grid.source.tab.clone(),
            holds: entry.holds,
            header_rows: table.header_rows.iter().map(|number| number.0).collect(),
            columns: table.columns.all.iter().flat_map(|column| uses(column, context)).collect(),
            defaults: defaults
                .map(|(key, stated)| DefaultSummary { key: key.name(), value: stated.text.replace('\n', ", ") })
                .collect(),
            rows,
            rows_passed_over: context.grid.rows.len() - table.header_rows.len() - rows,
            items,
        }
    }
}

fn uses(column: &Column, context: Context) -> Vec<ColumnSummary> {
    let plain = |r#use: ColumnUse| ColumnSummary {
        column: column.letters(),
        heading: printable(&column.heading.full_text()).into(),
        r#use,
        key: None,
        unit: None,
        is_quantity: false,
    };
    let mut uses = Vec::new();
    for claim in &column.claims {
        let unit = notation(claim, MarkEvidence::default(), context).unit.map(|unit| printable(unit).into());
        uses.push(ColumnSummary {
            key: Some(claim.key.name()),
            unit,
            is_quantity: claim.key.is_quantity(),
            ..plain(ColumnUse::Key)
        });
    }
    match column.role {
        ColumnRole::Device => uses.push(plain(ColumnUse::Marks)),
        ColumnRole::Selects => uses.push(plain(ColumnUse::Where)),
        ColumnRole::Ignored => uses.push(plain(ColumnUse::Ignored)),
        ColumnRole::Plain if uses.is_empty() && !column.heading.text().is_empty() => {
            uses.push(plain(ColumnUse::Unread))
        }
        ColumnRole::Plain => {}
    }
    uses
}
