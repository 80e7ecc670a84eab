//! Excel's binary format, as [MS-XLS] describes it: a stream of records in a compound file.

use super::number_format::{self, Shown};
use super::tab::{Formatted, Tab, TabLayout};
use super::xls_records::{IS_WIDE, long, records, shared_strings, word};
use super::{Book, WorkbookFault};
use crate::model::ceiling;
use calamine::{Reader, Sheet, XlsError, XlsOptions};
use std::collections::HashMap;
use std::io::{Cursor, Read};

const BOF: u16 = 0x0809;
const EOF: u16 = 0x000A;
const BOUND_SHEET: u16 = 0x0085;
const SHARED_STRINGS: u16 = 0x00FC;
const CONTINUE: u16 = 0x003C;
const SHARED_LABEL: u16 = 0x00FD;
const ROW: u16 = 0x0208;
const FONT: u16 = 0x0031;
const NUMBER_FORMAT: u16 = 0x041E;
/// The version in the first record of a file of Excel 97 or later.
const BIFF8: u16 = 0x0600;
const CELL_FORMAT: u16 = 0x00E0;
const SEVERAL_NUMBERS: u16 = 0x00BD;
/// The others are formula, number, label and short number. Each starts with row, column and format.
const CELLS: [u16; 6] = [SEVERAL_NUMBERS, SHARED_LABEL, 0x0006, 0x0203, 0x0204, 0x027E];
/// What each of several numbers takes, with its format.
const NUMBER_BYTES: usize = 6;
/// The first is a flag of a font, and the second of a row.
const IS_STRUCK: u8 = 0x08;
const IS_HIDDEN: u8 = 0x20;

pub struct Xls<'a> {
    reader: calamine::Xls<Cursor<&'a [u8]>>,
    /// The layouts are in the order of the tabs.
    layouts: Vec<TabLayout>,
}

/// What a cell's look says and its value does not.
struct CellFormat {
    is_marked: bool,
    shown: Shown,
}

/// Reads the code of a number format, which follows its id. Before BIFF8 a string has a short length and no flags.
fn format_code(record: &[u8], is_biff8: bool) -> Option<String> {
    let characters = record.get(if is_biff8 { 5 } else { 3 }..)?;
    if is_biff8 && record[4] & IS_WIDE != 0 {
        let units: Vec<_> = characters.chunks(2).filter_map(|pair| word(pair, 0)).collect();
        return Some(String::from_utf16_lossy(&units));
    }
    Some(characters.iter().map(|&byte| char::from(byte)).collect())
}

/// Says of each font whether it strikes text out, or raises or lowers it.
fn marking_fonts(globals: &[(u16, &[u8])]) -> Vec<bool> {
    let mut fonts = Vec::new();
    for &(kind, font) in globals {
        if kind == FONT {
            let is_struck = font.get(2).is_some_and(|flags| flags & IS_STRUCK != 0);
            let is_raised_or_lowered = word(font, 8).is_some_and(|script| script != 0);
            fonts.push(is_struck || is_raised_or_lowered);
        }
    }
    // No font has the number 4.
    fonts.insert(fonts.len().min(4), false);
    fonts
}

fn cell_formats(globals: &[(u16, &[u8])], is_marking: impl Fn(u16) -> bool) -> Vec<CellFormat> {
    let of_kind = |wanted: u16| globals.iter().filter(move |&&(kind, _)| kind == wanted).map(|&(_, content)| content);
    let is_biff8 = of_kind(BOF).next().and_then(|first| word(first, 0)) == Some(BIFF8);
    let mut shown_by_id = HashMap::from(number_format::BUILT_IN_PERCENTAGES.map(|id| (id, Shown::More)));
    for record in of_kind(NUMBER_FORMAT) {
        if let Some((id, code)) = word(record, 0).zip(format_code(record, is_biff8)) {
            shown_by_id.insert(id, number_format::shown(&code));
        }
    }
    let cell_format = |record: &[u8]| CellFormat {
        is_marked: word(record, 0).is_some_and(&is_marking),
        shown: word(record, 2).and_then(|id| shown_by_id.get(&id).cloned()).unwrap_or_default(),
    };
    of_kind(CELL_FORMAT).map(cell_format).collect()
}

