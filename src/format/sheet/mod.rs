//! Tables of VLs, cables or tasks as their authors wrote them, turned into the raw form that the resolver reads.
//!
//! ttec may recognise a table, but it never decides alone that something which could be data is not. What it passes
//! over, joins or chooses gets a warning or a refusal, with the entry that settles it.
//!
//! A file goes through a line of stages: grid, table, columns, records, items. Each module uses only those that
//! docs/architecture.md lists before it, which a test checks.

mod cells;
mod columns;
mod context;
mod entry;
mod faults;
mod files;
pub mod grid;
mod headings;
mod items;
mod key;
mod leniency;
mod qualifiers;
mod records;
mod remarks;
mod summary;
mod table;
mod tabs;
mod text;
mod units;

pub use entry::SheetEntry;
pub use files::{File, Grids, read_files};
#[cfg(any(feature = "cli", ttec_fuzzing))]
pub use grid::workbook::hide_caught_panics;
pub use key::Holds;
pub use remarks::rows_in_words;
pub use summary::{ColumnSummary, ColumnUse, SheetSummary};

use super::Problems;
use super::field::{Field, Fields};
use super::spec::{LINK, TASK, Type, VIRTUAL_LINK};
use super::tree::Value;
use crate::model::Network;
use cells::MarkEvidence;
use context::Context;
use grid::{Grid, RowNumber};
use leniency::Leniency;
use records::Omissions;
use table::SheetTable;

/// The errors of a table's rows are all gathered before those that are alike become one.
const MAX_ROW_PROBLEMS: usize = 400_000;
/// Leaving out a cell may show a fault in another, so the rows are tried a few times.
const MAX_REHEARSALS: usize = 4;

/// Makes VLs, cables or tasks of a network from a table's items.
pub trait Resolver {
    fn network(&self) -> &Network;

    /// `rows` are those that the item comes from. `None` stops the reading.
    fn add(&mut self, item: Fields, rows: &[RowNumber]) -> Option<()>;

    /// Reports what `add` would, and changes nothing. Only tables of VLs are ever rehearsed.
    fn rehearse(&self, _items: &[Fields]) {}
}

/// Why a table gave no items.
pub enum SheetFailure {
    /// It has no header.
    Unreadable,
    /// The resolver has stopped.
    Stopped,
}

struct TableItem {
    value: Value<'static>,
    rows: Vec<RowNumber>,
}

pub fn read(
    grid: &Grid,
    entry: &SheetEntry,
    resolver: &mut dyn Resolver,
    problems: &Problems,
) -> Result<SheetSummary, SheetFailure> {
    let of_rows = Problems::keeping(MAX_ROW_PROBLEMS);
    let context = Context::new(grid, entry, resolver.network(), problems);
    let mut table = SheetTable::find(grid, context).ok_or(SheetFailure::Unreadable)?;
    let evidence = columns::settle(&mut table, context);
    let leniency = rehearse(&table, evidence, resolver, context);
    let items = items(&table, evidence, &leniency.omissions, Context { problems: &of_rows, ..context });
    let summary = SheetSummary::new(&table, items.iter().map(|item| item.rows.len()).sum(), items.len(), context);
    leniency.report(context);

    let mut result = Ok(summary);
    for item in &items {
        let Some(fields) = fields(item, grid, entry, &of_rows) else { continue };
        if resolver.add(fields, &item.rows).is_none() {
            result = Err(SheetFailure::Stopped);
            break;
        }
    }
    let (listed, unlisted) = of_rows.into_list();
    faults::report(listed, &table, Context::new(grid, entry, resolver.network(), problems));
    problems.add_unlisted(unlisted);
    result
}

fn items(table: &SheetTable, evidence: MarkEvidence, omissions: &Omissions, context: Context) -> Vec<TableItem> {
    let records = items::of(records::read(table, evidence, omissions, context), context);
    records.into_iter().map(|record| TableItem { rows: record.rows.clone(), value: record.into_value() }).collect()
}

fn fields<'v>(item: &'v TableItem, grid: &'v Grid, entry: &SheetEntry, problems: &'v Problems) -> Option<Fields<'v>> {
    let ty = match entry.holds {
        Holds::VirtualLinks => &Type::Record(&VIRTUAL_LINK),
        Holds::Links => &Type::Record(&LINK),
        Holds::Tasks => &Type::Record(&TASK),
    };
    Field::root(&item.value, ty, &grid.source, problems).record()
}

/// Finds what must be left out of a table for which errors are not always errors.
fn rehearse(table: &SheetTable, evidence: MarkEvidence, resolver: &dyn Resolver, context: Context) -> Leniency {
    let mut leniency = Leniency::default();
    if !leniency::applies(table, context) {
        return leniency;
    }
    for _ in 0..MAX_REHEARSALS {
        let problems = Problems::keeping(MAX_ROW_PROBLEMS);
        let items = items(table, evidence, &leniency.omissions, Context { problems: &problems, ..context });
        let fields: Vec<_> =
            items.iter().filter_map(|item| fields(item, context.grid, context.entry, &problems)).collect();
        resolver.rehearse(&fields);
        let (problems, _) = problems.into_list();
        if !leniency.omit_causes(&problems, table, context) {
            break;
        }
    }
    leniency
}
