//! Office Open XML. Cells are streamed, so one far from the rest costs nothing.

use super::archive::{Archive, Xml, attribute};
use super::tab::Tab;
use super::{Book, Fault};
use calamine::{Data, DataRef, Reader, SheetType};
use std::io::Cursor;

pub struct Xlsx<'a> {
    reader: calamine::Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
}

impl<'a> Xlsx<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive<'a>) -> Result<Self, Fault> {
        if archive.find("workbook.xml").is_none() {
            return Err(Fault::Unreadable("it is an archive of another kind".into()));
        }
        Ok(Self { reader: calamine::Xlsx::new(Cursor::new(bytes))?, archive })
    }

    /// In one part, the `wanted` attribute of the first element of this name whose attribute `key` has the `value`.
    fn look_up(&mut self, part: &str, [element, key, value, wanted]: [&str; 4]) -> Result<String, Fault> {
        let (missing, mut found) = (|| Fault::Unreadable(format!("its {part} does not lead to the tab")), None);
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

    fn find_hidden_rows(&mut self, name: &str, tab: &mut Tab) -> Result<(), Fault> {
        let id = self.look_up("workbook.xml", ["sheet", "name", name, "id"])?;
        let target = self.look_up("workbook.xml.rels", ["Relationship", "Id", &id, "Target"])?;
        let part = self
            .archive
            .find(target.trim_start_matches(['/', '.']))
            .ok_or(Fault::Unreadable(format!("{target} is missing")))?;
        let mut number = 0_u32;
        self.archive.walk(part, |xml| {
            if let Xml::Start { name: "row", tag } = xml {
                // From 1.
                number = attribute(tag, "r").and_then(|text| text.parse().ok()).unwrap_or(number.saturating_add(1));
                if attribute(tag, "hidden").is_some_and(|flag| flag == "1" || flag == "true") {
                    tab.layout.hide(number.saturating_sub(1)..number);
                }
            }
            Ok(())
        })
    }
}

impl Book for Xlsx<'_> {
    fn tabs(&self) -> Vec<String> {
        let worksheets = self.reader.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        worksheets.map(|sheet| sheet.name.clone()).collect()
    }

    fn read(&mut self, name: &str) -> Result<Tab, Fault> {
        let (mut tab, mut cells) = (Tab::default(), self.reader.worksheet_cells_reader(name)?);
        while let Some(cell) = cells.next_cell_with_formula()? {
            match (cell.value, cell.formula) {
                (DataRef::Empty, Some(formula)) => tab.add_formula(cell.pos, &formula)?,
                (value, _) => tab.add(cell.pos, &Data::from(value))?,
            }
        }
        drop(cells);
        tab.layout.merged = self.reader.merge_cells_by_sheet_name(name)?;
        self.find_hidden_rows(name, &mut tab)?;
        Ok(tab)
    }
}
