//! Office Open XML. Cells are streamed, so one far from the rest costs nothing.

use super::archive::{Archive, Xml, attribute};
use super::tab::Tab;
use super::xlsx_styles::{Styles, is_mark};
use super::{Book, WorkbookFault};
use calamine::{Data, DataRef, Reader, Sheet};
use std::io::Cursor;

pub struct Xlsx<'a> {
    reader: calamine::Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
    styles: Styles,
}

impl<'a> Xlsx<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive<'a>) -> Result<Self, WorkbookFault> {
        if archive.find("workbook.xml").is_none() {
            return Err(WorkbookFault::Unreadable("it is an archive of another kind".into()));
        }
        let styles = Styles::read(&mut archive)?;
        Ok(Self { reader: calamine::Xlsx::new(Cursor::new(bytes))?, archive, styles })
    }

    /// Finds, in one part, the `wanted` attribute of the first element of this name whose attribute `key` has the
    /// `value`.
    fn look_up(&mut self, part: &str, [element, key, value, wanted]: [&str; 4]) -> Result<String, WorkbookFault> {
        let missing = || WorkbookFault::Unreadable(format!("its {part} does not lead to the tab"));
        let mut found = None;
        let number = self.archive.find(part).ok_or_else(missing)?;
        self.archive.walk(number, |xml| {
            if let Xml::Start { name, tag } = xml
                && found.is_none()
                && name == element
                && attribute(tag, key).as_deref() == Some(value)
            {
                found = attribute(tag, wanted);
            }
            Ok(())
        })?;
        found.ok_or_else(missing)
    }

    /// Reads which rows are hidden, and what the look of each cell adds to it.
    fn read_appearance(&mut self, name: &str, tab: &mut Tab) -> Result<(), WorkbookFault> {
        let id = self.look_up("workbook.xml", ["sheet", "name", name, "id"])?;
        let target = self.look_up("workbook.xml.rels", ["Relationship", "Id", &id, "Target"])?;
        let part = self
            .archive
            .find(target.trim_start_matches(['/', '.']))
            .ok_or(WorkbookFault::Unreadable(format!("{target} is missing")))?;
        // Both count from 1.
        let mut row = 0_u32;
        let mut column = 0_u32;
        let mut is_shared = false;
        let styles = &self.styles;
        self.archive.walk(part, |xml| {
            let here = |row: u32, column: u32| (row.saturating_sub(1), column.saturating_sub(1));
            match xml {
                Xml::Start { name: "row", tag } => {
                    row = attribute(tag, "r").and_then(|text| text.parse().ok()).unwrap_or(row.saturating_add(1));
                    column = 0;
                    let has_no_height = attribute(tag, "ht").is_some_and(|height| height.parse() == Ok(0.0_f64));
                    if has_no_height || attribute(tag, "hidden").is_some_and(|flag| flag == "1" || flag == "true") {
                        tab.layout.hide(row.saturating_sub(1)..row);
                    }
                }
                Xml::Start { name: "c", tag } => {
                    column = attribute(tag, "r").map_or(column.saturating_add(1), |name| column_of(&name));
                    is_shared = attribute(tag, "t").as_deref() == Some("s");
                    if let Some(style) =
                        attribute(tag, "s").and_then(|id| styles.of_cells.get(id.parse::<usize>().ok()?))
                    {
                        if style.is_marked {
                            tab.mark(here(row, column));
                        }
                        tab.apply_format(here(row, column), &style.shown);
                    }
                }
                Xml::Text(text) if is_shared && text.parse().is_ok_and(|id| styles.marked_strings.contains(&id)) => {
                    tab.mark(here(row, column));
                }
                Xml::Start { name, tag } if column > 0 && is_mark(name, tag) => tab.mark(here(row, column)),
                Xml::End("row") => {
                    column = 0;
                    is_shared = false;
                }
                _ => {}
            }
            Ok(())
        })
    }
}

/// Columns count from 1, so `B7` is in column 2.
fn column_of(cell: &str) -> u32 {
    let letters = cell.bytes().take_while(u8::is_ascii_uppercase);
    letters.fold(0, |column: u32, letter| column.saturating_mul(26).saturating_add(u32::from(letter - b'A') + 1))
}

impl Book for Xlsx<'_> {
    fn sheets(&self) -> &[Sheet] {
        self.reader.sheets_metadata()
    }

    fn read(&mut self, name: &str) -> Result<Tab, WorkbookFault> {
        let mut tab = Tab::default();
        let mut cells = self.reader.worksheet_cells_reader(name)?;
        while let Some(cell) = cells.next_cell_with_formula()? {
            match (cell.value, cell.formula) {
                (DataRef::Empty, Some(formula)) => tab.add_formula(cell.pos, &formula)?,
                (value, _) => tab.add(cell.pos, &Data::from(value))?,
            }
        }
        drop(cells);
        tab.layout.merged = self.reader.merge_cells_by_sheet_name(name)?;
        self.read_appearance(name, &mut tab)?;
        Ok(tab)
    }
}
