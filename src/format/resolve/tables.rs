//! The tables that a description names.

use crate::format::field::{Field, Fields};
use crate::format::sheet::former::{Entry, Holds, Table};
use crate::format::{InputFile, Problems, read_bytes};
use crate::model::{Diagnostic, Network, ceiling};
use std::path::Path;

pub struct Tables<'a> {
    entries: Vec<Entry>,
    folder: &'a Path,
    problems: &'a Problems,
    pub files: Vec<InputFile>,
}

impl<'a> Tables<'a> {
    /// Their paths are relative to `folder`.
    pub fn new(root: Fields<'a>, folder: &'a Path) -> Self {
        let plain = root.get("virtual_links_csv").into_iter().flat_map(Field::items).filter_map(Entry::of_file);
        let entries = plain.chain(root.records("sheets").filter_map(Entry::read)).collect();
        Self { entries, folder, problems: root.whole.problems, files: Vec::new() }
    }

    pub fn has(&self, holds: Holds) -> bool {
        self.entries.iter().any(|entry| entry.holds == holds)
    }

    /// Has `add` read each row of the tables that hold this, until it gives `None`. False if one could not be read.
    pub fn read(
        &mut self,
        holds: Holds,
        net: &mut Network,
        mut add: impl FnMut(&mut Network, Fields) -> Option<()>,
    ) -> Option<bool> {
        let mut are_read = true;
        for entry in self.entries.iter().filter(|entry| entry.holds == holds) {
            let path = self.folder.join(entry.file.text.replace('\\', "/"));
            let bytes = read_bytes(&path, ceiling::FILE_BYTES).map_err(|problem| {
                problem.with_help("the path is relative to the description's folder").at(&entry.file.span, "named here")
            });
            let table = self.problems.take(bytes).and_then(|bytes| {
                let file = InputFile::new(&path, &bytes);
                match self.files.iter().find(|known| known.path() == path) {
                    None => self.files.push(file),
                    Some(known) if *known == file => {}
                    Some(_) => {
                        let problem =
                            Diagnostic::error("read", format!("{} changed while it was being read", path.display()));
                        self.problems
                            .add(problem.at(&entry.file.span, "named here").with_help("run the command again"));
                    }
                }
                Table::read(&path.display().to_string(), &bytes, entry, net, self.problems)
            });
            match table {
                Some(table) => table.resolve(self.problems, |fields| add(net, fields))?,
                None => are_read = false,
            }
        }
        Some(are_read)
    }
}
