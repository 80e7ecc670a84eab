//! Which tab of a workbook holds a table, and which other tabs could have been meant.

use super::context::{CODE, names_device};
use super::entry::SheetEntry;
use super::grid::workbook::{TabName, Workbook};
use super::grid::{Grid, Row};
use super::headings::meaning;
use super::key::{ColumnKey, Holds};
use super::table::header::best_candidate;
use super::text::{is_same_text, starts_with_digit};
use crate::format::yaml::scalar;
use crate::model::{Diagnostic, Network, Warning, listing};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

const MAX_NAMED: usize = 20;
/// A row of data has at least so many cells, if it is to be told by its numbers.
const MIN_CELLS_OF_DATA: usize = 3;

/// A workbook that several entries may read. Each tab is read at most once.
pub struct Tabs<'b> {
    file: &'b str,
    workbook: Workbook<'b>,
    names: Vec<TabName>,
    grids: HashMap<String, Rc<Grid>>,
    /// The tabs that an entry has taken.
    taken: HashSet<String>,
}

/// A filled tab, and how much it looks like an entry's table.
struct TabCandidate {
    tab: TabName,
    known_headings: usize,
    is_whole_table: bool,
}

impl<'b> Tabs<'b> {
    pub fn open(file: &'b str, bytes: &'b [u8]) -> Result<Self, Diagnostic> {
        let workbook = Workbook::open(file, bytes)?;
        Ok(Self { file, names: workbook.tabs(), workbook, grids: HashMap::new(), taken: HashSet::new() })
    }

    fn grid(&mut self, tab: &str, entry: &SheetEntry) -> Result<Rc<Grid>, Diagnostic> {
        if !self.grids.contains_key(tab) {
            let grid = self.workbook.grid(tab).map_err(|problem| problem.at(&entry.file.span, "named here"))?;
            self.grids.insert(tab.into(), Rc::new(grid));
        }
        Ok(self.grids[tab].clone())
    }

    /// Takes the tab that the entry names, or else the only one that looks like its table.
    pub fn take(&mut self, entry: &SheetEntry) -> Result<Rc<Grid>, Diagnostic> {
        let tab = match &entry.tab {
            Some(wanted) => {
                let exact = self.names.iter().find(|tab| tab.name == wanted.text);
                let Some(tab) = exact.or_else(|| self.names.iter().find(|tab| is_same_text(&tab.name, &wanted.text)))
                else {
                    let problem = Diagnostic::error("name", format!("{} has no tab `{}`", self.file, wanted.text));
                    return Err(problem
                        .at(&wanted.span, "here")
                        .with_help(format!("its tabs are {}", quoted(&self.names))));
                };
                tab.name.clone()
            }
            None => self.only_table(entry)?,
        };
        self.taken.insert(tab.clone());
        self.grid(&tab, entry)
    }

    fn only_table(&mut self, entry: &SheetEntry) -> Result<String, Diagnostic> {
        let candidates = self.candidates(entry)?;
        let refuse = |cause: String, remedy: &str| {
            Diagnostic::error(CODE, cause).at(&entry.file.span, "named here").with_help(remedy)
        };
        // Of equal ones, `max_by_key` takes the last.
        let Some(best) =
            candidates.iter().rev().max_by_key(|it| (it.is_whole_table, it.known_headings, !it.tab.is_hidden))
        else {
            return Err(refuse(format!("{} is empty", self.file), "check that this is the right file"));
        };
        let is_unclear = best.tab.is_hidden || best.known_headings == 0;
        let rivals: Vec<_> =
            candidates.iter().filter(|it| is_unclear || it.is_whole_table).map(|it| it.tab.clone()).collect();
        if rivals.len() > 1 {
            let cause =
                format!("several tabs of {} could hold the {}: {}", self.file, entry.holds.things(), quoted(&rivals));
            return Err(refuse(cause, "name it under `sheets` with a `tab`, once for each tab to read"));
        }
        Ok(best.tab.name.clone())
    }

    fn candidates(&mut self, entry: &SheetEntry) -> Result<Vec<TabCandidate>, Diagnostic> {
        let whole_table = if entry.holds == Holds::Links { 3 } else { 4 };
        let mut candidates = Vec::new();
        for tab in self.names.clone() {
            let grid = self.grid(&tab.name, entry)?;
            if grid.rows.is_empty() {
                continue;
            }
            let header = best_candidate(&grid.rows, entry);
            let known_headings = header.as_ref().map_or(0, |header| header.known_headings);
            // A list of signals has payloads too, and is no reason to refuse the workbook.
            let is_payload = |text: &str| {
                meaning(entry.holds, text).is_some_and(|it| matches!(it.key, ColumnKey::Payload | ColumnKey::Overhead))
            };
            let payloads = header.map_or(0, |header| {
                grid.rows[header.position].filled().filter(|(_, cell)| is_payload(&cell.text)).count()
            });
            candidates.push(TabCandidate {
                tab,
                known_headings,
                is_whole_table: known_headings - payloads >= whole_table,
            });
        }
        Ok(candidates)
    }

    /// Returns the messages on the filled tabs that no entry took, once all have been read. `entry` is one that left
    /// the choice to ttec.
    pub fn passed_over(&self, entry: &SheetEntry, net: &Network) -> Vec<Diagnostic> {
        let filled = |tab: &&TabName| self.grids.get(&tab.name).is_some_and(|grid| !grid.rows.is_empty());
        let left = self.names.iter().filter(filled).filter(|tab| !self.taken.contains(&tab.name)).cloned();
        let (like_data, others): (Vec<_>, Vec<_>) =
            left.partition(|tab| could_hold_data(&self.grids[&tab.name], entry, net));
        let mut messages = Vec::new();
        if !others.is_empty() {
            let note = Diagnostic::note(
                CODE,
                format!("passed over in {}, as they hold no table: the tabs {}", self.file, quoted(&others)),
            );
            messages.push(note.at(&entry.file.span, "named here"));
        }
        let taken = self.names.iter().find(|tab| self.taken.contains(&tab.name));
        if let Some(taken) = taken
            && !like_data.is_empty()
        {
            let cause =
                format!("not read in {}, though they could hold data: the tabs {}", self.file, quoted(&like_data));
            let remedy = format!(
                "say which tab is meant: {}. Each other tab that is to be read needs an entry of its own",
                entry.advice(&format!("tab: {}", scalar(&taken.name)))
            );
            let warning = Diagnostic::warning(Warning::UnreadTab, cause).about(&entry.file.text);
            messages.push(warning.at(&entry.file.span, "named here").with_help(remedy));
        }
        messages
    }
}

fn could_hold_data(grid: &Grid, entry: &SheetEntry, net: &Network) -> bool {
    let is_like_data = |row: &Row| {
        let devices = row.filled().filter(|(_, cell)| names_device(net, &cell.text)).count();
        let numbers = row.filled().filter(|(_, cell)| is_plain_number(&cell.text)).count();
        devices > 1 || (row.filled().count() >= MIN_CELLS_OF_DATA && devices + numbers > 1)
    };
    let has_table = best_candidate(&grid.rows, entry).is_some_and(|header| header.position + 1 < grid.rows.len());
    has_table || grid.rows.iter().any(is_like_data)
}

/// A date or a time of day is not a plain number.
fn is_plain_number(text: &str) -> bool {
    starts_with_digit(text) && !text.contains(['-', '/', ':'])
}

fn quoted(tabs: &[TabName]) -> String {
    listing(tabs.iter().map(|tab| format!("`{}`{}", tab.name, if tab.is_hidden { " (hidden)" } else { "" })), MAX_NAMED)
}
