//! The tables that a description names.

use super::cables::Cables;
use super::tasks::TaskReader;
use super::virtual_links::VlReader;
use crate::format::field::{Field, Fields};
use crate::format::sheet::grid::RowNumber;
use crate::format::sheet::{self, File, Grids, Holds, Resolver, SheetEntry, SheetFailure, SheetSummary};
use crate::format::{Problems, Transcript};
use crate::model::Network;

/// Returns the entries in the order in which they are read. Cables come first, since the VLs need them.
pub fn entries(root: Fields) -> Vec<SheetEntry> {
    let plain = root.get("virtual_links_csv").into_iter().flat_map(Field::items).filter_map(SheetEntry::of_file);
    let mut entries: Vec<_> = plain.chain(root.records("sheets").filter_map(SheetEntry::read)).collect();
    entries.sort_by_key(|entry| entry.holds != Holds::Links);
    entries
}

pub struct SheetTables<'a> {
    entries: &'a [SheetEntry],
    grids: Grids<'a>,
    problems: &'a Problems,
    summaries: &'a mut Vec<SheetSummary>,
    /// This is `None` unless the caller asked for a transcript.
    transcript: Option<&'a mut Transcript>,
}

impl<'a> SheetTables<'a> {
    pub fn new(
        entries: &'a [SheetEntry],
        files: &'a [File],
        transcript: Option<&'a mut Transcript>,
        summaries: &'a mut Vec<SheetSummary>,
        problems: &'a Problems,
    ) -> Self {
        Self { entries, grids: Grids::new(files), problems, summaries, transcript }
    }

    pub fn holding(&self, holds: Holds) -> impl Iterator<Item = &'a SheetEntry> + use<'a> {
        self.entries.iter().filter(move |entry| entry.holds == holds)
    }

    /// Returns `None` if a table could not be read. Without its cables, every path of a network would be an error too.
    pub fn read_cables(&mut self, net: &mut Network, cables: &mut Cables) -> Option<()> {
        let mut are_read = true;
        for entry in self.holding(Holds::Links) {
            match self.read(entry, &mut CableResolver { net, cables }) {
                Ok(()) => cables.warn_of_repeats(net, entry, self.problems),
                Err(SheetFailure::Unreadable) => are_read = false,
                Err(SheetFailure::Stopped) => return None,
            }
        }
        are_read.then_some(())
    }

    /// Returns `None` when there are too many VLs to go on.
    pub fn read_virtual_links(&mut self, net: &mut Network, reader: &mut VlReader) -> Option<()> {
        for entry in self.holding(Holds::VirtualLinks) {
            if let Err(SheetFailure::Stopped) = self.read(entry, &mut VlResolver { net, reader }) {
                return None;
            }
        }
        Some(())
    }

    /// Returns `None` when there are too many tasks to go on.
    pub fn read_tasks(&mut self, net: &mut Network, reader: &mut TaskReader) -> Option<()> {
        for entry in self.holding(Holds::Tasks) {
            if let Err(SheetFailure::Stopped) = self.read(entry, &mut TaskResolver { net, reader }) {
                return None;
            }
        }
        Some(())
    }

    fn read(&mut self, entry: &SheetEntry, resolver: &mut dyn Resolver) -> Result<(), SheetFailure> {
        let grid = self.grids.of(entry, resolver.network(), self.problems).ok_or(SheetFailure::Unreadable)?;
        let summary = match &mut self.transcript {
            Some(transcript) => {
                sheet::read(&grid, entry, &mut Transcribing { resolver, entry, transcript }, self.problems)
            }
            None => sheet::read(&grid, entry, resolver, self.problems),
        };
        self.summaries.push(summary?);
        Ok(())
    }

    pub fn report_other_tabs(self, net: &Network) {
        self.grids.report_other_tabs(self.entries, net, self.problems);
    }
}

struct CableResolver<'r> {
    net: &'r mut Network,
    cables: &'r mut Cables,
}

impl Resolver for CableResolver<'_> {
    fn network(&self) -> &Network {
        self.net
    }

    fn add(&mut self, item: Fields, _rows: &[RowNumber]) -> Option<()> {
        self.cables.add(self.net, item)
    }
}

struct VlResolver<'r> {
    net: &'r mut Network,
    reader: &'r mut VlReader,
}

impl Resolver for VlResolver<'_> {
    fn network(&self) -> &Network {
        self.net
    }

    fn add(&mut self, item: Fields, _rows: &[RowNumber]) -> Option<()> {
        self.reader.add(self.net, item)
    }

    fn rehearse(&self, items: &[Fields]) {
        let mut reader = self.reader.clone();
        for &item in items {
            reader.read(self.net, item);
        }
    }
}

struct TaskResolver<'r, 'p> {
    net: &'r mut Network,
    reader: &'r mut TaskReader<'p>,
}

impl Resolver for TaskResolver<'_, '_> {
    fn network(&self) -> &Network {
        self.net
    }

    fn add(&mut self, item: Fields, _rows: &[RowNumber]) -> Option<()> {
        self.reader.add(self.net, item)
    }
}

/// Another resolver, whose items also go into a transcript.
struct Transcribing<'r> {
    resolver: &'r mut dyn Resolver,
    entry: &'r SheetEntry,
    transcript: &'r mut Transcript,
}

impl Resolver for Transcribing<'_> {
    fn network(&self) -> &Network {
        self.resolver.network()
    }

    fn add(&mut self, item: Fields, rows: &[RowNumber]) -> Option<()> {
        self.resolver.add(item, rows)?;
        if item.whole.problems.error_count() == 0 {
            self.transcript.add_row(self.entry.holds.list_name(), item, self.entry, rows);
        }
        Some(())
    }

    fn rehearse(&self, items: &[Fields]) {
        self.resolver.rehearse(items);
    }
}