/// Notes the cells of one record that are marked, or show more than a number.
fn note_formats(kind: u16, content: &[u8], formats: &[CellFormat], layout: &mut TabLayout) {
    let Some((row, first_column)) = word(content, 0).zip(word(content, 2)) else { return };
    let row = u32::from(row);
    let count = if kind == SEVERAL_NUMBERS { content.len().saturating_sub(6) / NUMBER_BYTES } else { 1 };
    for n in 0..count {
        let format = word(content, 4 + n * NUMBER_BYTES).and_then(|format| formats.get(usize::from(format)));
        let Some(format) = format else { continue };
        let column = u32::from(first_column) + n as u32;
        if format.is_marked {
            layout.marked.push((row, column));
        }
        if format.shown != Shown::NumberAlone {
            let shown = format.shown.clone();
            layout.formatted.push(Formatted { rows: row..row + 1, columns: column..column + 1, shown });
        }
    }
}

/// Finds the hidden rows and the formats of the cells of each tab. calamine copies a shared string for each cell that
/// has it, so those are counted.
fn survey(stream: &[u8]) -> Result<Vec<TabLayout>, WorkbookFault> {
    let globals: Vec<_> = records(stream).take_while(|&(kind, _)| kind != EOF).collect();
    let table =
        globals.iter().rposition(|&(kind, _)| kind == SHARED_STRINGS).map_or(&[][..], |start| &globals[start..]);
    let continued = table.iter().enumerate().take_while(|&(n, &(kind, _))| n == 0 || kind == CONTINUE);
    let strings = shared_strings(&continued.map(|(_, &(_, content))| content).collect::<Vec<_>>());
    let fonts = marking_fonts(&globals);
    let is_marking = |font: u16| fonts.get(usize::from(font)) == Some(&true);
    let is_string_marked: Vec<_> = strings.iter().map(|string| string.fonts.iter().copied().any(is_marking)).collect();
    let formats = cell_formats(&globals, is_marking);
    let mut layouts = Vec::new();
    let mut text_bytes = 0;
    let mut record_bytes = 0;
    for (_, sheet) in globals.iter().filter(|&&(kind, _)| kind == BOUND_SHEET) {
        let mut layout = TabLayout::default();
        let mut depth = 0;
        for (kind, content) in records(long(sheet, 0).and_then(|start| stream.get(start..)).unwrap_or_default()) {
            record_bytes += 4 + content.len();
            if CELLS.contains(&kind) {
                note_formats(kind, content, &formats, &mut layout);
            }
            match kind {
                BOF => depth += 1,
                EOF if depth <= 1 => break,
                EOF => depth -= 1,
                SHARED_LABEL => {
                    let number = long(content, 6).unwrap_or(usize::MAX);
                    text_bytes += strings.get(number).map_or(u16::MAX.into(), |string| string.characters);
                    if is_string_marked.get(number) == Some(&true)
                        && let Some((row, column)) = word(content, 0).zip(word(content, 2))
                    {
                        layout.marked.push((row.into(), column.into()));
                    }
                }
                ROW if content.get(12).is_some_and(|flags| flags & IS_HIDDEN != 0) => {
                    let row = u32::from(word(content, 0).unwrap_or(0));
                    layout.hide(row..row + 1);
                }
                _ => {}
            }
        }
        if text_bytes > ceiling::TAB_TEXT_BYTES {
            return Err(WorkbookFault::too_much_text());
        }
        if record_bytes > stream.len() {
            return Err(WorkbookFault::Unreadable("its tabs overlap".into()));
        }
        layouts.push(layout);
    }
    Ok(layouts)
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, WorkbookFault> {
        let mut file = cfb::CompoundFile::open(Cursor::new(bytes))?;
        let mut stream = Vec::new();
        if file.is_stream("EncryptedPackage") {
            return Err(WorkbookFault::Unreadable("it has a password".into()));
        }
        let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
        if file.open_stream(name)?.take(bytes.len() as u64 + 1).read_to_end(&mut stream)? > bytes.len() {
            return Err(WorkbookFault::Unreadable("its content is longer than the file".into()));
        }
        let layouts = survey(&stream)?;
        let mut options = XlsOptions::default();
        options.max_cells = 2 * ceiling::CELLS;
        match calamine::Xls::new_with_options(Cursor::new(bytes), options) {
            Err(XlsError::CellLimitExceeded { .. }) => Err(WorkbookFault::too_many_cells()),
            reader => Ok(Self { reader: reader?, layouts }),
        }
    }
}

impl Book for Xls<'_> {
    fn sheets(&self) -> &[Sheet] {
        self.reader.sheets_metadata()
    }

    fn read(&mut self, name: &str) -> Result<Tab, WorkbookFault> {
        let mut tab = Tab::of_range(&self.reader.worksheet_range(name)?)?;
        let position = self.reader.sheets_metadata().iter().position(|sheet| sheet.name == name);
        tab.layout = position.and_then(|position| self.layouts.get(position)).cloned().unwrap_or_default();
        tab.layout.merged = self.reader.merge_cells_by_sheet_name(name)?;
        Ok(tab)
    }
}
