//! OpenDocument. A few bytes of it can repeat a cell a billion times, and calamine spells every repeat out.

use super::archive::{Archive, Xml, attribute};
use super::number_format::{Displayed, Shown};
use super::tab::{ErrorValues, Formatted, Tab, TabLayout};
use super::{Book, WorkbookFault};
use crate::model::ceiling;
use calamine::{Data, Dimensions, Reader, Sheet};
use quick_xml::events::BytesStart;
use std::collections::{HashMap, HashSet};
use std::io::Cursor;

pub const CONTENT: &str = "content.xml";
const STYLES: &str = "styles.xml";

/// calamine cuts a row off here, and takes 56 bytes for each cell that it spells out.
const MAX_COLUMNS: u64 = 16_384;
const MAX_SPELT_CELLS: u64 = 2_500_000;

pub struct Ods<'a> {
    reader: calamine::Ods<Cursor<&'a [u8]>>,
    layouts: HashMap<String, TabLayout>,
}

/// A walk over all tabs, which counts what calamine would make of them.
#[derive(Default)]
struct OdsSurvey {
    layouts: HashMap<String, TabLayout>,
    tab: String,
    /// The style that is being defined, and those that strike text out or raise it.
    style: String,
    marking_styles: HashSet<String>,
    /// Where the present row and cell begin, and how often each is repeated.
    row: u64,
    column: u64,
    rows: u64,
    columns: u64,
    is_filled: bool,
    is_spelt: bool,
    /// The height and width of the present tab reach to its last filled row and column.
    height: u64,
    width: u64,
    /// This counts the cells of the tabs before the present one.
    earlier_cells: u64,
    /// Empty cells are spelt out too, if any other cell follows them in their row.
    spelt_cells: u64,
    text_bytes: u64,
    /// This is set while the present cell holds a number or an error value.
    value: Option<CellValue>,
    /// The text of that cell as a spreadsheet displays it. The file holds this too, so no format need be looked up.
    displayed: String,
    /// A comment's text stands within its cell.
    is_in_comment: bool,
    /// Whether any format of the workbook divides its number, as by 1000.
    has_scaled_format: bool,
}

enum CellValue {
    Number { stored: String },
    Error,
}

/// LibreOffice stores an error value as an empty text, and marks it with a second `value-type` of its own.
fn is_error_value(cell: &BytesStart) -> bool {
    let mut attributes = cell.attributes();
    attributes.with_checks(false).flatten().any(|each| each.key.0.ends_with("value-type") && &*each.value == "error")
}

fn scales_numbers(tag: &BytesStart) -> bool {
    attribute(tag, "display-factor").is_some_and(|factor| factor != "1")
}

fn count(tag: &BytesStart, name: &str) -> u64 {
    attribute(tag, name).and_then(|text| text.parse::<u64>().ok()).unwrap_or(1).min(u32::MAX.into())
}

fn is_marking(properties: &BytesStart) -> bool {
    // LibreOffice gives some struck text only the line's type.
    let line = attribute(properties, "text-line-through-style").or(attribute(properties, "text-line-through-type"));
    line.is_some_and(|line| line != "none")
        || attribute(properties, "text-position").is_some_and(|position| !position.starts_with('0'))
}

fn narrow(number: u64) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

impl OdsSurvey {
    fn visit(&mut self, xml: Xml) -> Result<(), WorkbookFault> {
        match xml {
            Xml::Start { name: "table", tag } => {
                self.earlier_cells = self.earlier_cells.saturating_add(self.height.saturating_mul(self.width));
                self.tab = attribute(tag, "name").unwrap_or_default();
                self.row = 0;
                self.rows = 0;
                self.height = 0;
                self.width = 0;
            }
            Xml::Start { name: "table-row", tag } => {
                self.row = self.row.saturating_add(self.rows);
                self.rows = count(tag, "number-rows-repeated");
                self.column = 0;
                self.columns = 0;
                if attribute(tag, "visibility").is_some_and(|visibility| visibility != "visible") {
                    let rows = narrow(self.row)..narrow(self.row.saturating_add(self.rows));
                    self.layouts.entry(self.tab.clone()).or_default().hide(rows);
                }
            }
            Xml::Start { name: "table-cell" | "covered-table-cell", tag } => self.start_cell(tag),
            Xml::Start { name: "s", tag } => self.add_text(count(tag, "c")),
            Xml::Text(text) => {
                self.add_text(text.len() as u64);
                if self.value.is_some() && !self.is_in_comment {
                    self.displayed.push_str(text);
                }
            }
            Xml::Start { name: "annotation", .. } => self.is_in_comment = true,
            Xml::End("annotation") => self.is_in_comment = false,
            Xml::Start { name: "number", tag } => self.has_scaled_format |= scales_numbers(tag),
            Xml::Start { name: "style", tag } => self.style = attribute(tag, "name").unwrap_or_default(),
            Xml::Start { name: "text-properties", tag } if is_marking(tag) => {
                self.marking_styles.insert(self.style.clone());
            }
            Xml::Start { name: "span", tag } => self.mark_by_style(tag),
            Xml::End("table-cell" | "covered-table-cell") => self.end_cell(),
            _ => {}
        }
        let cells = self.earlier_cells.saturating_add(self.height.saturating_mul(self.width));
        if cells > ceiling::CELLS as u64 || self.spelt_cells > MAX_SPELT_CELLS {
            return Err(WorkbookFault::too_many_cells());
        }
        if self.text_bytes > ceiling::TAB_TEXT_BYTES as u64 { Err(WorkbookFault::too_much_text()) } else { Ok(()) }
    }

