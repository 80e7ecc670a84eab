//! The files that the entries name. Each is read and unpacked once, however many entries name it.

use super::context::names_device;
use super::entry::SheetEntry;
use super::grid::{Grid, Row, csv};
use super::table::header::{SEARCHED_ROWS, best_candidate};
use super::tabs::Tabs;
use crate::format::text::is_workbook;
use crate::format::{InputFile, Problems, decode, read_bytes};
use crate::model::{Diagnostic, Network, Source, ceiling};
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// One file as it is on disk.
pub struct File {
    pub input: InputFile,
    /// Messages call the file by this name.
    name: String,
    bytes: Vec<u8>,
    /// Each entry that names the file may spell its path differently.
    spellings: Vec<String>,
}

/// The paths of the entries are relative to `folder`. A file that cannot be read is reported, and left out.
pub fn read_files(entries: &[SheetEntry], folder: &Path, problems: &Problems) -> Vec<File> {
    let mut files: Vec<File> = Vec::new();
    for entry in entries {
        let path = folder.join(entry.file.text.replace('\\', "/"));
        if let Some(known) = files.iter_mut().find(|known| known.input.path() == path) {
            known.spellings.push(entry.file.text.clone());
            continue;
        }
        match read_bytes(&path, ceiling::FILE_BYTES) {
            Ok(bytes) => files.push(File {
                input: InputFile::new(&path, &bytes),
                name: path.display().to_string(),
                bytes,
                spellings: vec![entry.file.text.clone()],
            }),
            Err(problem) => {
                let remedy = "the path is relative to the description's folder";
                problems.add(problem.at(&entry.file.span, "named here").with_help(remedy));
            }
        }
    }
    files
}

enum Opened<'f> {
    Workbook(Tabs<'f>),
    /// A text file has a grid for each delimiter that an entry has taken.
    Text(Arc<Source>, HashMap<u8, Rc<Grid>>),
    /// Its fault has been reported.
    Unreadable,
}

pub struct Grids<'f> {
    files: &'f [File],
    /// The key is the file's position in `files`.
    opened: HashMap<usize, Opened<'f>>,
}

impl<'f> Grids<'f> {
    pub fn new(files: &'f [File]) -> Self {
        Self { files, opened: HashMap::new() }
    }

    fn position(&self, entry: &SheetEntry) -> Option<usize> {
        self.files.iter().position(|file| file.spellings.contains(&entry.file.text))
    }

    /// Returns the grid that holds the entry's table, or `None` after an error.
    pub fn of(&mut self, entry: &SheetEntry, net: &Network, problems: &Problems) -> Option<Rc<Grid>> {
        let position = self.position(entry)?;
        let file = &self.files[position];
        match self.opened.entry(position).or_insert_with(|| open(file, entry, problems)) {
            Opened::Unreadable => None,
            Opened::Workbook(tabs) => problems.take(tabs.take(entry)),
            Opened::Text(source, grids) => {
                if let Some(tab) = &entry.tab {
                    let problem = Diagnostic::error("key", format!("{} is a text file, and has no tabs", file.name));
                    problems.add(problem.at(&tab.span, "here").with_help("remove `tab`"));
                }
                let delimiter = csv::best_delimiter(source, SEARCHED_ROWS, |rows| delimiter_score(rows, entry, net));
                if let Some(grid) = grids.get(&delimiter) {
                    return Some(grid.clone());
                }
                let grid = Rc::new(problems.take(csv::read(source, delimiter))?);
                grids.insert(delimiter, grid.clone());
                Some(grid)
            }
        }
    }

    /// Reports the tabs that ttec passed over where an entry named none. Every entry must have been read.
    pub fn report_other_tabs(mut self, entries: &[SheetEntry], net: &Network, problems: &Problems) {
        for entry in entries.iter().filter(|entry| entry.tab.is_none()) {
            if let Some(Opened::Workbook(tabs)) =
                self.position(entry).and_then(|position| self.opened.remove(&position))
            {
                for message in tabs.passed_over(entry, net) {
                    problems.add(message);
                }
            }
        }
    }
}

fn open<'f>(file: &'f File, entry: &SheetEntry, problems: &Problems) -> Opened<'f> {
    if !is_workbook(&file.bytes) {
        let source = decode(&file.name, &file.bytes, problems);
        return source.map_or(Opened::Unreadable, |source| Opened::Text(source, HashMap::new()));
    }
    let tabs = Tabs::open(&file.name, &file.bytes).map_err(|problem| problem.at(&entry.file.span, "named here"));
    problems.take(tabs).map_or(Opened::Unreadable, Opened::Workbook)
}

/// How much sense a delimiter makes of the first rows. Headings count most; a table without them has devices and cells.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DelimiterScore {
    known_headings: usize,
    rows_with_devices: usize,
    cells: usize,
}

fn delimiter_score(rows: &[Row], entry: &SheetEntry, net: &Network) -> DelimiterScore {
    let has_device = |row: &&Row| row.cells.len() > 1 && row.filled().any(|(_, cell)| names_device(net, &cell.text));
    DelimiterScore {
        known_headings: best_candidate(rows, entry).map_or(0, |best| best.known_headings),
        rows_with_devices: rows.iter().filter(has_device).count(),
        cells: rows.iter().map(|row| row.cells.len()).sum(),
    }
}
