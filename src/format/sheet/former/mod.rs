//! Tables of VLs or cables as their authors wrote them, turned into the raw form that the resolver reads.
//!
//! Every filled cell is read, or accounted for in a message. A file becomes a grid; the grid gets a header and columns;
//! and its rows become records.

mod accounting;
mod cables;
mod cells;
mod column_faults;
mod columns;
mod entry;
pub mod header;
pub mod headings;
mod numbers;
mod records;
mod rows;
mod virtual_links;

pub use entry::{Entry, Holds};
#[cfg(any(feature = "cli", ttec_fuzzing))]
pub use workbook::hide_caught_panics;

use super::grid::{self, csv, workbook};
use crate::format::field::{Field, Fields};
use crate::format::spec::{LINK, Type, VIRTUAL_LINK};
use crate::format::text::is_workbook;
use crate::format::tree::Value;
use crate::format::{Problems, decode};
use crate::model::{Diagnostic, Network, Source, listing};
use columns::Columns;
use grid::Grid;
use header::Header;
use records::Record;
use std::sync::Arc;
use workbook::Workbook;

const CODE: &str = "csv";
const VL_ROWS: Type = Type::List("row", &Type::Record(&VIRTUAL_LINK));
const CABLE_ROWS: Type = Type::List("row", &Type::Record(&LINK));
/// A tab is taken for a table if it has this many known headings, or else if no tab has more.
const TELLING_HEADINGS: usize = 4;

/// What every step of reading one table needs.
#[derive(Clone, Copy)]
struct Context<'a> {
    source: &'a Arc<Source>,
    entry: &'a Entry,
    /// Its devices and timing, and for a table of VLs its cables too.
    net: &'a Network,
    problems: &'a Problems,
}

impl Context<'_> {
    fn is_node(self, text: &str) -> bool {
        self.net.node_named.contains_key(&*crate::format::normalised(text))
    }
}

pub struct Table<'e> {
    entry: &'e Entry,
    source: Arc<Source>,
    columns: Columns,
    rows: Value<'static>,
    /// Those of the rows. They are sorted out once the resolver has added its own.
    problems: Problems,
}

impl<'e> Table<'e> {
    /// `name` is the file's, for messages.
    pub fn read(name: &str, bytes: &[u8], entry: &'e Entry, net: &Network, problems: &Problems) -> Option<Self> {
        let is_heading = |text: &str| entry.knows_heading(text);
        let grid = if is_workbook(bytes) {
            problems.take(chosen_tab(name, bytes, entry, problems))?
        } else {
            if let Some(tab) = &entry.tab {
                let problem = Diagnostic::error("key", format!("{name} is a text file, and has no tabs"));
                problems.add(problem.at(&tab.span, "here").with_help("remove `tab`"));
            }
            let source = decode(name, bytes, problems)?;
            let known = |rows: &[grid::Row]| header::most_headings(rows, &is_heading).map(|best| best.known);
            problems.take(csv::read(&source, csv::best_delimiter(&source, header::HEADER_ROWS, known)))?
        };
        let context = Context { source: &grid.source, entry, net, problems };
        let header = problems.take(Header::find(&grid, &is_heading, entry.holds.needed_headings()))?;
        let header = header.with_second_row(&grid, &is_heading, &|text| context.is_node(text));
        let mut columns = Columns::new(&header, context);
        let rows = rows::data_rows(&grid, &header, &columns, context);
        columns.settle(&rows, grid.has_decimal_comma, context);

        let of_rows = Problems::default();
        let context = Context { problems: &of_rows, ..context };
        let records = records::read(&rows, &columns, context);
        let records = match entry.holds {
            Holds::VirtualLinks => virtual_links::settle(records, context),
            Holds::Links => cables::settle(records, context),
        };
        let rows = Value::list(0..0, records.into_iter().map(Record::into_value).collect());
        Some(Self { entry, source: grid.source.clone(), columns, rows, problems: of_rows })
    }

    /// Has `add` read each row, until it gives `None`. Errors that run down a whole column then become one.
    pub fn resolve(self, problems: &Problems, add: impl FnMut(Fields) -> Option<()>) -> Option<()> {
        let ty = if self.entry.holds == Holds::Links { &CABLE_ROWS } else { &VL_ROWS };
        let result = Field::root(&self.rows, ty, &self.source, &self.problems).records().try_for_each(add);
        column_faults::report(self.problems, &self.rows, &self.columns, self.entry, problems);
        result
    }
}

/// The tab that the entry names, or else the only one that looks like its table.
fn chosen_tab(name: &str, bytes: &[u8], entry: &Entry, problems: &Problems) -> Result<Grid, Diagnostic> {
    let named_here = |problem: Diagnostic| problem.at(&entry.file.span, "named here");
    let mut workbook = Workbook::open(name, bytes).map_err(named_here)?;
    let tabs: Vec<_> = workbook.tabs().into_iter().map(|tab| tab.name).collect();
    let quoted = |tabs: &[String]| listing(tabs.iter().map(|tab| format!("`{tab}`")), 20);
    if let Some(wanted) = &entry.tab {
        let tab = tabs
            .iter()
            .find(|tab| **tab == wanted.text)
            .or_else(|| tabs.iter().find(|tab| entry::is_same_text(tab, &wanted.text)));
        let Some(tab) = tab else {
            let problem = Diagnostic::error("name", format!("{name} has no tab `{}`", wanted.text));
            return Err(problem.at(&wanted.span, "here").with_help(format!("its tabs are {}", quoted(&tabs))));
        };
        return workbook.grid(tab).map_err(named_here);
    }
    let (mut best, mut tables, mut filled): (Option<(usize, Grid)>, _, _) = (None, Vec::new(), Vec::new());
    for tab in tabs {
        let grid = workbook.grid(&tab).map_err(named_here)?;
        if grid.rows.is_empty() {
            continue;
        }
        let known = header::most_headings(&grid.rows, &|text| entry.knows_heading(text)).map_or(0, |best| best.known);
        if known >= TELLING_HEADINGS.min(entry.holds.needed_headings().len()) {
            tables.push(tab.clone());
        }
        filled.push(tab);
        if best.as_ref().is_none_or(|(most, _)| known > *most) {
            best = Some((known, grid));
        }
    }
    if tables.len() > 1 {
        let cause = format!("several tabs of {name} could hold the {}: {}", entry.holds.things(), quoted(&tables));
        return Err(named_here(Diagnostic::error(CODE, cause))
            .with_help("name it under `sheets` with a `tab`, once for each tab to read"));
    }
    let Some((_, grid)) = best else {
        return Err(named_here(Diagnostic::error(CODE, format!("{name} is empty")))
            .with_help("check that this is the right file"));
    };
    filled.retain(|tab| Some(&*crate::model::printable(tab)) != grid.source.tab.as_deref());
    if !filled.is_empty() {
        let read = grid.source.tab.as_deref().unwrap_or_default();
        let cause =
            format!("the {} are read from the tab `{read}`, and not from {}", entry.holds.things(), quoted(&filled));
        problems.add(named_here(Diagnostic::note(CODE, cause)));
    }
    Ok(grid)
}