    fn start_cell(&mut self, tag: &BytesStart) {
        if !self.is_spelt {
            self.spelt_cells = self.spelt_cells.saturating_add(self.columns.min(MAX_COLUMNS));
        }
        self.column = self.column.saturating_add(self.columns);
        self.columns = count(tag, "number-columns-repeated");
        let stored = ["value-type", "value", "string-value", "date-value", "time-value", "boolean-value", "formula"];
        let mut attributes = tag.attributes();
        let values =
            attributes.with_checks(false).flatten().filter(|each| stored.iter().any(|name| each.key.0.ends_with(name)));
        let bytes = values
            .map(|each| if each.key.0.ends_with("type") { 0 } else { each.value.len() as u64 })
            .reduce(|a, b| a + b);
        self.is_filled = bytes.is_some();
        self.is_spelt = bytes.is_some();
        if let Some(bytes) = bytes {
            self.spelt_cells = self.spelt_cells.saturating_add(self.columns);
            self.height = self.row.saturating_add(self.rows);
            self.width = self.width.max(self.column.saturating_add(self.columns));
            self.add_text(bytes);
            self.mark_by_style(tag);
        }
        self.displayed.clear();
        self.value = if is_error_value(tag) {
            Some(CellValue::Error)
        } else {
            attribute(tag, "value").map(|stored| CellValue::Number { stored })
        };
        let [down, across] = ["number-rows-spanned", "number-columns-spanned"].map(|name| count(tag, name).max(1) - 1);
        if down + across > 0 {
            let end = (narrow(self.row.saturating_add(down)), narrow(self.column.saturating_add(across)));
            self.layouts
                .entry(self.tab.clone())
                .or_default()
                .merged
                .push(Dimensions::new((narrow(self.row), narrow(self.column)), end));
        }
    }

    fn end_cell(&mut self) {
        self.is_filled = false;
        let Some(value) = self.value.take() else { return };
        let rows = narrow(self.row)..narrow(self.row.saturating_add(self.rows));
        let columns = narrow(self.column)..narrow(self.column.saturating_add(self.columns));
        let CellValue::Number { stored } = value else {
            let errors = ErrorValues { rows, columns, text: self.displayed.trim().into() };
            return self.layouts.entry(self.tab.clone()).or_default().errors.push(errors);
        };
        let displayed = Displayed::new(&self.displayed);
        // `2.000` may be 2000 with a mark for thousands, or scaled down to 2.
        let may_be_scaled = self.has_scaled_format && displayed.digits.replace(',', ".") != stored;
        let shown = if may_be_scaled { Shown::More } else { displayed.shown() };
        if shown != Shown::NumberAlone {
            self.layouts.entry(self.tab.clone()).or_default().formatted.push(Formatted { rows, columns, shown });
        }
    }

    fn mark_by_style(&mut self, tag: &BytesStart) {
        if self.is_filled && attribute(tag, "style-name").is_some_and(|style| self.marking_styles.contains(&style)) {
            self.layouts.entry(self.tab.clone()).or_default().marked.push((narrow(self.row), narrow(self.column)));
        }
    }

    fn add_text(&mut self, bytes: u64) {
        if self.is_filled {
            self.text_bytes =
                self.text_bytes.saturating_add(bytes.saturating_mul(self.rows.max(1)).saturating_mul(self.columns));
        }
    }
}

impl<'a> Ods<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive) -> Result<Self, WorkbookFault> {
        let mut survey = OdsSurvey::default();
        if let Some(styles) = archive.find_exact(STYLES) {
            archive.walk(styles, |xml| {
                if let Xml::Start { name: "number", tag } = xml {
                    survey.has_scaled_format |= scales_numbers(tag);
                }
                Ok(())
            })?;
        }
        let content = archive.find_exact(CONTENT).ok_or(WorkbookFault::Unreadable(format!("{CONTENT} is missing")))?;
        archive.walk(content, |xml| survey.visit(xml))?;
        Ok(Self { reader: calamine::Ods::new(Cursor::new(bytes))?, layouts: survey.layouts })
    }
}

impl Book for Ods<'_> {
    fn sheets(&self) -> &[Sheet] {
        self.reader.sheets_metadata()
    }

    fn read(&mut self, name: &str) -> Result<Tab, WorkbookFault> {
        let values = self.reader.worksheet_range(name)?;
        let formulas = self.reader.worksheet_formula(name)?;
        let mut tab = Tab::of_range(&values)?;
        let (top, left) = formulas.start().unwrap_or_default();
        for (row, column, formula) in formulas.used_cells() {
            let position = (top + row as u32, left + column as u32);
            if values.get_value(position).is_none_or(|value| *value == Data::Empty) {
                tab.add_formula(position, formula)?;
            }
        }
        tab.layout = self.layouts.get(name).cloned().unwrap_or_default();
        Ok(tab)
    }
}
