//! What an xlsx cell's look says and its value does not: text that is struck out or raised, and a unit in its format.

use super::WorkbookFault;
use super::archive::{Archive, Xml, attribute};
use super::number_format::{self, Shown};
use quick_xml::events::BytesStart;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Style {
    pub is_marked: bool,
    pub shown: Shown,
}

#[derive(Default)]
pub struct Styles {
    /// A cell's attribute `s` is an index into these.
    pub of_cells: Vec<Style>,
    /// The shared strings of which a part is marked.
    pub marked_strings: HashSet<usize>,
}

/// The list of styles.xml that is being read.
#[derive(Clone, Copy)]
enum StyleList {
    Fonts,
    CellFormats,
    Other,
}

/// Whether this property of a font strikes text out, or raises or lowers it.
pub fn is_mark(name: &str, tag: &BytesStart) -> bool {
    matches!(name, "strike" | "vertAlign")
        && !matches!(attribute(tag, "val").as_deref(), Some("0" | "false" | "baseline"))
}

impl Styles {
    pub fn read(archive: &mut Archive) -> Result<Self, WorkbookFault> {
        let mut styles = Self::default();
        if let Some(part) = archive.find("styles.xml") {
            styles.read_cell_styles(archive, part)?;
        }
        if let Some(part) = archive.find("sharedStrings.xml") {
            let mut count = 0_usize;
            archive.walk(part, |xml| {
                match xml {
                    Xml::End("si") => count += 1,
                    Xml::Start { name, tag } if is_mark(name, tag) => _ = styles.marked_strings.insert(count),
                    _ => {}
                }
                Ok(())
            })?;
        }
        Ok(styles)
    }

    fn read_cell_styles(&mut self, archive: &mut Archive, part: usize) -> Result<(), WorkbookFault> {
        let mut section = StyleList::Other;
        let mut marking_fonts = Vec::new();
        let mut formats = HashMap::from(number_format::BUILT_IN_PERCENTAGES.map(|id| (id.to_string(), Shown::More)));
        archive.walk(part, |xml| {
            let Xml::Start { name, tag } = xml else {
                if matches!(xml, Xml::End("fonts" | "cellXfs")) {
                    section = StyleList::Other;
                }
                return Ok(());
            };
            match (section, name) {
                (_, "fonts") => section = StyleList::Fonts,
                (_, "cellXfs") => section = StyleList::CellFormats,
                (_, "numFmt") => {
                    let shown = attribute(tag, "formatCode").map(|format| number_format::shown(&format));
                    formats.extend(attribute(tag, "numFmtId").zip(shown));
                }
                (StyleList::Fonts, "font") => marking_fonts.push(false),
                (StyleList::Fonts, _) if is_mark(name, tag) => {
                    if let Some(is_marking) = marking_fonts.last_mut() {
                        *is_marking = true;
                    }
                }
                (StyleList::CellFormats, "xf") => {
                    let font = attribute(tag, "fontId").and_then(|id| marking_fonts.get(id.parse::<usize>().ok()?));
                    let shown = attribute(tag, "numFmtId").and_then(|id| formats.get(&id).cloned()).unwrap_or_default();
                    self.of_cells.push(Style { is_marked: font == Some(&true), shown });
                }
                _ => {}
            }
            Ok(())
        })
    }
}
